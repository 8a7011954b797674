"""The bead model's error estimate: the network's own doubt, scaled and guarded."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array

LADDER = (16, 48, 128, 256)  # the bead counts that are calibrated
_COVERAGE = 0.98  # aimed above the promised 95 %, since users' shapes differ from ours
_USUAL = 0.99  # the share of validation shapes whose novelty and stray add nothing
_STRAY_ERROR = 0.02  # for each patch radius beyond the usual


class Signs(NamedTuple):
    """What is known of predictions without their labels."""

    spreads: Array  # (n, 2), the errors that the network expects without and with strain
    novelty: Array  # (n,), the mean square of the strangest patch's whitened invariants
    stray: Array  # (n,), the farthest that any of the surface lies from its patch, in patch radii


@dataclass(frozen=True)
class Estimate:
    """The calibration for one bead count."""

    factors: list[float]  # on the two spreads
    novelty: float  # beyond it, the network extrapolates
    stray: float  # beyond it, a speck or a whisker may have no bead

    @classmethod
    def fit(cls, signs: Signs, errors: Array) -> "Estimate":
        """From validation shapes, with `errors` (n, 2) without and with strain."""
        factors = np.quantile(errors / signs.spreads, _COVERAGE, axis=0, method="higher")
        usual = np.quantile([signs.novelty, signs.stray], _USUAL, axis=1)
        return cls(factors.tolist(), *usual.tolist())

    def __call__(self, signs: Signs) -> Array:
        """Bounds (n, 2) without and with strain; the second covers the first."""
        growth = np.maximum(signs.novelty / self.novelty, 1)
        missed = _STRAY_ERROR * np.maximum(signs.stray - self.stray, 0)
        bounds = signs.spreads * self.factors * growth[:, None] + missed[:, None]
        return np.maximum.accumulate(bounds, axis=1)
