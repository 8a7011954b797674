"""The size and direction of a scan's voxels: what its file states, and what `--spacing` adds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError, quoted
from shear_pl.geometry.checks import checked_spacing
from shear_pl.geometry.units import conversion, known_unit
from shear_pl.geometry.voxels import Grid
from shear_pl.readers.options import Options

_NO_UNIT = ("", "pixel", "pixels", "px", "voxel", "voxels", "unknown")
_SAME_SPACING = 1e-3  # a spacing typed to four figures agrees with the file's
_CUBES = Grid.upright(np.ones(3))


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a file says of its grid.

    Attributes:
        grid: in `unit`.
        assumption: a warning of what had to be assumed, unless `--spacing` is given.
        refusal: why the file cannot be read at all without `--spacing`.
    """

    grid: Grid = _CUBES
    unit: str | None = None
    assumption: str | None = None
    refusal: str | None = None

    @property
    def is_complete(self) -> bool:
        return self.assumption is None and self.refusal is None

    def settled(self, options: Options) -> tuple[Grid, str | None, list[str]]:
        """The grid and unit to use, and the warnings that go with them."""
        if options.spacing is None:
            if self.refusal:
                raise ShearError(f"{self.refusal} Pass --spacing DZ,DY,DX.")
            return self.grid, self.unit, [self.assumption] if self.assumption else []
        spacing, unit = checked_spacing(options.spacing), options.unit or self.unit
        own = self.grid.spacing * (conversion(self.unit, unit) if self.unit and unit else 1)
        notes = []
        if self.is_complete and not np.allclose(spacing, own, rtol=_SAME_SPACING, atol=0):
            steps = " x ".join(f"{step:g}" for step in self.grid.spacing)
            stated = f"{steps} {self.unit}" if self.unit else steps
            notes.append(f"--spacing replaces the spacing that the file states, {stated}.")
        return self.grid.with_spacing(spacing), unit, notes


UNCALIBRATED = Calibration(
    assumption="It states no spacing, so the voxels are cubes of side 1; see --spacing."
)


def calibrated(
    grid: Grid, unit_names: Sequence[str] = ("", "", ""), *, default_unit: str | None = None
) -> Calibration:
    """From a header's `grid`, and its names for the units of the three steps.

    `default_unit` is the one that the format's writers give along with a spacing of 1 when they
    know neither.
    """
    volume = grid.voxel_volume
    if not (np.isfinite(grid.origin).all() and 1e-6 * grid.spacing.prod() < volume < np.inf):
        return Calibration(refusal="its header gives the voxels no size along some axis.")
    scales, unit = common_unit(unit_names)
    grid = grid.with_spacing(grid.spacing * scales)
    unknown = [name for name in unit_names if not _unit(name) and name.lower() not in _NO_UNIT]
    assumption = None
    if unknown:
        assumption = f"Its unit, {quoted(unknown[0])}, is unknown; see --unit and --spacing."
    elif unit in (None, default_unit) and np.allclose(grid.spacing, 1):
        assumption = (
            "It states a spacing of 1, which programs also write when they know none; see "
            "--spacing."
        )
    return Calibration(grid, unit, assumption)


def common_unit(names: Sequence[str]) -> tuple[Array, str | None]:
    """The factors (3,) that bring lengths in the units `names` to the last of them, and that unit.

    There is no unit unless all three are known.
    """
    units = [unit for name in names if (unit := _unit(name))]
    if len(units) != 3:
        return np.ones(3), None
    return np.array([conversion(unit, units[-1]) for unit in units]), units[-1]


def _unit(name: str) -> str | None:
    # ImageJ writes any character beyond ASCII as a Java escape.
    return known_unit(re.sub(r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), name))
