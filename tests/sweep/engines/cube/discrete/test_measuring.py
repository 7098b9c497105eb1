"""The engine's promises: independence of the batch, stopping, limits, costs and traces."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from time import sleep

import numpy as np
import pytest

from sweep.engines.cube import discrete
from sweep.engines.cube.discrete.estimate import expected_steps
from sweep.engines.protocol import Unsure
from sweep.errors import InputError
from sweep.jobs.files import JobFiles
from sweep.model.cells import Cells
from sweep.model.control import Control
from sweep.model.variables import Status


@pytest.mark.parametrize(("n", "start"), [(2, "boundary"), (5, "witness"), (70, "boundary")])
def test_results_do_not_depend_on_lane_or_neighbours(n, start):
    rng, count = np.random.default_rng(n), 50 if n < 10 else 20
    cells = Cells.of(
        n=n,
        start=start,
        nu=rng.uniform(0.01, 0.49, count),
        rho=rng.uniform(0.2, 0.99, count),
        depth=rng.choice([2, 12, 200], count),  # scaled lanes beside plain ones
        sample=range(count),
    )
    together = discrete.measure(cells, Control())
    for which in np.split(rng.permutation(count), [1, 2, 3, 8]):
        apart = discrete.measure(cells.take(which), Control())
        for name, column in apart.columns.items():
            np.testing.assert_array_equal(column, together[name][which], err_msg=name)


def test_a_large_batch_is_worked_through_in_parts():
    cells = Cells.of(n=3, sample=range(100_000))
    found, last = (discrete.measure(c, Control()) for c in (cells, cells.take(slice(-5, None))))
    assert (found["status"] == Status.CONVERGED).all()
    assert found["steps"][-5:].tolist() == last["steps"].tolist()


def test_short_steps_from_the_witness_visit_every_vertex():
    found = discrete.measure(Cells.of(n=8, start="witness", rho=0.003), Control())
    assert (found["vertex_visits"][0], found["breakpoints"][0]) == (256, 254)


def test_visits_are_the_distinct_vertices_of_a_long_trace():
    cells = Cells.of(n=20, start="witness", rho=0.9, nu=0.45)
    orbit = discrete.trace(cells, 10**6)
    upper = orbit.log10_slacks[:, 20:] < orbit.log10_slacks[:, :20]
    vertex, distance2 = np.ones(len(upper)), 0
    for j in range(20):
        vertex = np.where(upper[:, j], 1 - 0.45 * vertex, 0.45 * vertex)
        distance2 += (orbit.x[:, j] - vertex) ** 2
    seen = np.unique(np.packbits(upper[distance2 < 0.01**2], axis=1), axis=0)
    assert discrete.measure(cells, Control())["vertex_visits"][0] == len(seen) > 50


def test_overlapping_neighbourhoods_have_no_counts():
    found = discrete.measure(Cells.of(n=3, eps=[0.24, 0.25, 10]), Control())
    assert (found["vertex_visits"] == -1).tolist() == [False, True, True]
    assert (found["breakpoints"] == -1).tolist() == [False, True, True]
    assert len(set(found["rate"])) == 1


def test_a_stop_keeps_finished_cells_and_leaves_the_rest_pending():
    control = Control()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(discrete.measure, Cells.of(n=8, rho=[0.5, 1e-10]), control)
        while not (control.flags[Control.DONE] or running.done()):
            sleep(0.01)
        control.stop()
        found = running.result()
    assert found["status"].tolist() == [Status.CONVERGED, Status.PENDING]
    assert found["steps"][1] == -1
    assert 0 < control.flags[Control.DONE] < control.flags[Control.TOTAL]


@pytest.mark.parametrize(
    ("name", "value", "status"),
    [
        ("nu", 0.5, Status.INVALID),
        ("rho", np.nan, Status.INVALID),
        ("growth", 0, Status.INVALID),
        ("nu", 1e-200, Status.OUT_OF_RANGE),
        ("nu", 0.5 - 1e-13, Status.OUT_OF_RANGE),
        ("rho", 1 - 1e-15, Status.OUT_OF_RANGE),
        ("rho", 1e-17, Status.OUT_OF_RANGE),
        ("eps", 1e-200, Status.OUT_OF_RANGE),
        ("depth", 1e300, Status.OUT_OF_RANGE),
    ],
)
def test_a_cell_out_of_range_gets_a_reason_and_no_number(name, value, status):
    cells = Cells.of(n=3, start="witness", sample=[0, 1])
    getattr(cells, name)[0] = value
    found = discrete.measure(cells, Control())
    assert found["status"].tolist() == [status, Status.CONVERGED]
    assert name in found["reason"][0]
    assert np.isnan(found["rate"][0])
    assert np.isfinite(discrete.cost(cells)).all()
    with pytest.raises(Unsure if status == Status.OUT_OF_RANGE else InputError, match=name):
        discrete.trace(cells.take(slice(1)), 10)


def test_a_start_on_a_face_is_not_iterated():
    cells = Cells.of(
        n=2, start="x.csv", files=JobFiles({"x.csv": b"0.25,0.5\n0.5,0.5\n"}), sample=[0, 1]
    )
    assert discrete.measure(cells, Control())["status"].tolist() == [Status.INVALID, 1]


def test_no_cells():
    assert len(discrete.measure(Cells.of(n=3, sample=[]), Control())) == 0


def test_the_thread_gets_its_subnormal_numbers_back():
    discrete.measure(Cells.of(n=3), Control())
    assert (sys.float_info.min / 4).hex() == "0x0.4000000000000p-1022"


@pytest.mark.parametrize("start", ["center", "random", "boundary", "witness"])
@pytest.mark.parametrize("n", [3, 12])
def test_the_estimate_is_within_a_factor_of_three(n, start):
    rho, nu, sample = np.ix_([0.1, 0.5, 0.9], [0.05, 0.4], range(16 if start == "boundary" else 1))
    cells = Cells.of(n=n, start=start, rho=rho, nu=nu, sample=sample)
    ratio = discrete.measure(cells, Control())["steps"] / expected_steps(cells)
    assert np.abs(np.log(ratio.reshape(6, -1).mean(axis=1))).max() < np.log(3)


def test_a_second_process_loads_the_compiled_kernel():
    discrete.measure(Cells.of(n=3), Control())
    script = (
        "from sweep.model.cells import *; from sweep.model.control import *;"
        "from sweep.engines.cube import discrete;"
        "from sweep.compiler.activity import without_compiling\n"
        "with without_compiling(): discrete.measure(Cells.of(n=5), Control())"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


def test_a_thinned_trace_keeps_both_ends():
    cells = Cells.of(n=3, rho=0.05)
    whole, thin = discrete.trace(cells, 10**6), discrete.trace(cells, 25)
    last = discrete.measure(cells, Control())["steps"][0]
    assert whole.step.tolist() == list(range(last + 1))
    assert (len(set(thin.step)), thin.step[0], thin.step[-1]) == (25, 0, last)
    np.testing.assert_array_equal(thin.log10_slacks, whole.log10_slacks[thin.step])


def test_a_trace_carries_the_edges_of_a_small_cube():
    edges = discrete.trace(Cells.of(n=2), 5).edges
    assert len(edges) == 4
    corners = {(0.25, 0.0625), (0.75, 0.1875), (0.75, 0.8125), (0.25, 0.9375)}
    assert set(map(tuple, edges.reshape(-1, 2))) == corners
    assert discrete.trace(Cells.of(n=4), 5).edges is None
