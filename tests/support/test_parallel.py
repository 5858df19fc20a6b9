import os
import threading
import time
from functools import partial

import pytest

from sbcodec.support import parallel
from sbcodec.support.quota import core_quota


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


def test_an_interrupt_stops_work_nested_within_other_threads():
    caller, started, done = threading.get_ident(), threading.Event(), []

    def step(_):
        started.set()
        done.append(time.sleep(0.01))

    def work(_):
        if threading.get_ident() == caller:
            started.wait(60)
            raise KeyboardInterrupt
        parallel.run(step, range(3000), 2)

    with pytest.raises(KeyboardInterrupt):
        parallel.run(work, range(2), 2)
    assert len(done) < 3000


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("4:cpu,cpuacct:/docker/1", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, groups, files, cores):
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{name}": files[name] for name in files}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(parallel, "core_quota", partial(core_quota, tmp_path))
    assert parallel.usable_cores() == (cores or 64)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_relay_keeps_each_items_order(threads):
    first, second = [], []
    stages = first.append, lambda item: second.append((item, item in first))
    assert parallel.relay(*stages, list(range(50)), threads, then=first.copy) == list(range(50))
    assert second == [(item, True) for item in range(50)]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("failing", [0, 1])
def test_a_relay_raises_the_error_of_either_stage(failing, threads):
    seen = []
    stages = [seen.append, seen.append]
    stages[failing] = lambda item: 1 / (item - 3)
    with pytest.raises(ZeroDivisionError):
        parallel.relay(*stages, list(range(9)), threads, then=list)
    assert seen == list(range(len(seen))) and (len(seen) > 3 if failing else len(seen) <= 3)


def test_an_item_follows_the_last_through_the_stages_one_behind():
    seen, second_has_begun = ([], []), threading.Event()

    def first(item):
        seen[0].append(item)
        if item == 1:
            second_has_begun.set()

    def second(item):
        assert second_has_begun.wait(60)
        seen[1].append(item)

    assert parallel.run_in_stages(abs, [first, second], str, range(9), 3) == list("012345678")
    assert seen[0] == seen[1] == list(range(9))


@pytest.mark.parametrize("failing", range(3))
def test_no_turn_follows_a_failure(failing):
    seen = []

    def stage(number, item):
        if (number, item) == (failing, 2):
            raise KeyError(item)
        seen.extend([item] * (number == 2))
        return item

    with pytest.raises(KeyError, match="2"):
        parallel.run_in_stages(partial(stage, 0), [partial(stage, 1), partial(stage, 2)], str, range(9), 4)
    assert seen == [0, 1]
