"""Random fields and conductivities. A point is a complex number, in a domain of width 1."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

#: The step of the central differences.
STEP = 1e-5


@dataclass
class Medium:
    """K, as the references read it and as anisodmp is given it."""

    #: B, of any strength.
    vector: Callable
    #: How anisodmp gets it: "angle", "psi", "field" or "table".
    given_by: str
    #: The flux function, where it is known.
    psi: Callable | None = None
    #: Whether the direction has a smooth flux function, known or not.
    has_flux_function: bool = True
    #: The factor on both conductivities.
    factor: Callable = lambda z: np.ones(np.shape(z))
    #: The polylines along which K jumps.
    interfaces: list = field(default_factory=list)

    def direction(self, z):
        vector = self.vector(z) + 0 * z
        return vector / np.maximum(abs(vector), 1e-300)


def gradient(function, z):
    by_x = function(z + STEP) - function(z - STEP)
    by_y = function(z + 1j * STEP) - function(z - 1j * STEP)
    return (by_x + 1j * by_y) / (2 * STEP)


def dot(a, b):
    return a.real * b.real + a.imag * b.imag


def heading(rng):
    return np.exp(2j * np.pi * rng.random())


def circle(centre, radius, points=160):
    return centre + radius * np.exp(2j * np.pi * np.arange(points) / points)


def middle(rng, height, spread=0.2):
    """A point near the domain's centre."""
    x, y = 0.5 + rng.uniform(-spread, spread, 2)
    return x + 1j * y * height


class Waves:
    """A sum of plane waves and a slope, with its exact gradient."""

    def __init__(self, rng, count, wave_number, slope=0.0):
        self.waves = [
            (rng.uniform(0.4, 1) / count, rng.uniform(0.5, 1) * wave_number * heading(rng), phase)
            for phase in rng.uniform(0, 2 * np.pi, count)
        ]
        self.slope = slope * heading(rng)

    def __call__(self, z):
        return dot(self.slope, z) + sum(a * np.sin(dot(k, z) + p) for a, k, p in self.waves)

    def gradient(self, z):
        return self.slope + sum(a * k * np.cos(dot(k, z) + p) for a, k, p in self.waves)


def uniform(rng, height):
    direction = heading(rng)
    return Medium(lambda z: direction + 0 * z, "angle", lambda z: dot(1j * direction, z))


def nulls(rng, height):
    psi = Waves(rng, 3, 8, slope=rng.uniform(0, 1.5))
    return Medium(lambda z: -1j * psi.gradient(z), rng.choice(["psi", "field"]), psi)


def noisy_table(rng, height):
    psi = Waves(rng, 2, 5, slope=rng.uniform(1, 4))
    return Medium(lambda z: -1j * psi.gradient(z), "table", psi)


def fibres(rng, height):
    wave = Waves(rng, 1, 4.5)
    mean, swing, twist = rng.uniform([0, 0.2, -0.7], [np.pi, 1.4, 0.7])
    return Medium(
        lambda z: np.exp(1j * (mean + swing * wave(z) + twist * z.real * z.imag)), "angle"
    )


def fan(rng, height):
    source = -rng.uniform(0.05, 0.6) + 1j * height * rng.uniform(-0.2, 1.2)
    return Medium(lambda z: z - source, "field", lambda z: np.angle(z - source))


def spiral(rng, height):
    centre = middle(rng, height)
    turn = 1j * np.exp(1j * 10 ** rng.uniform(-2, 0))
    return Medium(lambda z: turn * (z - centre), "field", has_flux_function=False)


def layers(rng, height):
    """A slanted layer, which may be much thinner than a cell."""
    centre = middle(rng, height)
    along = rng.choice([1, 1j, heading(rng)])
    half = 10 ** rng.uniform(-2.7, -0.8)
    edges = [centre + along * (1j * side + np.array([-3, 3])) for side in (-half, half)]
    return _two_materials(rng, lambda z: abs(dot(z - centre, 1j * along)) < half, edges)


def inclusion(rng, height):
    centre = middle(rng, height)
    radius = rng.uniform(0.05, 0.25) * min(height, 1)
    outline = circle(centre, radius)
    return _two_materials(rng, lambda z: abs(z - centre) < radius, [np.r_[outline, outline[0]]])


def _two_materials(rng, is_second, interfaces):
    first = heading(rng)
    is_turned = rng.random() < 0.4
    second = heading(rng) if is_turned else first
    contrast = 10 ** rng.uniform(-3, 3)
    return Medium(
        lambda z: np.where(is_second(z), second, first),
        "angle",
        has_flux_function=not is_turned,
        factor=lambda z: np.where(is_second(z), contrast, 1.0),
        interfaces=interfaces,
    )


FAMILIES = (uniform, nulls, nulls, noisy_table, fibres, fan, spiral, layers, inclusion)
