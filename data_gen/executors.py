"""Where labelling jobs run. An executor is a `map` that also takes a number of workers."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from shear_pl.errors import ShearError, require_positive

log = logging.getLogger(__name__)
Executor = Callable[[Callable[[Any], Any], Iterable[Any], int], Iterator[Any]]
_AHEAD = 4  # tasks in flight for each thread of the cluster


def _on_one_thread(job: Callable[[Any], Any], task: Any) -> Any:
    with threadpool_limits(1):  # as in a local worker, so that the last bits agree too
        return job(task)


@dataclass(frozen=True)
class Dask:
    """The scheduler at `address`, or else new workers on this machine's loopback.

    Workers may come and go: Dask runs a lost task again, and a task depends on its seeds alone.
    """

    address: str | None = None
    timeout: float = 30  # seconds to wait for the scheduler

    def __post_init__(self) -> None:
        require_positive("executor.timeout", self.timeout)

    def __call__(
        self, job: Callable[[Any], Any], tasks: Iterable[Any], workers: int
    ) -> Iterator[Any]:
        try:
            import distributed
        except ImportError:
            raise ShearError("executor=dask needs: pip install 'shear-pl[cluster]'") from None
        with ExitStack() as stack:
            client = self._connect(distributed, workers, stack)
            running: deque[Any] = deque()
            try:
                threads = sum(client.nthreads().values())
                if not threads:
                    log.warning("The scheduler has no workers yet; labelling waits for them.")
                for task in tasks:
                    running.append(client.submit(_on_one_thread, job, task, pure=False))
                    while len(running) > _AHEAD * max(threads, 1):
                        yield running.popleft().result()
                        threads = sum(client.nthreads().values())
                while running:
                    yield running.popleft().result()
            except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
                raise ShearError(
                    f"The cluster lost a task ({error}). Run the command again to resume."
                ) from error

    def _connect(self, distributed: Any, workers: int, stack: ExitStack) -> Any:
        target = self.address or stack.enter_context(
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.ERROR,
            )
        )
        try:
            return stack.enter_context(
                distributed.Client(target, timeout=self.timeout, set_as_default=False)
            )
        except (OSError, ValueError, TypeError) as error:
            raise ShearError(
                f"No Dask scheduler answers at {self.address}. Check executor.address."
            ) from error
