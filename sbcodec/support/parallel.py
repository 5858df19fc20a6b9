"""An ordered map over threads, for work that releases the GIL."""

import os
import threading
from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each thread holds a tile in floating point. At this share, the threads together stay near the raw picture's size.
_PIXELS_PER_THREAD = 3_000_000
_THREADS_FOR_ANY_PICTURE = 8


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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
        return [work(item) for item in listed]

    waiting = enumerate(listed)
    lock = threading.Lock()
    stop = threading.Event()
    results: dict[int, Result] = {}
    failures: dict[int, Exception] = {}

    def drain() -> None:
        while not stop.is_set():
            with lock:
                taken = next(waiting, None)
            if taken is None:
                return
            index, item = taken
            try:
                results[index] = work(item)
            except Exception as error:
                failures[index] = error
                stop.set()

    workers = []
    try:
        for _ in range(min(threads, len(listed)) - 1):
            worker = threading.Thread(target=drain, name="sbcodec")
            try:
                worker.start()
            except RuntimeError:  # The system grants no more threads: those running do the work.
                break
            workers.append(worker)
        drain()
    finally:
        stop.set()  # After Ctrl-C, each worker finishes only the item in hand.
        for worker in workers:
            worker.join()
    if failures:
        raise failures[min(failures)]
    return [results[index] for index in range(len(listed))]
