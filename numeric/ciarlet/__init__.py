"""Ciarlet's criterion for the discrete maximum principle."""
