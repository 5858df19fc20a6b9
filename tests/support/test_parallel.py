import threading

import pytest

from sbcodec.support import parallel


@pytest.mark.parametrize("threads", [1, 2, 50])
def test_results_keep_the_order_of_the_items(threads):
    assert parallel.run(str, iter(range(20)), threads) == [str(item) for item in range(20)]
    assert parallel.run(str, [], threads) == []


def test_items_run_at_once_and_no_thread_is_left():
    before = threading.active_count()
    barrier = threading.Barrier(3, timeout=60)
    assert sorted(parallel.run(lambda _: barrier.wait(), range(3), 3)) == [0, 1, 2]
    assert threading.active_count() == before


@pytest.mark.parametrize(("cores", "megapixels", "threads"), [(2, 240, 2), (64, 1, 8), (64, 24, 8), (64, 120, 40)])
def test_the_default_follows_the_cores_and_the_picture(cores, megapixels, threads, monkeypatch):
    monkeypatch.setattr(parallel, "usable_cores", lambda: cores)
    assert parallel.default_threads(megapixels * 10**6) == threads


def test_one_thread_is_the_callers():
    assert set(parallel.run(lambda _: threading.get_ident(), range(5), 1)) == {threading.get_ident()}


def test_the_earliest_item_gives_the_error_even_if_it_fails_last():
    second_failed = threading.Event()

    def work(item):
        if item == 0:
            second_failed.wait(60)
        second_failed.set()
        raise ValueError(item)

    with pytest.raises(ValueError, match="0"):
        parallel.run(work, range(2), 2)


def test_an_interrupt_reaches_the_caller_and_leaves_no_thread():
    before = threading.active_count()
    caller = threading.get_ident()
    interrupted = threading.Event()

    def work(_):
        if threading.get_ident() == caller:
            interrupted.set()
            raise KeyboardInterrupt
        interrupted.wait(60)

    with pytest.raises(KeyboardInterrupt):
        parallel.run(work, range(100), 2)
    assert threading.active_count() == before


def test_the_work_is_done_when_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert parallel.run(abs, [-1, -2, -3], 3) == [1, 2, 3]
