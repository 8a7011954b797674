"""What any method gives for one particle."""

from collections.abc import Mapping
from typing import Any

from shear_pl._arrays import Array
from shear_pl._display import beyond
from shear_pl.errors import ShearError
from shear_pl.geometry.particle import Particle
from shear_pl.physics.resistance import Resistance

Outcome = Resistance | ShearError


class GapError(ShearError):
    """A gap to a wall that no method can take."""


def result_for(
    particle: Particle, matrix: Array, method: str, error: float, warnings: list[str]
) -> Resistance:
    """`matrix` is (6, 6), or (11, 11) with strain."""
    matrix = (matrix + matrix.T) / 2
    return Resistance(
        matrix=matrix[:6, :6],
        strain_matrix=matrix if len(matrix) > 6 else None,
        origin=particle.origin,
        method=method,
        error_estimate=float(error),
        warnings=(*particle.warnings, *warnings),
        name=particle.name,
        unit=particle.unit,
        volume=particle.volume,
        area=particle.area,
    )


def above_tolerance(error: float, tolerance: float) -> str:
    """The estimate has the figures that it takes to read as the larger."""
    estimate = beyond(100 * error, 100 * tolerance, figures=2 if error < 1 else 3)
    return f"the error estimate of {estimate} % exceeds the tolerance of {100 * tolerance:.12g} %"


def label_error(provenance: Mapping[str, Any]) -> float:
    """What a folder's labels add to an estimate, which was calibrated on the labels themselves."""
    dataset = provenance.get("dataset", {})
    return float(dataset["solver"]["tolerance"]) if dataset.get("shapes") == "folder" else 0.0


def notes_on_training(provenance: Mapping[str, Any]) -> list[str]:
    """What each result of weights with this `provenance` must say."""
    if provenance.get("dataset", {}).get("shapes") != "folder":
        return []
    return [
        "These weights were trained on one folder of particles. Their error estimate holds only "
        "for particles like those; for others, use the shipped weights."
    ]
