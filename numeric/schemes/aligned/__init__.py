"""The aligned scheme, whose links follow the field lines. docs/aligned.md describes the method.

Points are complex numbers in units of cells, so that the centre of cell (i, j) is i + j·1j. In a
cell's chart, the real part runs along its field line and the imaginary part across it.
"""
