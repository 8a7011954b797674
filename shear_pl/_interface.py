"""What the public functions share: their messages speak of keywords, where the command's say flags.

Each message is written once, with the command's flags. `public` rewords it on its way out of the
package, and only then, since the command and the readers call the same functions.
"""

import functools
import re
import sys
from collections.abc import Callable, Collection
from typing import Any, ParamSpec, TypeVar

from shear_pl.errors import ArgumentError, ShearError

P = ParamSpec("P")
T = TypeVar("T")

_SWITCHES = {
    *("dark", "drop_border", "keep_holes", "labels", "largest", "separate", "split"),
    *("required_degree", "strain", "thermal"),
}
_STEPS = ("load", "load_all", "resistance", "required_degree", "quantities", "Simulation")
_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
# Words that are a flag's value when they follow it, as in "--unit um" but not "--unit is".
_WORDS = r"all|anm|auto|beads|bem|diameter|otsu|radius|rss|shtools|[mnu]m|air|water"
_FLAG = re.compile(
    r"(?<![^\s(])--(?P<name>[a-z]+(?:-[a-z]+)*)(?![\w/\\-]|\.\w)"  # and not part of a file's name
    rf"(?: (?:(?P<number>-?{_NUMBER})|(?P<tuple>[A-Z]+(?:,[A-Z]+)+)"
    rf"|(?P<text>{_NUMBER}[a-z]+|{_WORDS}))(?![\w-]|\.\d))?"
)


def in_keywords(message: str) -> str:
    """`message` with "--unit um" as `unit="um"`, and so on."""
    return _FLAG.sub(_keyword, message.replace("--split (load_all in Python)", "load_all"))


def _keyword(flag: re.Match[str]) -> str:
    name = flag["name"].replace("-", "_")
    is_subject = flag.string.startswith((" is ", " does "), flag.end())
    if name in _SWITCHES and not is_subject:
        return f"{name}=True{flag.string[flag.end('name') : flag.end()]}"
    if flag["number"]:
        return f"{name}={flag['number']}"
    if flag["tuple"]:
        return f"{name}=({flag['tuple'].lower().replace(',', ', ')})"
    return f'{name}="{flag["text"]}"' if flag["text"] else f"`{name}`"


def public(function: Callable[P, T]) -> Callable[P, T]:
    """For a caller outside the package, reword errors and warnings, and explain a wrong call."""

    @functools.wraps(function)
    def called(*args: P.args, **kwargs: P.kwargs) -> T:
        if sys._getframe(1).f_globals.get("__name__", "").startswith(("shear_pl.", "data_gen.")):
            return function(*args, **kwargs)
        try:
            result = function(*args, **kwargs)
        except ShearError as error:
            error.args = (in_keywords(str(error)),)
            raise
        except TypeError:
            _require_signature(function, args, kwargs)
            raise
        _reword_warnings(args[0] if function.__name__ == "__init__" else result)
        return result

    return called


def public_dataclass(cls: type[T]) -> type[T]:
    """`public`, for the `__init__` that `dataclass` has written."""
    cls.__init__ = public(cls.__init__)  # type: ignore[method-assign]
    return cls


def _reword_warnings(result: Any) -> None:
    """In place, in a record, an object with `warnings`, or a list of them."""
    if isinstance(result, list):
        for item in result:
            _reword_warnings(item)
        return
    fields = result if isinstance(result, dict) else getattr(result, "__dict__", {})
    if warnings := fields.get("warnings"):
        fields["warnings"] = type(warnings)(map(in_keywords, warnings))


def _require_signature(function: Callable[..., Any], args: Any, kwargs: dict[str, Any]) -> None:
    import inspect

    signature, name = inspect.signature(function), function.__qualname__.removesuffix(".__init__")
    try:
        signature.bind(*args, **kwargs)
    except TypeError as fault:
        parameters = [key for key in signature.parameters if key not in ("self", "cls")]
        if "unexpected keyword" in str(fault):
            require_keywords(name, kwargs, parameters)
        raise ArgumentError(f"{name}: {fault}. It takes {', '.join(parameters)}.") from None


def require_keywords(function: str, given: Collection[str], known: Collection[str]) -> None:
    """Refuse a keyword that `function` does not take, and name the nearest that it does."""
    from difflib import get_close_matches

    for keyword in given:
        if keyword not in known:
            nearest = get_close_matches(keyword, list(known), n=1, cutoff=0.75)
            remedy = f"Did you mean {nearest[0]}?" if nearest else f"It takes {', '.join(known)}."
            remedy = _other_step(function, keyword) or remedy
            raise ArgumentError(f"{keyword}: {function} has no such option. {remedy}") from None


def _other_step(function: str, keyword: str) -> str | None:
    """Where `keyword` goes, if it is for another step on the way from a file to its answers."""
    from importlib import import_module  # by name, since these modules lie above this one

    if function not in _STEPS:
        return None
    if keyword in import_module("shear_pl.readers.options").OPTION_NAMES:
        call = f"particle = shear.load(path, {keyword}=...)"
    elif keyword in import_module("shear_pl.transport.conditions").KEYWORDS:
        call = f"shear.quantities(particle, result, {keyword}=...)"
    elif keyword in ("method", "tolerance", "weights", "strain", "wall"):
        call = f"result = shear.resistance(particle, {keyword}=...)"
    else:
        return None
    return f"It belongs in {call}. shear.table takes the options of every step at once."
