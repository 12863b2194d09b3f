"""A drawn problem's true answer: manufactured, or by scikit-fem's cubic finite elements."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pythoncdt as cdt
import shapely
import skfem
from matplotlib.tri import Triangulation
from media import dot
from problems import area_of

#: The finite elements' size, and how often they are halved toward each corner.
SPACING = 1 / 45
HALVINGS = 9

#: An outline has a corner where it turns by more than this many radians.
CORNER = 0.2

#: Cubic elements give a reference only if quadratic ones agree with them this well.
AGREEMENT = 0.03

#: Total fluxes are measured against at least this share of ∫|f|.
OF_SOURCE = 0.02

#: The points of the midpoint rule on each part of the boundary, for a manufactured flux.
QUADRATURE_POINTS = 4000


class Answer(NamedTuple):
    """φ at the cell centres, or NaN in a region; and the flux out through each part."""

    phi: np.ndarray
    fluxes: np.ndarray


def error_of(answer, true, drawn):
    """The larger of φ's relative L2 error, and the worst total flux's over the throughput."""
    centres = drawn.centres()
    free = np.isfinite(answer.phi + true.phi)
    in_phi = np.linalg.norm((answer.phi - true.phi)[free]) / np.linalg.norm(true.phi[free])
    volumes = drawn.weight(centres)[free] * drawn.height / centres.size
    absorbed = drawn.absorption * true.phi[free] @ volumes
    produced = abs(drawn.source(centres[free])) @ volumes
    throughput = max((abs(true.fluxes).sum() + abs(absorbed)) / 2, OF_SOURCE * produced)
    return float(max(in_phi, abs(answer.fluxes - true.fluxes).max() / throughput))


def reference_of(drawn):
    """None if the finite elements have not converged."""
    if drawn.exact is not None:
        return _manufactured(drawn)
    mesh = _mesh(drawn)
    rough = _finite_elements(drawn, mesh, skfem.ElementTriP2())
    fine = _finite_elements(drawn, mesh, skfem.ElementTriP3())
    return fine if error_of(rough, fine, drawn) < AGREEMENT else None


def _manufactured(drawn):
    centres = drawn.centres()
    is_free = shapely.contains_xy(area_of(drawn), centres.real, centres.imag)
    fluxes = []
    for part in drawn.parts:
        steps = np.diff(part.outline)
        count = QUADRATURE_POINTS // steps.size
        z = part.outline[:-1] + (np.arange(count)[:, None] + 0.5) / count * steps
        fluxes.append((drawn.weight(z) * dot(drawn.flux(z), -1j * steps)).sum() / count)
    return Answer(np.where(is_free, drawn.exact(centres), np.nan), np.array(fluxes))


def _line(z):
    return shapely.LineString(np.column_stack([z.real, z.imag]))


def _mesh(drawn):
    """Triangles whose edges follow the boundary and the interfaces, graded toward the corners."""
    area = area_of(drawn)
    interfaces = [_line(z) & area for z in drawn.medium.interfaces]
    lines = shapely.get_parts(shapely.union_all([area.boundary, *interfaces], grid_size=1e-12))
    chains = [shapely.get_coordinates(line) for line in shapely.segmentize(lines, SPACING / 2)]
    on_lines, numbers = np.unique(np.concatenate(chains), axis=0, return_inverse=True)
    by_chain = np.split(numbers, np.cumsum([len(chain) for chain in chains])[:-1])
    edges = np.array([pair for chain in by_chain for pair in pairwise(chain)], dtype=np.uintc)

    lattice = np.mgrid[0:1:SPACING, 0 : drawn.height : SPACING].reshape(2, -1).T
    is_clear = ~shapely.dwithin(
        shapely.multilinestrings(lines), shapely.points(lattice), SPACING / 2
    )
    points = np.r_[on_lines, lattice[is_clear & shapely.contains_xy(area, *lattice.T)]]
    found = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    found.insert_vertices(points)
    found.insert_edges(edges)
    found.erase_super_triangle()
    triangles = found.triangles_array()["vertices"].astype(int)
    first, second, third = (points @ [1, 1j])[triangles.T]
    has_area = abs(dot(1j * (second - first), third - first)) > 1e-11
    triangles = triangles[has_area & shapely.contains_xy(area, *points[triangles].mean(axis=1).T)]
    mesh = skfem.MeshTri(points.T.copy(), triangles.T.copy())

    corners = np.concatenate([_corners(chain @ [1, 1j]) for chain in chains])
    for _ in range(HALVINGS):
        distance = abs((mesh.p[0] + 1j * mesh.p[1])[:, None] - corners).min(axis=1)
        mesh = mesh.refined(np.flatnonzero((distance[mesh.t] < 1e-9).any(axis=0)))
    return mesh


def _corners(z):
    steps = np.diff(z)
    turns = abs(np.angle(steps[1:] / steps[:-1]))
    return np.r_[z[0], z[1:-1][turns > CORNER], z[-1]]


def _place(w):
    return np.asarray(w.x[0] + 1j * w.x[1])


def _mass(drawn, basis):
    return skfem.BilinearForm(lambda u, v, w: drawn.weight(_place(w)) * u * v).assemble(basis)


def _load(drawn, basis, density):
    def form(v, w):
        return drawn.weight(_place(w)) * density(_place(w)) * v

    return skfem.LinearForm(form).assemble(basis)


def _stiffness(drawn, basis):
    x, y = np.asarray(basis.global_coordinates())
    z = x + 1j * y
    b = drawn.medium.direction(z)
    size = drawn.weight(z) * drawn.medium.factor(z)

    def form(u, v, _):
        first, second = (each.grad[0] + 1j * each.grad[1] for each in (u, v))
        return size * (dot(first, second) + (drawn.ratio - 1) * dot(b, first) * dot(b, second))

    return skfem.BilinearForm(form).assemble(basis)


def _finite_elements(drawn, mesh, element):
    basis = skfem.Basis(mesh, element)
    matrix = _stiffness(drawn, basis) + drawn.absorption * _mass(drawn, basis)
    load = _load(drawn, basis, drawn.source)
    facets = mesh.boundary_facets()
    middles = shapely.points(mesh.p[:, mesh.facets[:, facets]].mean(axis=1).T)
    owner = np.argmin([shapely.distance(_line(p.outline), middles) for p in drawn.parts], axis=0)

    phi = np.zeros(basis.N)
    #: By part and unknown: whether a Dirichlet condition fixes it.
    fixed = np.zeros((len(drawn.parts), basis.N), dtype=bool)
    #: By part: the outward flux is ``leaving`` @ φ + ``given``.
    leaving = np.zeros(fixed.shape)
    given = np.zeros(len(drawn.parts))
    for k, part in enumerate(drawn.parts):
        if part.kind == "dirichlet":
            fixed[k, basis.get_dofs(facets[owner == k]).all()] = True
            phi[fixed[k]] = part.data([1, 1j] @ basis.doflocs[:, fixed[k]])
            continue
        wall = skfem.FacetBasis(mesh, element, facets=facets[owner == k])
        entering = -_load(drawn, wall, part.data)
        if part.kind == "robin":
            entering *= -part.transfer
            cooling = part.transfer * _mass(drawn, wall)
            matrix += cooling
            leaving[k] = cooling.sum(axis=0)
        load += entering
        given[k] = -entering.sum()
    phi = skfem.solve(*skfem.condense(matrix, load, x=phi, D=np.flatnonzero(fixed.any(axis=0))))
    reactions = fixed / np.maximum(fixed.sum(axis=0), 1) @ (load - matrix @ phi)
    return Answer(_at(basis, phi, drawn.centres()), reactions + leaving @ phi + given)


def _at(basis, phi, z):
    mesh = basis.mesh
    triangle = Triangulation(*mesh.p, mesh.t.T).get_trifinder()(z.real, z.imag)
    inside = triangle >= 0
    own = triangle[inside]
    local = basis.mapping.invF(np.array([z.real[inside], z.imag[inside]])[:, :, None], tind=own)
    values = np.full(z.shape, np.nan)
    values[inside] = sum(
        phi[dofs[own]] * np.asarray(basis.elem.gbasis(basis.mapping, local, k, tind=own)[0])[:, 0]
        for k, dofs in enumerate(basis.element_dofs)
    )
    return values
