"""Problems whose data depend on φ, as a sequence of linear ones. docs/nonlinear.md has the method.

- ``conductivities``, ``terms``: K, the sources and the walls of one linear problem.
- ``quadrature``, ``kirchhoff``: the integral of k over φ, and interpolation in it.
- ``start``: the first guess, and the domain from which a scheme or a mesh is made.
- ``linearisation``: what the schemes have in common; ``on_cells`` and ``on_mesh``: the rest.
- ``preparation``: which of those serves, and a rough solution that shows a mesh its layers.
- ``iteration``: Picard's iteration with Anderson's acceleration. ``predictor``: its start in time.

``solvers/nonlinear.py`` finds a steady state with these; ``studies/nonlinear_run.py`` takes steps.
"""
