import numpy as np
import pytest
from scipy import stats

from analysis.fits import fit_growth, regress, share_interval


def test_a_line_has_the_interval_of_the_textbook():
    x = np.arange(12.0)
    y = 3 - 0.5 * x + np.random.default_rng(1).normal(0, 0.1, 12)
    expected = stats.linregress(x, y)
    margin = stats.t.ppf(0.975, 10) * expected.stderr
    slope = regress(y, x=x).slopes["x"]
    assert (slope.low, slope.value, slope.high) == pytest.approx(
        (expected.slope - margin, expected.slope, expected.slope + margin)
    )


def test_intervals_cover_the_planted_slope_as_often_as_they_say():
    rng, x = np.random.default_rng(2), np.arange(5.0)
    slopes = [regress(2 * x + rng.normal(size=5), x=x).slopes["x"] for _ in range(600)]
    assert 0.92 < np.mean([slope.low < 2 < slope.high for slope in slopes]) < 0.98


def test_what_the_data_cannot_determine_is_not_estimated():
    fit = regress([1, 3, 5], a=[0, 1, 2], constant=[4, 4, 4], twin=[0, 2, 4])
    assert fit.slopes["a"].value == pytest.approx(2)
    assert not fit.slopes["constant"]
    assert not fit.slopes["twin"]
    assert np.isnan(regress([1, 3], a=[0, 1]).slopes["a"].low)
    assert not regress([], a=[]).slopes["a"]


@pytest.mark.parametrize(
    ("count", "law", "parameter", "value"),
    [
        (lambda n: 3 * 1.4**n, "exponential", "base", 1.4),
        (lambda n: 5 * n**2.5, "power", "power", 2.5),
        (lambda n: 7 + 0 * n, "flat", "base", 1),
        (lambda n: np.minimum(2**n, 20 * 1.2**n), "exponential", "base", 1.2),
    ],
)
def test_laws_of_growth_are_told_apart(count, law, parameter, value):
    n = np.arange(2.0, 21)
    fit = fit_growth(n, count(n))
    assert fit.law == law
    assert getattr(fit, parameter).value == pytest.approx(value)


def test_noise_decides_nothing_and_two_points_are_too_few():
    n = np.arange(2.0, 14)
    assert fit_growth(n, np.array([5.0, 9] * 6)).law == "flat"
    assert fit_growth(n, n**2 * np.array([1.0, 1.2] * 6)).law == "undecided"
    assert fit_growth(n[:2], 2 ** n[:2]) is None


@pytest.mark.parametrize(("k", "n"), [(0, 7), (7, 7), (3, 10), (1, 1)])
def test_share_intervals_are_exact_binomial_ones(k, n):
    expected = stats.binomtest(k, n).proportion_ci(method="exact")
    assert share_interval(k, n) == pytest.approx((expected.low, expected.high))
