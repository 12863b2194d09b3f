"""Eto and Kawashima's paper: its theorem, its Table 1, the audit and the documents."""
