"""The bead model's error estimate: the network's own uncertainty, scaled and guarded."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from shear_pl._arrays import Array

BEAD_COUNTS = (16, 48, 128, 256, 512, 1024)  # that training calibrates; weights name their own
# The share of validation shapes that the estimate covers. Few beads can overlook a feature of an
# unfamiliar shape, so they get a wider margin. With many, the largest errors are the labels' own.
_FEW_BEADS, _COVERAGE_OF_FEW, _COVERAGE_OF_MANY = 128, 0.995, 0.98
_USUAL = 0.99  # the share of validation shapes whose novelty and fill distance add nothing
_UNFILLED_ERROR = 0.02  # for each patch radius beyond the usual
_GUARDED_BEADS = 48  # both guards concern one patch, so with more beads they shrink as it does


class Signs(NamedTuple):
    """What is known of predictions without their labels."""

    expected_errors: Array  # (n, 2), the errors that the network expects without and with strain
    novelty: Array  # (n,), the mean square of the strangest patch's whitened invariants
    fill_distance: Array  # (n,), the farthest that the surface lies from a patch, in patch radii
    patch_radius: Array  # (n,), the RMS, at an area of 4 pi


@dataclass(frozen=True)
class Estimate:
    """The calibration for one bead count."""

    beads: int
    factors: list[float]  # on the two expected errors
    novelty: float  # beyond it, the network extrapolates
    fill_distance: float  # beyond it, a speck or a whisker may have no bead

    @classmethod
    def fit(cls, signs: Signs, errors: Array, shapes: int, beads: int) -> "Estimate":
        """From n predictions of validation `shapes`, with `errors` (n, 2) without and with strain.

        This is split conformal prediction: a new shape is one of `shapes` + 1 that are alike, so
        the fewer they are, the higher the quantile that covers it.
        """
        coverage = _COVERAGE_OF_FEW if beads <= _FEW_BEADS else _COVERAGE_OF_MANY
        level = min(coverage * (shapes + 1) / shapes, 1)
        factors = np.quantile(errors / signs.expected_errors, level, axis=0, method="higher")
        usual = np.quantile([signs.novelty, signs.fill_distance], _USUAL, axis=1)
        return cls(beads, factors.tolist(), *usual.tolist())

    def stored(self) -> dict[str, Any]:
        """What a weights file holds under its count."""
        return {key: value for key, value in asdict(self).items() if key != "beads"}

    def __call__(
        self, expected_errors: Sequence[float], novelty: float, fill_distance: float
    ) -> tuple[float, float]:
        """Bounds without and with strain, from one body's `Signs`. The second covers the first."""
        patch = min(_GUARDED_BEADS / self.beads, 1) ** 0.5
        growth = 1 + patch * max(novelty / self.novelty - 1, 0)
        missed = patch * _UNFILLED_ERROR * max(fill_distance - self.fill_distance, 0)
        rigid, strained = (
            error * factor * growth + missed
            for error, factor in zip(expected_errors, self.factors, strict=True)
        )
        if not math.isfinite(rigid + strained):
            return math.inf, math.inf
        return rigid, max(rigid, strained)
