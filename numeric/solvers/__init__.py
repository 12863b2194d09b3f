"""Solvers for the discrete systems."""
