"""What the package logs of slow work, such as a compilation or a solve, and its way out of workers.

Library code only logs, at INFO, on loggers under `shear_pl`. A worker sends each text to the
process that gave it the task, which logs it again.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

log = logging.getLogger("shear_pl")
Notice = tuple[int, str]  # a level of `logging`, and a text


class Sender(logging.Handler):
    """Passes each record on as a `Notice`."""

    def __init__(self, send: Callable[[Notice], object]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        # A Dask worker may be a thread of the receiver, which would then hear its own echo.
        if not hasattr(record, "is_relayed"):
            with suppress(OSError):  # the receiver has gone
                self._send((record.levelno, record.getMessage()))


@cache
def announce_compilation() -> None:
    """Said once in a process. It is worded here, since any edit of `_jit.py` voids every cache."""
    # As a warning, which Python shows even where logging has not been set up.
    log.warning(
        "Compiling for this machine a part of shear-pl that it has not run before. Each part is "
        "compiled once, and kept. `python -m shear_pl.cli.precompile --all` does them all ahead."
    )


def relay(notice: Notice) -> None:
    """Log what a worker has sent."""
    level, text = notice
    log.log(level, "%s", text, extra={"is_relayed": True})


@contextmanager
def handled_by(handler: logging.Handler) -> Iterator[None]:
    """Within this, `handler` gets the package's records from INFO up."""
    if not log.isEnabledFor(logging.INFO):
        log.setLevel(logging.INFO)  # for good, since tasks in other threads may overlap this one
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
