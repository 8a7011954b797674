"""A pool of one-thread worker processes."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from threadpoolctl import threadpool_limits

from shear_pl.errors import ShearError

Task = TypeVar("Task")
Result = TypeVar("Result")


def _start_worker() -> None:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def map_in_workers(
    job: Callable[[Task], Result], tasks: Iterable[Task], workers: int
) -> Iterator[Result]:
    """`map`, with only a few tasks in flight. One worker means this process."""
    if workers == 1:
        with threadpool_limits(1):  # as in a worker, so that the last bits agree too
            yield from map(job, tasks)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    running: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            running.append(pool.submit(job, task))
            if len(running) > 2 * workers:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    except BrokenProcessPool as error:
        raise ShearError(
            "A worker process died, perhaps out of memory. Run the command again, with fewer "
            "workers if it recurs."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)
