"""A file as its reader sees it, with any gzip around it taken off."""

import gzip
import io
import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, cast

from shear_pl.errors import ShearError, quoted
from shear_pl.geometry import limits

_GZIP_MARK = b"\x1f\x8b\x08"
_URL_OR_SHARE = re.compile(r"[A-Za-z][\w+.-]+://|[\\/]{2}")


@dataclass(frozen=True)
class Source:
    path: Path  # as the user gave it; files that it refers to lie beside it

    @cached_property
    def compressed(self) -> bool:
        """Told by the first bytes, since browsers unpack a download and leave its name."""
        with self.path.open("rb", buffering=0) as file:
            return file.read(len(_GZIP_MARK)) == _GZIP_MARK

    @cached_property
    def suffix(self) -> str:
        """In lower case, and without .gz."""
        suffix = self.path.suffix.lower()
        return Path(self.path.stem).suffix.lower() if suffix == ".gz" else suffix

    def open(self) -> IO[bytes]:
        """A seekable stream, for a file that is read a part at a time. The caller limits those."""
        return cast(IO[bytes], gzip.open(self.path)) if self.compressed else self.path.open("rb")

    def head(self, size: int = 4096) -> bytes:
        with self.path.open("rb") as file:
            start = file.read(max(size, len(_GZIP_MARK)))
        if not start.startswith(_GZIP_MARK):
            return start[:size]
        with self.open() as stream:
            return stream.read(size)

    def read(self) -> bytes:
        """All of it, if that is within the limit after decompression too."""
        with self.path.open("rb", buffering=0) as file:
            limits.require("bytes", os.fstat(file.fileno()).st_size)
            data = file.readall()
        if not data.startswith(_GZIP_MARK):
            return data
        limit, remedy = limits.LIMITS["bytes"]
        with gzip.open(io.BytesIO(data)) as stream:
            parts, size = [], 0
            while part := stream.read(2**22):
                parts.append(part)
                if (size := size + len(part)) > limit:
                    raise ShearError(f"it unpacks to more than {limit:,} bytes. {remedy}")
        return b"".join(parts)

    def beside(self, name: str) -> "Source":
        """The ordinary file on the local disk that this one refers to as `name`."""
        if _URL_OR_SHARE.match(name):
            raise ShearError(
                f"it refers to {quoted(name, 80)}, and only files on the local disk are read. Put "
                "a copy beside it, and refer to that."
            )
        # A file that was moved, or written on Windows, may still have its companion next to it.
        portable = name.replace("\\", "/")
        for candidate in (name, portable, portable.rpartition("/")[2]):
            for ending in ("", ".gz"):
                if (path := self.path.parent / (candidate + ending)).is_file():
                    return Source(path)
        raise ShearError(f"its file {name[:200]} is missing. Put it beside {self.path.name}.")
