"""Decoding text and numbers, however an editor, a locale or a Fortran program wrote them."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError, quoted
from shear_pl.readers.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LOOKALIKES = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": ""}
_FORTRAN = re.compile(r"(?<=[\d.])[dDqQ](?=[-+]?\d)|(?<=\.\d)(\d*)(?=[-+]\d{3}$)")
_MAY_BE_NUMBER = re.compile(r"\s*[-+\u2212]?([.,]?\d|nan|inf)", re.IGNORECASE)
_LONGEST_LINE = 2**16  # characters; a file with no line ends is not read whole


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if len(data) >= 8:  # UTF-16 with no mark has a zero in every pair
        even, odd = data[:64:2], data[1:64:2]
        if not any(odd) and all(even):
            return "utf-16-le"
        if not any(even) and all(odd):
            return "utf-16-be"
    return "utf-8"


def decode(data: bytes) -> str:
    """Text with "\\n" line ends. Only its ASCII matters, so a wrong code page does no harm."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("latin-1") if encoding == "utf-8" else data.decode(encoding, "replace")
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a")


def lines(source: Source) -> Iterator[str]:
    """The lines of a file of any size, each with its "\\n" if it has one."""
    with io.TextIOWrapper(source.open(), _encoding(source.head(64)), "replace") as stream:
        yield from iter(partial(stream.readline, _LONGEST_LINE), "")


def number(word: str) -> float:
    """One number, which may have a decimal comma or a Fortran exponent."""
    try:
        return float(word.replace("_", "?"))
    except ValueError:
        plain = word.replace("_", "?").replace(",", ".").replace("\u2212", "-").strip()
        return float(_FORTRAN.sub(lambda m: (m[1] or "") + "e", plain))


def is_number(word: str) -> bool:
    if not _MAY_BE_NUMBER.match(word):  # spares most words two exceptions
        return False
    try:
        number(word)
    except ValueError:
        return False
    return True


def numbers(words: Sequence[str], what: str) -> Array:
    try:
        return np.array(words, dtype=np.float64)
    except ValueError:
        values = np.empty(len(words))
    for index, word in enumerate(words):
        try:
            values[index] = number(word)
        except ValueError:
            raise ShearError(
                f"{quoted(word)} stands among its {what}, where a number should. Mend the file, or "
                "export it again."
            ) from None
    return values


def integers(words: Sequence[str], what: str) -> Array:
    return whole(numbers(words, what), what)


def whole(values: Array, what: str) -> Array:
    if not (np.isfinite(values).all() and (values % 1 == 0).all() and (abs(values) < 2**53).all()):
        raise ShearError(f"its {what} are not all whole numbers. Export the file again.")
    return values.astype(np.int64)


def truncated(promised: int, held: int, what: str) -> ShearError:
    return ShearError(
        f"it should hold {promised:,} {what} but has only {max(held, 0):,}, so it is truncated or "
        "damaged. Copy or export it again."
    )
