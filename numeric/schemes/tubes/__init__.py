"""The tubes scheme: finite volumes on flux tubes, with the unknowns on the field lines.

docs/tubes.md describes the method. Points are complex numbers x + y·1j in scaled units, measured
from the grid's lower left corner. In the order in which they are used:

- ``frame``, ``arrays``: those coordinates, the spacing that the user's cells ask for, and helpers.
- ``flux_function``, ``fitting``, ``nulls``: ψ, and the points where its gradient vanishes.
- ``outlines``, ``shapes``, ``walls``, ``wall_data``: the domain as polygons.
- ``fields``, ``jumps``: the problem's data at any point.
- ``geometry``: all of those together. ``contours`` traces lines in it.
- ``gaps``, ``landmarks``, ``probes``, ``layers``, ``levels``: the levels of ψ that part the tubes.
- ``spacing``, ``lines``, ``seams``, ``wall_nodes``, ``triangles``: the nodes and the edges.
- ``mesh``, ``volumes``, ``meshing``, ``budget``, ``spirals``: the mesh, its making and its checks.
- ``numbering``, ``unknowns``, ``means``, ``conductances``, ``contacts``, ``network``: the system.
- ``to_grid``, ``fluxes``, ``loads``, ``doubts``, ``scheme``: its results.
"""
