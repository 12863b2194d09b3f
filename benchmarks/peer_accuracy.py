"""Case D's flux with scikit-fem's biquadratic elements: python peer_accuracy.py CELLS."""

import json
import sys

import numpy as np
import skfem


@skfem.BilinearForm
def diffusion(u, v, w):
    bx, by = w.x[1] - 0.5, w.x[0] - 0.5
    along = (bx * u.grad[0] + by * u.grad[1]) * (bx * v.grad[0] + by * v.grad[1]) / (bx**2 + by**2)
    return 1e-4 * (u.grad[0] * v.grad[0] + u.grad[1] * v.grad[1]) + (1 - 1e-4) * along


edges = np.linspace(0, 1, int(sys.argv[1]) + 1)
basis = skfem.Basis(skfem.MeshQuad.init_tensor(edges, edges), skfem.ElementQuad2(), intorder=4)
matrix = diffusion.assemble(basis)
distance = abs(basis.doflocs - 0.5).max(axis=0)
electrode, outside = distance <= 0.1 + 1e-12, distance >= 0.5 - 1e-12
held = np.flatnonzero(electrode | outside)
phi = skfem.solve(*skfem.condense(matrix, x=electrode.astype(float), D=held))
print(json.dumps({"electrode_flux": [-(matrix @ phi)[electrode].sum()]}))
