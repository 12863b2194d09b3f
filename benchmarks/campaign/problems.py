"""A seed's problem, in a domain of width 1; and the same problem as anisodmp is given it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import shapely
from media import FAMILIES, Medium, Waves, circle, dot, gradient, heading, middle

import anisodmp

SIZES = (24, 40, 64)
NORMALS = {"left": -1, "right": 1, "bottom": -1j, "top": 1j}
KINDS = ("dirichlet", "neumann", "robin")

#: Finite elements are trusted up to this ratio. Above it, a solution is manufactured.
FINITE_ELEMENT_RATIO = 1e3

#: A table's points on a side.
TABLE_POINTS = 50


@dataclass
class Part:
    """A side or a region, with its condition."""

    kind: str
    #: A polyline with the domain on its left.
    outline: np.ndarray
    #: φ, the outward flux or the ambient value.
    data: Callable | None = None
    transfer: float = 0.0
    #: For a region that is given by an inequality.
    where: Callable | None = None
    outside: bool = False

    def normal(self, z):
        """The outward normal of the nearest edge."""
        start, step = self.outline[:-1], np.diff(self.outline)
        offset = np.asarray(z)[..., None] - start
        fraction = np.clip(dot(offset, step) / abs(step) ** 2, 0, 1)
        nearest = step[abs(offset - fraction * step).argmin(axis=-1)]
        return -1j * nearest / abs(nearest)


@dataclass
class Drawn:
    """−∇·K∇φ + cφ = f, with k⊥ = ``medium.factor`` and k∥ = ``ratio`` times that."""

    family: str
    medium: Medium
    size: int
    cells: tuple[int, int]
    height: float
    #: r on the bottom side; None on a plane.
    inner_radius: float | None
    ratio: float
    absorption: float
    sides: dict[str, Part] = field(default_factory=dict)
    regions: list[Part] = field(default_factory=list)
    source: Callable | None = None
    #: φ and −K∇φ, if they are manufactured.
    exact: Callable | None = None
    flux: Callable | None = None

    @property
    def parts(self):
        return [*self.sides.values(), *self.regions]

    def weight(self, z):
        """That of areas and volumes."""
        if self.inner_radius is None:
            return np.ones(np.shape(z))
        return 2 * np.pi * (self.inner_radius + z.imag)

    def centres(self):
        x, y = ((np.arange(n) + 0.5) / n for n in self.cells)
        return x[:, None] + 1j * self.height * y


def draw(rng):
    family = FAMILIES[rng.integers(len(FAMILIES))]
    height = rng.uniform(0.5, 1.4)
    medium = family(rng, height)
    size = int(rng.choice(SIZES))
    stretch = rng.uniform(0.8, 1.25)
    is_manufactured = not medium.interfaces and rng.random() < 0.6
    drawn = Drawn(
        family=family.__name__.replace("_", " "),
        medium=medium,
        size=size,
        cells=(round(size * stretch), round(size / stretch)),
        height=height,
        inner_radius=rng.uniform(0.05, 1) if rng.random() < 0.3 else None,
        ratio=10 ** rng.uniform(0.5, 10 if is_manufactured else np.log10(FINITE_ELEMENT_RATIO)),
        absorption=10 ** rng.uniform(-3, 1.5) if rng.random() < 0.2 else 0.0,
    )
    _add_parts(drawn, rng)
    (_manufacture if is_manufactured else _add_data)(drawn, rng)
    return drawn


def _add_parts(drawn, rng):
    top = 1j * drawn.height
    ends = {"left": (top, 0), "right": (1, 1 + top), "bottom": (0, 1), "top": (1 + top, top)}
    shorter = min(drawn.height, 1)
    if rng.random() < 0.2:
        drawn.regions.append(_region(rng, (1 + top) / 2, 0.47 * shorter, outside=True))
    else:
        for name, outline in ends.items():
            drawn.sides[name] = Part(rng.choice(KINDS, p=[0.5, 0.3, 0.2]), np.array(outline) + 0j)
    if rng.random() < 0.55:
        centre = middle(rng, drawn.height, 0.2 if drawn.sides else 0.03)
        radius = rng.uniform(0.08, 0.18) * shorter
        is_thin = rng.random() < 0.25
        drawn.regions.append(
            _strip(drawn, rng, centre) if is_thin else _region(rng, centre, radius)
        )
    if all(part.kind == "neumann" for part in drawn.parts):
        drawn.parts[0].kind = "dirichlet"
    for part in drawn.parts:
        part.transfer = 10 ** rng.uniform(-1, 2) * drawn.ratio ** rng.random()


def _region(rng, centre, radius, outside=False):
    """A disc by its inequality, or a polygon."""
    where = None
    if rng.random() < 0.5:
        points = circle(centre, radius)
        where = lambda z: abs(z - centre) < radius  # noqa: E731
    else:
        count = rng.integers(5, 12)
        turns = (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
        reach = radius * rng.uniform(0.75, 1, count)
        points = centre + reach * heading(rng) * np.exp(2j * np.pi * turns)
    ring = np.r_[points, points[0]]
    return Part(rng.choice(KINDS), ring if outside else ring[::-1], where=where, outside=outside)


def _strip(drawn, rng, near):
    """A rectangle that is thinner than a cell, through a cell's centre."""
    centres = drawn.centres().ravel()
    centre = centres[abs(centres - near).argmin()]
    along = rng.choice([1, 1j, heading(rng)])
    length = rng.uniform(0.1, 0.2) * min(drawn.height, 1)
    width = 10 ** rng.uniform(-3.3, -2)
    corners = length * np.array([1, 1, -1, -1, 1]) + 1j * width * np.array([1, -1, -1, 1, 1])

    def where(z):
        local = (z - centre) / along
        return (abs(local.real) < length) & (abs(local.imag) < width)

    return Part(rng.choice(KINDS), centre + along * corners, where=rng.choice([where, None]))


def _add_data(drawn, rng):
    """Plain data, which make layers. Dirichlet values agree where two sides meet."""
    on_sides = Waves(rng, 1, 3, slope=1) if rng.random() < 0.6 else lambda z: 0 * z.real
    for part in drawn.parts:
        constant = rng.uniform(0, 2) * (part.kind != "neumann" or rng.random() < 0.3)
        part.data = lambda z, constant=constant: constant + 0 * z.real
    for part in drawn.sides.values():
        if part.kind == "dirichlet":
            part.data = on_sides
    centre = middle(rng, drawn.height)
    width = 10 ** rng.uniform(-1.2, 0.3)
    strength = 10 ** rng.uniform(0, 2)
    drawn.source = lambda z: strength * np.exp(-(abs(z - centre) ** 2) / width**2)


def _manufacture(drawn, rng):
    """φ is a function of ψ, if that is known, plus a part that varies along the lines."""
    medium = drawn.medium
    along = Waves(rng, 2, 5, slope=1)
    psi = medium.psi or (lambda z: 0 * z.real)
    share = 1 / drawn.ratio if medium.psi and rng.random() < 0.7 else 1.0
    phase = rng.uniform(0, np.pi)

    def exact(z):
        return np.sin(2 * psi(z) + phase) + share * along(z)

    def flux(z):
        b = medium.direction(z)
        slope = share * along.gradient(z)
        across = 2 * np.cos(2 * psi(z) + phase) * gradient(psi, z)
        return -(across + slope + (drawn.ratio - 1) * b * dot(b, slope))

    def source(z):
        by_x = gradient(lambda z: drawn.weight(z) * flux(z).real, z).real
        by_y = gradient(lambda z: drawn.weight(z) * flux(z).imag, z).imag
        return (by_x + by_y) / drawn.weight(z) + drawn.absorption * exact(z)

    drawn.exact, drawn.flux, drawn.source = exact, flux, source
    for part in drawn.parts:
        part.data = {
            "dirichlet": exact,
            "neumann": lambda z, p=part: dot(flux(z), p.normal(z)),
            "robin": lambda z, p=part: exact(z) - dot(flux(z), p.normal(z)) / p.transfer,
        }[part.kind]


class Units:
    """Scales far from 1, and an origin away from zero."""

    def __init__(self, drawn, rng):
        decades = rng.uniform(-1, 1, 3) * [6, 10, 10] * (rng.random() < 0.5)
        self.length, self.conductivity, self.phi = 10**decades
        x, y = rng.uniform(-2, 2, 2)
        self.origin = x + 1j * (y if drawn.inner_radius is None else drawn.inner_radius)
        self.flux = self.conductivity * self.phi * self.length ** (drawn.inner_radius is not None)

    def of(self, function, scale=1):
        """A function of the user's x and y."""
        return lambda x, y: scale * function((x + 1j * y) / self.length - self.origin)

    def points(self, z):
        placed = (z + self.origin) * self.length
        return np.stack([placed.real, placed.imag], axis=-1)


def stated(drawn, units, rng, folder):
    """The problem for anisodmp. Its table, if it has one, is written into the folder."""
    x, y = units.points(np.array([0, 1 + 1j * drawn.height])).T
    geometry = "planar" if drawn.inner_radius is None else "axisymmetric"
    per_area = units.conductivity / units.length
    per_volume = per_area / units.length
    sides = {}
    electrodes = []
    insulators = []
    for name, part in drawn.sides.items():
        value = units.of(part.data, units.phi)
        sides[name] = {
            "dirichlet": anisodmp.Held(value),
            "neumann": anisodmp.Flux(units.of(part.data, units.phi * per_area)),
            "robin": anisodmp.Transfer(part.transfer * per_area, value),
        }[part.kind]
    for part in drawn.regions:
        shape = {"polygon": units.points(part.outline[:-1]), "outside": part.outside}
        if part.where:
            shape = {"where": units.of(part.where), "outside": part.outside}
        if part.kind == "neumann":
            flux = units.of(part.data, units.phi * per_area)
            insulators.append(anisodmp.Insulator(**shape, flux=flux))
        else:
            transfer = part.transfer * per_area if part.kind == "robin" else None
            value = units.of(part.data, units.phi)
            electrodes.append(anisodmp.Electrode(**shape, value=value, transfer=transfer))
    return anisodmp.Problem(
        _tensor(drawn, units, rng, folder),
        anisodmp.Grid(tuple(x), tuple(y), drawn.cells, geometry),
        **sides,
        electrodes=electrodes,
        insulators=insulators,
        source=units.of(drawn.source, units.phi * per_volume),
        absorption=drawn.absorption * per_volume,
    )


def _tensor(drawn, units, rng, folder):
    medium = drawn.medium
    parallel = drawn.ratio * units.conductivity
    sizes = {"ratio": drawn.ratio, "parallel": parallel}
    if medium.interfaces:
        sizes["parallel"] = units.of(medium.factor, parallel)
    if medium.given_by == "angle":
        angle = units.of(lambda z: np.angle(medium.vector(z), deg=True))
        return anisodmp.Tensor.from_angle(angle, **sizes)
    if medium.given_by == "psi":
        return anisodmp.Tensor.from_psi(units.of(medium.psi), **sizes)

    def field(z):
        return medium.vector(z) / drawn.weight(z)

    if medium.given_by == "field":
        bx = units.of(lambda z: field(z).real)
        by = units.of(lambda z: field(z).imag)
        return anisodmp.Tensor.from_field(bx, by, **sizes)
    steps = np.linspace(-0.02, 1.02, TABLE_POINTS)
    z = (steps[:, None] + 1j * drawn.height * steps).ravel()
    noise = 10 ** rng.uniform(-4, -2) * (rng.normal(size=z.size) + 1j * rng.normal(size=z.size))
    measured = field(z) * (1 + noise)
    rows = np.column_stack([units.points(z), measured.real, measured.imag])
    np.savetxt(folder / "field.csv", rows, delimiter=",", header="x,y,Bx,By", comments="")
    return anisodmp.Tensor.from_field(*anisodmp.load_field(folder / "field.csv"), **sizes)


def area_of(drawn):
    """The domain, as a polygon."""
    area = shapely.box(0, 0, 1, drawn.height)
    for part in drawn.regions:
        shape = shapely.Polygon(np.column_stack([part.outline.real, part.outline.imag]))
        area = area & shape if part.outside else area - shape
    return area
