"""Progress bars, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


@contextmanager
def progress(
    description: str, total: int, done: int = 0, *, quiet: bool = False
) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances the bar by a count. Quick jobs show none."""
    with tqdm(
        desc=description, total=total, initial=done, delay=1, mininterval=1, disable=quiet
    ) as bar:
        yield bar.update
