"""A pool of one-thread worker processes."""

import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from shear_pl import _notices
from shear_pl.errors import ShearError

Task = TypeVar("Task")
Result = TypeVar("Result")
_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more, as Windows waits on only 63 handles


def _start_worker(notice_pipe: Any) -> None:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
    gc.set_threshold(20_000)  # a task's results hold no cycles, so searching them is wasted
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if notice_pipe is not None:
        _notices.log.setLevel(logging.INFO)
        _notices.log.addHandler(_notices.Sender(notice_pipe.send))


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
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
    with _notices_relayed() as notice_pipe:
        yield from _map_in_pool(_new_pool(workers, notice_pipe), job, tasks, 2 * workers)


def _map_in_pool(
    pool: ProcessPoolExecutor, job: Callable[[Task], Result], tasks: Iterable[Task], ahead: int
) -> Iterator[Result]:
    running: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            with _ctrl_c_held_back():  # submitting may start a worker
                running.append(pool.submit(job, task))
            if len(running) > ahead:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    except BrokenProcessPool as error:
        raise ShearError(
            "A worker process died, perhaps out of memory. If that recurs, give the command "
            "more memory or fewer cores."
        ) from error
    except BaseException:
        # Shutting down would wait for tasks whose results nobody will take.
        for process in list(pool._processes.values()):
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _notices_relayed() -> Iterator[Any]:
    """A pipe for the workers' notices; or None, if nothing here would show them."""
    if not _notices.log.isEnabledFor(logging.INFO):
        yield None
        return
    # Short messages pass whole through a pipe. A queue has a lock, which a killed worker may hold.
    receiving, sending = multiprocessing.Pipe(duplex=False)

    def relay() -> None:
        with receiving, suppress(EOFError, OSError):  # every sender has closed its end
            while True:
                _notices.relay(receiving.recv())

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    with sending:
        yield sending
    thread.join()


def _new_pool(workers: int, notice_pipe: Any) -> ProcessPoolExecutor:
    # The pool starts Python's resource tracker, which frees its semaphores if we are killed. That
    # is as intended, so the tracker need not warn of it.
    before = os.environ.get("PYTHONWARNINGS")
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, [before, "ignore:resource_tracker"]))
    try:
        context = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(workers, context, _start_worker, (notice_pipe,))
    finally:
        if before is None:
            del os.environ["PYTHONWARNINGS"]
        else:
            os.environ["PYTHONWARNINGS"] = before


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A new process inherits this, so that Ctrl-C during its imports prints no traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
