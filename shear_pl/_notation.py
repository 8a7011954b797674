"""Numbers as a paper prints them: in a fitting unit, to the digits that their error supports."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shear_pl.geometry.units import METRES

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
MINUS, TIMES = "\N{MINUS SIGN}", "\N{MULTIPLICATION SIGN}"
_LOWERED = {raised: plain for plain, raised in _SUPERSCRIPTS.items()}
_RAISED = re.compile(f"[{''.join(map(chr, _LOWERED))}]+")
_ASCII = str.maketrans({"µ": "u", "±": "+/-", "Å": "angstrom", "°": " deg", MINUS: "-"})
_PLAIN = range(-3, 5)  # powers of ten that are written out in full
_OWN_UNIT_FITS = (0.1, 1e4)  # within this range, a length stays in the particle's unit
_COMPARABLE = 100  # the greatest ratio at which a value takes the unit of another

_LENGTHS = {"pm": 1e-12, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "m": 1.0, "km": 1e3}
_LENGTH_SYMBOLS = {"um": "µm", "angstrom": "Å"}
_MASSES = ("zg", "ag", "fg", "pg", "ng", "µg", "mg", "g", "kg")
# For a unit of the catalogue, the sizes in it of those that may stand for it, smallest first.
_CHOICES = {
    "m": _LENGTHS,
    "m^2": {f"{name}²": size**2 for name, size in _LENGTHS.items()},
    "m^3": {f"{name}³": size**3 for name, size in _LENGTHS.items()},
    "m/s": {"nm/s": 1e-9, "µm/s": 1e-6, "mm/s": 1e-3, "m/s": 1.0},
    "m^2/s": {"nm²/s": 1e-18, "µm²/s": 1e-12, "mm²/s": 1e-6, "m²/s": 1.0},
    "s": {"ps": 1e-12, "ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0},
    "1/s": {"s⁻¹": 1.0, "ms⁻¹": 1e3, "µs⁻¹": 1e6, "ns⁻¹": 1e9},
    "kg": {name: 1000.0 ** (k - len(_MASSES) + 1) for k, name in enumerate(_MASSES)},
    "Pa": {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6},
    "Pa s": {"µPa s": 1e-6, "mPa s": 1e-3, "Pa s": 1.0},
    "kDa": {"Da": 1e-3, "kDa": 1.0, "MDa": 1e3},
}
# Each unit serves from 1 upwards. Those of areas and volumes lie further apart, and start lower.
_LEAST = {"m^2": 1e-2, "m^2/s": 1e-2, "m^3": 1e-3}


class Unit(NamedTuple):
    symbol: str
    size: float  # in the unit that it stands for


def fitting_unit(magnitude: float, unit: str, own: str | None = None) -> Unit:
    """The unit in which to print `magnitude`, which is in the catalogue's `unit`.

    There, {} stands for `own`, the particle's unit of length.
    """
    if "{}" in unit:
        if own is None:
            return Unit("", 1.0)
        power = int(unit.partition("^")[2] or 1)
        low, high = _OWN_UNIT_FITS
        if not magnitude or low <= magnitude ** (1 / power) < high:
            return Unit(symbol(unit.format(length_symbol(own))), 1.0)
        scale = METRES[own] ** power
        fitted = fitting_unit(magnitude * scale, unit.format("m"))
        return Unit(fitted.symbol, fitted.size / scale)
    if unit not in _CHOICES or not magnitude:
        return Unit(symbol(unit), 1.0)
    choices = _CHOICES[unit].items()
    least = 0.9995 * _LEAST.get(unit, 1)  # which rounds to it
    fitting = (choice for choice in reversed(choices) if magnitude >= least * choice[1])
    return Unit(*next(fitting, next(iter(choices))))


def length_symbol(unit: str) -> str:
    return _LENGTH_SYMBOLS.get(unit, unit)


def symbol(unit: str) -> str:
    return unit.replace("^2", "²").replace("^3", "³").replace("deg", "°")


def measure(
    values: ArrayLike,
    unit: str = "",
    own: str | None = None,
    *,
    error: float | None = None,
    figures: int = 3,
    shows_error: bool = False,
    scale: float = 0.0,
    like: float = 0.0,
) -> str:
    """One value or several, with their unit, such as "15.7 µm" or "83 ± 7 µm/s".

    Args:
        unit, own: as for `fitting_unit`.
        error: in `unit`. The last digit printed is the first that it makes uncertain.
        figures: significant ones, where there is no `error`.
        scale: the least magnitude to fit the unit to, as a body's size is for a point in it.
        like: a magnitude that it will be compared with, whose unit it takes unless far from it.
    """
    numbers = [float(values)] if isinstance(values, float) else np.ravel(values).tolist()
    if not all(map(math.isfinite, [*numbers, error or 0])):
        return "not finite"
    largest = max(map(abs, numbers))
    if not largest and not error:
        return _with_unit(", ".join(["0"] * len(numbers)), fitting_unit(0, unit, own).symbol)
    magnitude = max(largest, error or 0, scale)
    is_comparable = like / _COMPARABLE <= magnitude <= like * _COMPARABLE
    name, size = fitting_unit(like if is_comparable else magnitude, unit, own)
    largest, numbers = largest / size, [number / size for number in numbers]
    if error:
        error /= size
        place = power_in(error)
        if shows_error and error < 2 * 10.0**place:  # one figure would overstate it by up to half
            place -= 1
        if len(numbers) == 1 and largest:
            place = min(place, power_in(largest))
    else:
        place = power_in(float(f"{largest:.{figures}g}")) - figures + 1
    power = common_power(max(largest, error or 0))
    text = ", ".join(rounded(number / 10.0**power, place - power) for number in numbers)
    if shows_error and error:
        upwards = math.ceil(error / 10.0**place - 1e-9) * 10.0 ** (place - power)
        text += f" ± {rounded(upwards, place - power)}"
    if power:
        text = f"({text})" if " " in text else text
        text += f" {TIMES} {power_of_ten(power)}"
    return _with_unit(text, name)


def given(value: float, unit: str = "", own: str | None = None) -> str:
    """A condition, which has no error: up to six figures, and no zeros after the last."""
    name, size = fitting_unit(abs(value), unit, own)
    return _with_unit(f"{value / size:.6g}".replace("-", MINUS), name)


def middle(values: ArrayLike) -> float:
    """The magnitude to which to fit one unit for all `values`; 0 if they have none."""
    sizes = [abs(value) for value in np.ravel(values).tolist() if value and math.isfinite(value)]
    return math.sqrt(min(sizes)) * math.sqrt(max(sizes)) if sizes else 0.0


def plain(value: float, unit: str) -> str:
    """For a message, which may go to any terminal: up to three figures, such as "15.7 um"."""
    return in_ascii(given(float(f"{value:.3g}"), unit))


def in_ascii(text: str) -> str:
    """What `measure` gives, for a terminal or a pipe of any encoding."""
    if text.isascii():
        return text
    text = _RAISED.sub(r"^\g<0>", text).translate(_LOWERED)
    return text.replace(f" {TIMES} 10^", "e").translate(_ASCII)


def rounded(value: float, place: int) -> str:
    """`value` to the digit that is worth 10^`place`."""
    return f"{round(value, -place) + 0.0:.{max(-place, 0)}f}".replace("-", MINUS)


def power_in(value: float) -> int:
    """The power of ten that the first digit of `value` is worth."""
    return math.floor(math.log10(value) + 1e-12)


def common_power(magnitude: float) -> int:
    """The power of ten to take out of numbers up to `magnitude`; 0 if they read well in full."""
    return 0 if power_in(magnitude) in _PLAIN else power_in(magnitude)


def power_of_ten(power: int) -> str:
    return f"10{str(power).translate(_SUPERSCRIPTS)}"


def _with_unit(text: str, name: str) -> str:
    return text + name if name in ("", "°") else f"{text} {name}"
