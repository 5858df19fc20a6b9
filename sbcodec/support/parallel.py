"""An ordered map over threads, for work that releases the GIL."""

import contextlib
import contextvars
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from queue import SimpleQueue
from typing import Any, TypeVar

from sbcodec.support.quota import core_quota

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")

# Each thread holds a tile in floating point. At this share, the threads together stay near the raw picture's size.
_PIXELS_PER_THREAD = 3_000_000
_THREADS_FOR_ANY_PICTURE = 8
_SECONDS_BETWEEN_CHECKPOINTS = 0.1


class _Abandoned(BaseException):
    """Ends a worker whose caller was interrupted. No `except Exception` within the work can swallow it."""


class _Thread(threading.local):
    interruptions: tuple[threading.Event, ...] = ()  # of each `run` that this thread works for


_this_thread = _Thread()


def checkpoint() -> None:
    """Long work calls this every fraction of a second. Being Python, it also lets Ctrl-C reach the main thread."""
    for interruption in _this_thread.interruptions:
        if interruption.is_set():
            raise _Abandoned


def with_checkpoints(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        checkpoint()
        yield item


def usable_cores() -> int:
    """The cores that this process may run on, and that its container's quota can keep busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, core_quota() or cores)


def default_threads(pixels: int) -> int:
    """Every usable core, short of so many that their tiles would far outweigh the picture."""
    return min(usable_cores(), max(_THREADS_FOR_ANY_PICTURE, pixels // _PIXELS_PER_THREAD))


def run(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """`[work(item) for item in items]` on up to `threads` threads, the caller's among them.

    If items fail, the error of the earliest is raised, as it would be on one thread. No thread outlives the
    call, so a forked child inherits no dead pool.
    """
    listed = list(items)
    if threads <= 1 or len(listed) <= 1:
        return [work(item) for item in with_checkpoints(listed)]

    waiting = enumerate(listed)
    lock = threading.Lock()
    stop, interruption = threading.Event(), threading.Event()
    interruptions = (*_this_thread.interruptions, interruption)
    results: dict[int, Result] = {}
    failures: dict[int, Exception] = {}

    def drain() -> None:
        while not stop.is_set():
            with lock:
                taken = next(waiting, None)
            if taken is None:
                return
            index, item = taken
            checkpoint()
            try:
                results[index] = work(item)
            except Exception as error:
                failures[index] = error
                stop.set()

    def assist() -> None:
        _this_thread.interruptions = interruptions
        with contextlib.suppress(_Abandoned):
            drain()

    workers = []
    try:
        for _ in range(min(threads, len(listed)) - 1):
            worker = threading.Thread(target=contextvars.copy_context().run, args=[assist], name="sbcodec")
            try:
                worker.start()
            except RuntimeError:  # The system grants no more threads: those running do the work.
                break
            workers.append(worker)
        drain()
        for worker in workers:
            worker.join()
    finally:
        interruption.set()  # After Ctrl-C, each worker gets only as far as its next checkpoint.
        for worker in workers:
            worker.join()
    checkpoint()  # If an outer call was interrupted, results are missing.
    if failures:
        raise failures[min(failures)]
    return [results[index] for index in range(len(listed))]


def run_in_stages(
    before: Callable[[Item], Other],
    in_turn: Sequence[Callable[[Other], None]],
    after: Callable[[Other], Result],
    items: Sequence[Item],
    threads: int,
) -> list[Result]:
    """Every stage on what `before` makes of each item. Each stage of `in_turn` takes them one at a time, in order."""
    passed, has_ended, progress = [0] * len(items), [False] * len(items), threading.Condition()

    def may_enter(index: int, stage: int) -> bool:
        with progress:
            while index and passed[index - 1] <= stage and not has_ended[index - 1]:
                progress.wait(_SECONDS_BETWEEN_CHECKPOINTS)
                checkpoint()
        return not index or passed[index - 1] > stage

    def work(index: int) -> Any:
        try:
            prepared = before(items[index])
            for number, stage in with_checkpoints(enumerate(in_turn)):
                if not may_enter(index, number):
                    return None  # An earlier item has failed, and `run` raises its error.
                stage(prepared)
                with progress:
                    passed[index] += 1
                    progress.notify_all()
        finally:
            with progress:
                has_ended[index] = True
                progress.notify_all()
        return after(prepared)

    return run(work, range(len(items)), threads)


def both(first: Callable[[], Result], second: Callable[[], Other], threads: int) -> tuple[Result, Other]:
    tasks: list[Callable[[], Any]] = [first, second]
    one, other = run(lambda task: task(), tasks, threads)
    return one, other


def relay(
    first: Callable[[Item], object],
    second: Callable[[Item], object],
    items: list[Item],
    threads: int,
    then: Callable[[], Result],
) -> Result:
    """`first` and then `second` on each item in turn. With two threads, `first` may run any number of items ahead.

    `then` follows the last call of `first`, and gives the result.
    """
    if threads <= 1 or len(items) <= 1:
        for item in with_checkpoints(items):
            first(item)
            second(item)
        return then()
    done: SimpleQueue[bool] = SimpleQueue()

    def lead() -> Result:
        try:
            for item in with_checkpoints(items):
                first(item)
                done.put(True)
        finally:
            done.put(False)
        return then()

    def follow() -> None:
        for item, _ in zip(with_checkpoints(items), iter(done.get, False), strict=False):
            second(item)

    return both(lead, follow, threads)[0]
