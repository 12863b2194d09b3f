"""The expressions that become numerical functions, each with its arguments in order."""

from collections.abc import Callable
from functools import partial
from typing import Any

from . import energy_schemes, faces, manufactured, pseudo_time, steady, system, tensor, theorem
from .symbols import C, alpha, bx, by, dt, dx, dy, h, k_par, k_perp, kc, kx, ky, n_x, n_y, x, y

_AXES = (k_par, k_perp, bx, by)
_ENTRIES = (kx, ky, kc)


def _entries(matrix: Any) -> list[Any]:
    """A symmetric 2 × 2 matrix as its xx, yy and xy entries."""
    return [matrix[0, 0], matrix[1, 1], matrix[0, 1]]


def _from_axes(matrix: Any) -> list[Any]:
    """The entries of a matrix in K, as functions of K's eigenvalues and direction."""
    values = dict(zip(_ENTRIES, _entries(tensor.field_tensor()), strict=True))
    return _entries(tensor.in_eigenvalues(matrix).subs(values))


def _face(kind: str) -> list[Any]:
    return [block.tolist() for block in faces.face_blocks(kind)]


def _benchmark(name: str, part: int) -> Any:
    return manufactured.benchmark(name)[part]


RECIPES: dict[str, tuple[tuple[Any, ...], Callable[[], Any]]] = {
    "tensor": (_AXES, lambda: _entries(tensor.field_tensor())),
    # The hyperbolic scheme.
    "source_jacobian": ((alpha, *_AXES), lambda: _from_axes(system.source_jacobian()[1:, 1:])),
    "source_step": ((alpha, dt, *_AXES), lambda: _from_axes(pseudo_time.relaxation()[0])),
    "damped_source": ((alpha, dt, *_AXES), lambda: _from_axes(pseudo_time.relaxation()[1])),
    "source_weight": ((alpha,), system.source_weight),
    "flux_weight": ((alpha,), system.flux_weight),
    "added_diffusion": ((alpha, h), steady.isotropic_added_diffusion),
    **{f"{k}_face": ((alpha, n_x, n_y), partial(_face, k)) for k in faces.KINDS},
    # The theorem.
    "det_roots": ((k_par, k_perp, dt), lambda: list(pseudo_time.determinant_roots())),
    "fc_roots": ((k_par, k_perp, dt, C), lambda: list(theorem.f_c_roots())),
    "dt_bound": ((k_par, k_perp), theorem.time_step_bound),
    # The other schemes.
    **{
        f"{scheme}_gradient": (
            (energy_schemes.s_x, energy_schemes.s_y, dx, dy),
            partial(lambda name: energy_schemes.quadrant_gradient(name).tolist(), scheme),
        )
        for scheme in ("central", "symmetric")
    },
    "interface_share": (
        (energy_schemes.k_own, energy_schemes.k_other),
        energy_schemes.interface_share,
    ),
    "half_link_weight": (
        (energy_schemes.k_own, energy_schemes.k_other),
        energy_schemes.half_link_weight,
    ),
    "selling_weights": (
        (*_ENTRIES, energy_schemes.a_x, energy_schemes.a_y, energy_schemes.c_x, energy_schemes.c_y),
        lambda: list(energy_schemes.selling_weights()),
    ),
    # The benchmarks.
    **{
        f"{name}_{part}": ((x, y), partial(_benchmark, name, index))
        for name in ("fvca5-1.1", "fvca5-1.2", "fvca5-5", "sovinec")
        for index, part in enumerate(("exact", "source"))
    },
}
