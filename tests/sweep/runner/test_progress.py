"""The time left: what it learns of cells in more digits, and when it is withheld."""

import numpy as np
import pytest

from sweep import engines
from sweep.jobs.prepare import prepare
from sweep.runner.blocks import Outcome
from sweep.runner.more_digits import MoreDigits
from sweep.runner.progress import Countdown
from sweep.runner.workload import Workload
from sweep.store.plan import Plan


def shown(done_at, total, seconds):
    """Return the time left that is shown at each tenth of a second."""
    countdown, times = Countdown(), np.arange(10 * seconds) / 10
    return [countdown.seconds_left(now, done_at(now), total - done_at(now)) for now in times]


def test_steady_work_counts_down_once_its_pace_is_known():
    left = shown(lambda now: 3 * now, total=60, seconds=19)
    assert left[:20] == [None] * 20
    assert left[30:] == pytest.approx(20 - np.arange(30, 190) / 10)


def test_a_time_that_has_run_out_is_withdrawn():
    left = shown(lambda now: min(now, 5), total=6.2, seconds=27)
    assert left[50] == pytest.approx(1.2)
    assert set(left[63:]) == {None}


def test_a_pace_that_the_whole_run_belies_is_not_trusted():
    assert set(shown(lambda now: (now > 2) * (60 + now), total=100, seconds=9)) == {None}


def test_no_time_is_shown_just_after_the_estimate_has_jumped():
    countdown = Countdown()
    left = [countdown.seconds_left(now, now, (20 if now < 10 else 500) - now) for now in range(15)]
    assert (left[9], left[10], left[14]) == (11, None, 486)


@pytest.mark.parametrize(("depth", "foreseen"), [(1, 0.0), (12, 1.0)])
def test_the_share_of_cells_in_more_digits_is_learnt(depth, foreseen):
    keys = {"problem": "random", "algorithm": "mehrotra", "start": "boundary", "n": 16}
    plan = Plan.make(prepare(keys | {"depth": depth, "samples": 1000}), None)
    ((_, cell),) = plan.job.batches(np.arange(1))
    each = engines.cost_in_more_digits(cell)[0]
    learning = MoreDigits(plan.job, Workload.of(plan), plan.manifest.chunking)
    finished = np.arange(400)
    learning.learn(Outcome(parts=[(0, finished, None)], in_more_digits=finished[::4].tolist()))
    assert learning.done == pytest.approx((0.25 - foreseen) * 400 * each)
    assert learning.left == pytest.approx((0.25 - foreseen) * 600 * each, rel=0.02)
