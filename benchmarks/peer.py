"""Case C with scikit-fem's bilinear elements: python peer.py CELLS direct|classical|aggregation."""

import sys

import numpy as np
import skfem

cells, method = int(sys.argv[1]), sys.argv[2]
along = np.array([np.cos(np.radians(30)), np.sin(np.radians(30))])
tensor = 1e-4 * np.eye(2) + (1 - 1e-4) * np.outer(along, along)


@skfem.BilinearForm
def diffusion(u, v, _):
    return sum(tensor[i, j] * u.grad[i] * v.grad[j] for i in (0, 1) for j in (0, 1))


edges = np.linspace(0, 1, cells + 1)
mesh = skfem.MeshQuad.init_tensor(edges, edges)
matrix = diffusion.assemble(skfem.Basis(mesh, skfem.ElementQuad1(), intorder=2))
distance = abs(mesh.p - 0.5).max(axis=0)
electrode, outside = distance <= 0.1 + 1e-12, distance >= 0.5 - 1e-12
phi = electrode.astype(float)
system, rhs, _, free = skfem.condense(matrix, x=phi, D=np.flatnonzero(electrode | outside))

if method == "direct":
    phi[free] = skfem.solve(system, rhs)
else:
    import pyamg

    build = {
        "classical": pyamg.ruge_stuben_solver,
        "aggregation": pyamg.smoothed_aggregation_solver,
    }
    hierarchy = build[method](system)
    phi[free] = hierarchy.solve(rhs, tol=1e-10, accel="cg", maxiter=2000)
residual = np.linalg.norm(rhs - system @ phi[free]) / np.linalg.norm(rhs)
print(f"min {phi.min():.4g}, max {phi.max():.4g}, residual {residual:.1e}")
sys.exit(int(residual > 2e-10))
