"""Running tasks in other processes, so that a crash costs one task alone.

Never threads: the netCDF library is not safe under them.
"""

import abc
import collections
import functools
import gc
import itertools
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Any, TypeAlias, TypeVar

from altimetry.base.errors import UsageError
from altimetry.workers.memory import reuse_memory

PATIENCE = 600  # seconds for one chunk, after which its items are tried singly

#: Called with the step's name, the items done and the items in all.
Progress: TypeAlias = Callable[[str, int, int], None]

Item = TypeVar("Item")
Result = TypeVar("Result")


def _one_by_one(function: Callable[[Any, Item], Result], context: Any, items: list[Item]) -> list[Result]:
    return [function(context, item) for item in items]


def each(function: Callable[[Any, Item], Result]) -> Callable[[Any, list[Item]], list[Result]]:
    """A task for a Pool, from a function of one item."""
    return functools.partial(_one_by_one, function)


class Pool(abc.ABC):
    """Applies ``function(context, items)``, which gives a result for each, to chunks of many items."""

    #: What waiting for a task raises if its worker has died.
    deaths: tuple[type[BaseException], ...] = ()
    workers = 1

    @abc.abstractmethod
    def submit(self, function: Callable[[Any, Any], Any], items: list[Any]) -> Any:
        """Start one chunk, and return its future."""

    @abc.abstractmethod
    def recover(self) -> None:
        """Be ready for more tasks, after a worker's death."""

    @abc.abstractmethod
    def close(self) -> None:
        """Drop the tasks that have not begun."""

    def map(
        self,
        function: Callable[[Any, list[Item]], list[Result]],
        items: Iterable[Item],
        total: int,
        died: Callable[[Item], Result],
        most: int,
        ahead: int = 2**20,
    ) -> Iterator[tuple[Item, Result]]:
        """Results in order, from chunks of up to ``most`` items, with at most ``ahead`` chunks in flight.

        Chunks shrink as the ``total`` runs out, so that the workers end together.
        ``died`` gives the result of an item that kills its worker.
        """
        remaining = iter(items)
        flying: collections.deque[tuple[list[Item], Any]] = collections.deque()
        while True:
            while len(flying) < min(2 * self.workers + 1, ahead) and (
                batch := list(itertools.islice(remaining, max(1, min(most, total // (4 * self.workers)))))
            ):
                flying.append((batch, self.submit(function, batch)))
                total -= len(batch)
            if not flying:
                return
            batch, future = flying.popleft()
            try:
                results = future.result()
            except self.deaths:
                # Any task in flight may have done it. Let the rest end, then try the lost ones singly.
                settled = [(batch, None), *((others, self._outcome(future)) for others, future in flying)]
                flying.clear()
                self.recover()
                for batch, results in settled:
                    yield from zip(batch, results or (self._alone(function, item, died) for item in batch), strict=True)
            else:
                yield from zip(batch, results, strict=True)

    def _outcome(self, future: Any) -> Any:
        try:
            return future.result()
        except self.deaths:
            return None

    def _alone(self, function: Callable[[Any, Any], Any], item: Item, died: Callable[[Item], Result]) -> Any:
        if results := self._outcome(self.submit(function, [item])):
            return results[0]
        self.recover()
        return died(item)


_context: Any = None  # in a worker, what its pool was given


def _start_worker(context: Any, parent: int) -> None:
    global _context
    _context = context
    reuse_memory()
    gc.freeze()  # searching the parent's objects for cycles would copy every page that holds one
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C does
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.05)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _run_in_worker(function: Callable[[Any, Any], Any], items: list[Any]) -> list[Any]:
    _alarm(PATIENCE)
    try:
        return function(_context, items)
    finally:
        _alarm(0)


def _alarm(seconds: int) -> None:
    """End this process after so long. HDF5 can loop for ever on a damaged file."""
    if hasattr(signal, "SIGALRM"):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(seconds)


class LocalPool(Pool):
    """Processes on this machine, which need no ``__main__`` guard in the caller's script.

    On Linux they are forked, which is instant. Elsewhere forking is unsafe, and loky starts them.
    """

    deaths = (BrokenExecutor,)
    fork = sys.platform == "linux"

    def __init__(self, context: Any, workers: int) -> None:
        self.context, self.workers = context, workers
        self._executor: Any = None

    def _start(self) -> Any:
        options: dict[str, Any] = {"initializer": _start_worker, "initargs": (self.context, os.getpid())}
        if self.fork:
            return ProcessPoolExecutor(self.workers, multiprocessing.get_context("fork"), **options)
        import cloudpickle
        import loky

        options["initializer"], options["initargs"] = _start_from_bytes, (cloudpickle.dumps(self.context), os.getpid())
        return loky.ProcessPoolExecutor(self.workers, **options)

    def submit(self, function: Callable[[Any, Any], Any], items: list[Any]) -> Any:
        future: Future[list[Any]] = Future()
        if multiprocessing.current_process().daemon:  # which may have no children
            future.set_result(function(self.context, items))
            return future
        self._executor = self._executor or self._start()
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*multi-threaded, use of fork", DeprecationWarning)
                return self._executor.submit(_run_in_worker, function, items)
        except BrokenExecutor as error:
            future.set_exception(error)
            return future

    def recover(self) -> None:
        self.close()  # the next task starts new processes

    def close(self) -> None:
        if executor := self._executor:
            self._executor = None
            executor.shutdown(**({"cancel_futures": True} if self.fork else {"kill_workers": True}))


def _start_from_bytes(context: bytes, parent: int) -> None:
    import pickle

    _start_worker(pickle.loads(context), parent)


def worker_count(wanted: int | None) -> int:
    """As wanted, or else one for each processor that we may use, up to 8."""
    if wanted is not None:
        if not 1 <= wanted <= 1024:
            raise UsageError(f"The number of workers must be from 1 to 1024, not {wanted}.")
        return wanted
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
