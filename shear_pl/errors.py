"""Faults that the user can mend. Commands print these without a traceback."""

import math
import re
from collections.abc import Collection
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from types import UnionType
from typing import Any


class ShearError(ValueError):
    """Bad input. The message names the cause and the remedy."""


class ArgumentError(ShearError, TypeError):
    """An argument of the wrong name or type, for which Python's own error is a TypeError."""


def quoted(value: object, most: int = 60) -> str:
    """`repr(value)` on one line. Past about `most` characters, it ends after a whole word."""
    if isinstance(value, str):
        return repr(_shortened(str(value), most))
    return _shortened(" ".join(repr(value).split()), most)


def _shortened(text: str, most: int) -> str:
    if len(text) <= most:
        return text
    whole = re.match(r".*[\s,;:=(\[{]", text[: most + 1], re.DOTALL)
    return f"{whole[0] if whole else text[:most]}..."


def require_type(name: str, value: object, kind: type | UnionType, wanted: str) -> None:
    """Refuse an argument that is not a `kind`, which `wanted` puts in words."""
    if not isinstance(value, kind):
        raise ArgumentError(f"{name} is {quoted(value)}; give {wanted}.")


def checked_path(name: str, value: Any) -> Path:
    require_type(name, value, str | PathLike, "a path")
    if "\0" in str(value):
        raise ShearError(f"{name} is {quoted(value)}; give a path with no null character.")
    return Path(value)


def require_integer(name: str, value: object, low: int, high: float = math.inf) -> None:
    """Refuse a setting that is not a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise ShearError(f"{name} is {quoted(value)}; give a whole number {span}.")


def require_positive(name: str, value: object, *, or_zero: bool = False) -> None:
    """Refuse a setting that is not a finite positive number."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (0 < number < math.inf or (or_zero and number == 0)):
        wanted = "a positive number or 0" if or_zero else "a positive number"
        raise ShearError(f"{name} is {quoted(value)}; give {wanted}.")


def require_fraction(name: str, value: float) -> None:
    """Refuse a setting that is not between 0 and 1."""
    require_positive(name, value)
    if value >= 1:
        raise ShearError(f"{name} is {value:g}; give a fraction, such as 0.01 for 1 %.")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a setting that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ShearError(f"{name} is {quoted(value)}; choose from {', '.join(choices)}.")


def require_truth(name: str, value: Any) -> None:
    """As `require_flag`, but 0, 1, None and NumPy's booleans pass too."""
    if value is not None and not (getattr(value, "ndim", 0) == 0 and value in (0, 1)):
        require_flag(name, value)


def require_flag(name: str, value: object) -> None:
    """Refuse a setting that is not true or false."""
    if not isinstance(value, bool):
        raise ShearError(f"{name} is {quoted(value)}; give true or false.")
