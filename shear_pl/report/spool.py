"""Records that wait on disk, so that a folder of any size needs the same memory."""

import os
import pickle
import tempfile
from collections.abc import Iterator

from shear_pl.errors import ShearError
from shear_pl.report.records import Record

_IN_MEMORY = 2**24  # bytes


class Spool:
    """A list that can only grow and be read through. Its file has no name, and is ours alone."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._count = self._end = 0

    def append(self, record: Record) -> None:
        try:
            self._file.seek(self._end, os.SEEK_SET)
            self._file.write(pickle.dumps(record))
        except OSError as error:
            raise ShearError(
                f"results cannot be kept in {tempfile.gettempdir()} ({error.strerror}). Set TMPDIR "
                "to a folder with room."
            ) from error
        self._count, self._end = self._count + 1, self._file.tell()

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Record]:
        place = 0
        for _ in range(self._count):
            self._file.seek(place)
            record, place = pickle.load(self._file), self._file.tell()
            yield record
