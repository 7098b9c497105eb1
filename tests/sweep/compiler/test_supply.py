"""These use stand-ins for kernels, which compile nothing."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event, Thread

import pytest

from sweep.compiler import activity, cache, idle_cores, supply
from sweep.compiler.claims import claim


class StandIn:
    def __init__(self, name, built, meanwhile=lambda: None):
        self.file, self._built, self._meanwhile = f"{name}-source-variant.kernel", built, meanwhile

    def is_ready(self):
        return cache.read(self.file) is not None

    def build(self):
        self._built.append(self.file.partition("-")[0])
        self._meanwhile()
        cache.write(self.file, b"code")


@pytest.fixture
def built(folders):
    with idle_cores.using_at_most(1):
        yield []


def test_of_threads_that_start_together_one_compiles(built):
    together = Barrier(4)

    def need(_):
        together.wait()
        supply.supply(StandIn("f", built))

    list(ThreadPoolExecutor(4).map(need, range(4)))
    assert built == ["f"]


def test_a_kernel_on_disk_is_used_although_somebody_holds_its_lock(built):
    kernel = StandIn("f", built)
    cache.write(kernel.file, b"code")
    with cache.locked(kernel.file), activity.without_compiling():
        supply.supply(kernel)
    assert not built


def test_whoever_has_to_wait_compiles_another_expected_kernel(built):
    needed = StandIn("needed", built)
    other = StandIn("other", built, meanwhile=lambda: cache.write(needed.file, b"by its claimant"))
    unneeded = StandIn("unneeded", built)
    with claim(needed.file), supply.expecting(lambda: [needed, other, unneeded]):
        supply.supply(needed)
    assert built == ["other"]


def test_a_claim_that_never_ends_is_not_waited_for_for_ever(built, monkeypatch):
    monkeypatch.setattr(supply, "_PATIENCE_SECONDS", 0.0)
    kernel = StandIn("f", built)
    with claim(kernel.file):
        supply.supply(kernel)
    assert built == ["f"]


def test_the_display_counts_the_kernels_that_are_ready(built):
    shown = []
    kernels = [StandIn(n, built, lambda: shown.append(str(activity.progress()))) for n in "abc"]
    with supply.expecting(lambda: kernels):
        for kernel in kernels:
            supply.supply(kernel)
    assert shown == [f"compiling kernel {k} of 3; this happens only once" for k in (1, 2, 3)]
    assert activity.progress() is None


def test_where_compiling_is_forbidden_nothing_is_begun(built):
    def find():
        raise AssertionError

    with supply.expecting(find), activity.without_compiling(), pytest.raises(activity.NotCompiled):
        supply.supply(StandIn("f", built))
    assert not built


@pytest.mark.parametrize(
    ("workers", "allowed", "idle", "missing", "children"),
    [
        (1, 1, 7, 20, 0),
        (1, 3, 7, 20, 2),
        (1, 8, 0, 20, 0),
        (1, 8, 7, 3, 1),
        (1, 64, 63, 20, 5),
        (8, 64, 63, 20, 5),
    ],
)
def test_children_get_only_cores_that_are_idle_and_allowed(
    workers, allowed, idle, missing, children, built, monkeypatch
):
    """Each child lives until all workers have tried to start theirs."""
    started, over, threads, settled = [], Event(), [], Event()

    def child(kernels):
        started.append(kernels)
        settled.set()
        over.wait()

    def start_thread(work):
        if getattr(work, "__name__", "") == "watch":
            return work()
        settled.clear()
        threads.append(Thread(target=lambda: (work(), settled.set())))
        threads[-1].start()
        settled.wait()

    monkeypatch.setattr(idle_cores, "compile_in_child", child)
    monkeypatch.setattr(idle_cores, "_start_thread", start_thread)
    monkeypatch.setattr(idle_cores, "_count_idle_cores", lambda: idle or over.set() or 0)
    kernels = [StandIn(f"f{k}", built) for k in range(missing)]
    with idle_cores.using_at_most(allowed):
        for _ in range(workers):
            idle_cores.use_idle_cores(lambda: kernels, over)
    over.set()
    for thread in threads:
        thread.join()
    assert len(started) == children
