"""Grids, schemes, solvers and Ciarlet's criterion. Reads no files and prints nothing."""

# The classes that users need are exported by anisodmp itself; nothing here is public on its own.
__all__: list[str] = []
