"""Brownian bodies that settle on a wall, against Boltzmann's distribution.

The particles start from exact samples, which a wrong drift or a wrong contact would not keep.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from shear_pl._arrays import Array
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.surface import area_radius
from shear_pl.motion.quaternions import to_matrices
from shear_pl.motion.simulation import Simulation
from shear_pl.motion.wall_contact import CONTACT_GAP
from shear_pl.predict.methods import resistance
from shear_pl.studies.output import Table
from shear_pl.transport.fluids import BOLTZMANN
from shear_pl.transport.values import STANDARD_GRAVITY

_MICRON, _VISCOSITY, _FLUID_DENSITY, _KELVIN = 1e-6, 1e-3, 1000.0, 300.0
_CANDIDATES = 200_000  # orientations, from which the exact samples are drawn


class Sample(NamedTuple):
    gaps: Array  # (n,), in um
    heights: Array  # (n,), of the centre of mass
    tilts: Array  # (n,), the squared cosine between the body's thinnest axis and the normal


def sphere() -> Particle:
    return Particle.from_spheres([[0, 0, 0]], 1.0, name="sphere", unit="um")


def chiral_body() -> Particle:
    """Five beads along two thirds of a helix's turn."""
    angles = np.linspace(0, 4 * np.pi / 3, 5)
    centres = np.column_stack([0.7 * np.cos(angles), 0.7 * np.sin(angles), 0.25 * angles])
    return Particle.from_spheres(centres, 0.5, name="helix", unit="um")


class Sediment:
    """A union of spheres in um, so heavy that kT lifts it by `scale_height` radii."""

    def __init__(self, particle: Particle, scale_height: float) -> None:
        self._particle, self._size = particle, area_radius(particle.surface)
        self._length, volume = scale_height * self._size, (particle.volume or 0) * _MICRON**3
        excess = BOLTZMANN * _KELVIN / (self._length * _MICRON * STANDARD_GRAVITY * volume)
        result = resistance(particle, "beads")
        self.simulation = Simulation(
            particle,
            result,
            viscosity=_VISCOSITY,
            fluid_density=_FLUID_DENSITY,
            temperature=f"{_KELVIN}K",
            density=_FLUID_DENSITY + excess,
            thermal=True,
            wall=True,
        )
        friction = 6 * np.pi * _VISCOSITY * result.hydrodynamic_radius * _MICRON
        # In which it would fall by its scale height in unbounded fluid.
        self.fall_time = friction * (self._length * _MICRON) ** 2 / (BOLTZMANN * _KELVIN)

    def exact_poses(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Positions and orientations. The gap is exponential, whatever the orientation."""
        turns = rng.standard_normal((_CANDIDATES, 4))
        turns /= np.linalg.norm(turns, axis=1, keepdims=True)
        level = self.measure(np.zeros((_CANDIDATES, 3)), turns)
        resting = level.heights - level.gaps
        weights = np.exp(-(resting - resting.min()) / self._length)
        chosen = rng.choice(_CANDIDATES, count, p=weights / weights.sum())
        gaps = CONTACT_GAP * self._size + rng.exponential(self._length, count)
        return np.outer(gaps - level.gaps[chosen], [0, 0, _MICRON]), turns[chosen]

    def measure(self, positions: Array, orientations: Array) -> Sample:
        surface, normals = self._particle.surface, to_matrices(orientations)[:, 2]
        heights = positions[:, 2] / _MICRON + normals @ (
            surface.volume_centre - self.simulation.centre
        )
        gaps = self.simulation.gaps(positions, orientations) / _MICRON
        return Sample(gaps, heights, (normals @ surface.principal_axes[0][2]) ** 2)

    def samples(self, count: int, fall_times: float, seed: int) -> tuple[Sample, Sample]:
        """Of `count` particles at the end of a run, and of many from Boltzmann's distribution."""
        rng = np.random.default_rng(seed)
        positions, orientations = self.exact_poses(count, rng)
        paths = self.simulation.run(
            fall_times * self.fall_time,
            count=count,
            frames=1,
            seed=seed + 1,
            positions=positions,
            orientations=orientations,
        )
        exact = self.measure(*self.exact_poses(_CANDIDATES // 4, rng))
        return self.measure(paths.positions[-1], paths.orientations[-1]), exact

    def leave_out_the_drift(self) -> None:
        """For the control, which must fail."""
        self.simulation._floor._divergence = lambda *_: 0.0  # type: ignore[union-attr, method-assign]


def table(count: int, scale_height: float, fall_times: float) -> Table:
    rows = []
    for particle in (sphere(), chiral_body()):
        sediment = Sediment(particle, scale_height)
        for has_drift in (True, False):
            if not has_drift:
                sediment.leave_out_the_drift()
            found, exact = sediment.samples(count, fall_times, seed=0)
            for name, ours, theirs in zip(Sample._fields, found, exact, strict=True):
                spread = theirs.std() * np.hypot(len(ours) ** -0.5, len(theirs) ** -0.5)
                means = [ours.mean(), theirs.mean(), (ours.mean() - theirs.mean()) / spread]
                figures = map(float, [*means, stats.ks_2samp(ours, theirs).pvalue, ours.min()])
                rows.append([particle.name, "with" if has_drift else "without", name, *figures])
    header = ["body", "drift", "of", "mean", "Boltzmann's", "standard errors apart"]
    return [*header, "Kolmogorov-Smirnov p", "least"], rows
