import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from analysis.querying import query
from analysis.scan import slabs
from sweep import InputError, SweepWarning

pytestmark = pytest.mark.filterwarnings("ignore:.*is partial")

DIMS = ("start", "n", "nu", "sample")


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    monkeypatch.setattr(slabs, "SLAB_CELLS", 7)


@pytest.fixture
def dataset():
    random = np.random.default_rng(0)
    shape = (2, 4, 3, 5)
    done = random.random(shape) < 0.8
    return xr.Dataset(
        {
            "status": (DIMS, done.astype("int8")),
            "steps": (DIMS, np.where(done, random.permutation(120).reshape(shape), -1)),
            "rate": (DIMS, np.where(done, -random.random(shape), np.nan)),
            "dimension": (DIMS, np.full(shape, 4)),
        },
        {
            "start": ["random", "witness"],
            "n": [2, 4, 8, 16],
            "nu": [0.1, 0.2, 0.1 + 0.2],
            "sample": range(5),
            "rho": 0.5,
        },
    )


@pytest.fixture
def cells(dataset):
    return dataset.to_dataframe().reset_index().replace({"steps": {-1: np.nan}})


def numbers(column):
    return column.to_numpy(float, na_value=np.nan)


def test_rows_come_in_grid_order_with_missing_values_marked(dataset, cells):
    found = query(dataset, where="nu == 0.3 and n >= 8")
    expected = cells[(cells.nu > 0.25) & (cells.n >= 8)]
    np.testing.assert_array_equal(numbers(found.steps), expected.steps)
    assert found.start.tolist() == expected.start.tolist()
    assert found.status.tolist() == [["pending", "converged"][s] for s in expected.status]
    assert pd.api.types.is_integer_dtype(found.steps)


@pytest.mark.parametrize("function", ["count", "mean", "std", "sum", "min", "max", "median", "q90"])
def test_aggregates_agree_with_pandas(dataset, cells, function):
    found = query(dataset, by=["nu", "start"], aggregates=["count", f"{function}:steps"])
    groups = cells.groupby(["nu", "start"]).steps
    expected = groups.quantile(0.9) if function == "q90" else groups.agg(function)
    assert list(zip(found.nu, found.start, strict=True)) == expected.index.tolist()
    assert found["count"].tolist() == [20] * 6
    np.testing.assert_allclose(numbers(found[f"steps_{function}"]), expected, rtol=1e-13)


def test_groups_by_a_measurement_and_by_nothing(dataset, cells):
    by_status = query(dataset, by="status", aggregates="count")
    assert by_status["count"].tolist() == cells.status.value_counts().sort_index().tolist()
    assert query(dataset, aggregates="max(steps)").steps_max.item() == cells.steps.max()


def test_sort_limit_and_columns(dataset, cells):
    found = query(dataset, columns="n,rate", sort="-steps", limit=3)
    assert found.to_numpy().tolist() == cells.nlargest(3, "steps")[["n", "rate"]].values.tolist()
    assert len(query(dataset, limit=11)) == 11


def test_derived_columns(dataset, cells):
    found = query(dataset, columns="rate_deviation")
    np.testing.assert_allclose(found.rate_deviation, abs(cells.rate - np.log(0.75)))


def test_several_datasets_need_not_have_the_same_axes(dataset):
    other = dataset.isel(nu=0, drop=True)
    found = query(dataset, other, where="n == 2", by=["store", "nu"], aggregates="count")
    assert found["count"].tolist() == [10] * 4
    assert found.nu.isna().tolist() == [False, False, False, True]


@pytest.mark.filterwarnings("error")
def test_pending_cells_are_mentioned_if_they_could_match(dataset):
    dataset["status"].loc[{"n": 2}] = 1
    query(dataset, where="n == 2")
    with pytest.warns(SweepWarning, match="partial"):
        query(dataset, where="steps > 0")


def test_nothing_found(dataset):
    assert query(dataset, where="n > 99", columns="n").columns.tolist() == ["n"]
    assert query(dataset, where="n > 99", by="n", aggregates="median:rate").empty
    assert query(dataset, where="steps > 999", aggregates="count")["count"].item() == 0


def test_a_filter_on_coordinates_reads_only_the_chunks_that_it_needs(dataset):
    read = set()

    def spy(block, block_id=None):
        read.add(block_id[1])
        return block

    lazy = dataset.chunk(n=1)
    lazy["steps"].data = da.map_blocks(spy, lazy.steps.data, meta=np.array((), int))
    query(lazy, where="n in [2, 16] and steps > 5")
    assert read == {0, 3}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "stat"}, "did you mean"),
        ({"aggregates": "meen:rate"}, "did you mean 'mean'"),
        ({"aggregates": "mean:start"}, "start is not a number"),
        ({"by": "n", "sort": "sample"}, "unknown column 'sample'"),
        ({"limit": -1}, "limit"),
    ],
)
def test_mistakes_are_named(dataset, arguments, message):
    with pytest.raises(InputError, match=message):
        query(dataset, **arguments)
