"""The pieces that every figure is made of."""

from __future__ import annotations

import io
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from ..numeric.model.grid import Array
from ..numeric.results.solution import Solution
from ..numeric.studies.evolution import Evolution

_GREYS = LinearSegmentedColormap.from_list("phi", ["#f7f7f2", "#55554f"])
_REDS = LinearSegmentedColormap.from_list("over", ["#ffd9d0", "#e0301e", "#6b0000"])
_BLUES = LinearSegmentedColormap.from_list("under", ["#d6e8ff", "#2171d5", "#06205c"])
ELECTRODE, INSULATOR = "#e8b923", "#c9bfe0"

#: Violations are shaded from this fraction of the range up to the whole of it.
FAINTEST = 1e-6

#: The ratio of a domain's sides up to which it is drawn to scale.
LONGEST = 4


class Picture(Figure):
    """A figure that needs no display, and shows itself in a notebook."""

    def rendered(self, kind: str = "png") -> bytes:
        """The bytes of an image file."""
        buffer = io.BytesIO()
        self.savefig(buffer, format=kind, dpi=110)
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.rendered()


def layout(count: int) -> tuple[int, int]:
    """The rows and columns for so many panels: one row up to three, and then two."""
    return (1, count) if count <= 3 else (2, (count + 1) // 2)


def panels(
    rows: int, columns: int, size: tuple[float, float], title: str = ""
) -> tuple[Picture, Any]:
    """A figure and a flat array of its axes. The title is never read as mathematics."""
    figure = Picture(figsize=size, layout="constrained")
    if title:
        figure.suptitle(title, parse_math=False)
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def edges(centres: Array) -> tuple[float, float]:
    """The ends of an axis with these cell centres."""
    half = (centres[1] - centres[0]) / 2 if centres.size > 1 else 0.5
    return float(centres[0] - half), float(centres[-1] + half)


def aspect_of(width: float, height: float) -> Literal["equal", "auto"]:
    """The aspect is true unless the domain is very long."""
    return "equal" if 1 / LONGEST <= width / height <= LONGEST else "auto"


def shade(ax: Axes, x: Array, y: Array, values: Array, **style: Any) -> Any:
    """Colour the cells."""
    extent = (*edges(x), *edges(y))
    aspect = aspect_of(extent[1] - extent[0], extent[3] - extent[2])
    return ax.imshow(
        values.T, origin="lower", extent=extent, aspect=aspect, interpolation="nearest", **style
    )


def bounded_map(
    ax: Axes,
    x: Array,
    y: Array,
    phi: Array,
    bounds: tuple[float | None, float | None],
    solid: Array,
) -> tuple[Any, list[tuple[ScalarMappable, str]]]:
    """φ in grey with contours, overshoot in red and undershoot in blue; returns their scales."""
    lower, upper = bounds
    low, high = (
        np.nanmin(phi) if lower is None else lower,
        np.nanmax(phi) if upper is None else upper,
    )
    span = float(high - low) or float(np.nanmax(abs(phi))) or 1.0
    image = shade(ax, x, y, phi, cmap=_GREYS, vmin=low, vmax=low + span)
    scales = []
    for bound, sign, colours, name in (
        (upper, 1, _REDS, "overshoot"),
        (lower, -1, _BLUES, "undershoot"),
    ):
        if bound is not None:
            excess = np.ma.masked_less(np.nan_to_num(sign * (phi - bound)), FAINTEST * span)
            scales.append(
                (shade(ax, x, y, excess, cmap=colours, norm=LogNorm(FAINTEST * span, span)), name)
            )
    if min(phi.shape) > 1:
        levels = low + span * np.linspace(0.1, 0.9, 9)
        ax.contour(x, y, phi.T, levels, colors="black", linewidths=0.5, linestyles="solid")
    electrodes(ax, x, y, solid)
    return image, scales


def electrodes(ax: Axes, x: Array, y: Array, solid: Array) -> None:
    """Fill the electrodes' cells."""
    _fill(ax, x, y, solid > 0, ELECTRODE)


def _fill(ax: Axes, x: Array, y: Array, cells: Array, colour: str) -> None:
    plain = LinearSegmentedColormap.from_list("region", [colour, colour])
    shade(ax, x, y, np.ma.masked_equal(cells, False), cmap=plain, zorder=3)


def potential(ax: Axes, solution: Solution) -> tuple[Any, list[tuple[ScalarMappable, str]]]:
    """A solution's ``bounded_map``, with its axes named."""
    name_axes(ax, solution)
    drawn = bounded_map(
        ax, solution.x, solution.y, solution.phi, solution.bounds, solution.electrode
    )
    regions(ax, solution)
    return drawn


def regions(ax: Axes, solution: Solution | Evolution) -> None:
    """Fill the insulators, and outline the regions that are no plain boxes."""
    if solution.insulator is not None:
        _fill(ax, solution.x, solution.y, solution.insulator, INSULATOR)
    if solution.outlines is not None:
        ax.plot(*solution.outlines.T, color="black", linewidth=1, zorder=4)
        ax.set(xlim=edges(solution.x), ylim=edges(solution.y))


def name_axes(ax: Axes, solution: Solution | Evolution) -> None:
    """x and y, or z and r."""
    first, second = "zr" if solution.settings["geometry"] == "axisymmetric" else "xy"
    ax.set(xlabel=first, ylabel=second)


def colour_bars(
    figure: Figure, axes: Any, image: Any, scales: list[tuple[ScalarMappable, str]]
) -> None:
    """The keys to a ``bounded_map``."""
    for mappable, name in [*scales[::-1], (image, "φ")]:
        figure.colorbar(mappable, ax=axes, label=name, shrink=0.8, aspect=30, pad=0.01)


def field_lines(ax: Axes, solution: Solution) -> None:
    """The lines of strongest diffusion. Their direction has no sign, so it is unwrapped first."""
    angle = np.arctan2(solution.field_y, solution.field_x)
    angle[:, 0] = np.unwrap(angle[:, 0], period=np.pi)
    angle = np.unwrap(angle, period=np.pi, axis=1)
    _lines(ax, solution, np.cos(angle), np.sin(angle), color="#1b8a5a", density=0.7, arrowstyle="-")


def flux_lines(ax: Axes, solution: Solution) -> Any:
    """Streamlines of Γ over its strength; returns the scale of that."""
    strength = np.hypot(solution.flux_x, solution.flux_y)
    top = float(strength.max()) or 1.0
    norm = LogNorm(float(np.clip(strength.min(), top * 1e-4, top / 10)), top, clip=True)
    image = shade(
        ax, solution.x, solution.y, np.maximum(strength, top * 1e-4), cmap="YlGn", norm=norm
    )
    # Where next to nothing flows, the direction is only rounding.
    flux_x, flux_y = (
        np.ma.masked_where(strength < top * 1e-8, f / top)
        for f in (solution.flux_x, solution.flux_y)
    )
    _lines(ax, solution, flux_x, flux_y, color="black", density=1.2, arrowsize=0.7)
    electrodes(ax, solution.x, solution.y, solution.electrode)
    regions(ax, solution)
    name_axes(ax, solution)
    return image


def _lines(ax: Axes, solution: Solution, along_x: Array, along_y: Array, **style: Any) -> None:
    if min(along_x.shape) > 1:
        x, y = (np.linspace(c[0], c[-1], c.size) for c in (solution.x, solution.y))
        ax.streamplot(x, y, along_x.T, along_y.T, linewidth=0.6, **style)
        ax.set(xlim=edges(solution.x), ylim=edges(solution.y))
