import warnings

import numpy as np
import pytest

from analysis import draw_orbit
from analysis.figures.orbit import charts
from sweep import InputError, Orbit


def orbit(variables, points):
    step = np.arange(points)
    slacks = -np.outer(step, np.arange(2.0 * variables))
    slacks[:, 0] = -np.inf  # a start on a face
    x = np.outer(1 - 0.5**step, np.ones(variables))
    return Orbit(step, x, tuple(f"$x_{j}^" for j in range(variables)), slacks, -0.3 * step)


@pytest.mark.parametrize(
    ("variables", "points", "suffix", "signature", "panels"),
    [
        (1, 9, "png", b"\x89PNG", ["path", "slacks", "distance"]),
        (2, 1, "pdf", b"%PDF", ["path", "slacks", "distance"]),
        (3, 900, "SVG", b"<?xml", ["path", "slacks", "distance"]),
        (200, 5000, "html", b"<!DOCTYPE", ["slacks", "distance"]),
    ],
)
def test_any_orbit_is_drawn(tmp_path, variables, points, suffix, signature, panels):
    file = tmp_path / f"orbit.{suffix}"
    with warnings.catch_warnings(action="error"):
        draw_orbit(orbit(variables, points), file)
    assert file.read_bytes().startswith(signature)
    assert file.stat().st_size < 10**7
    assert [chart.slug for chart in charts(orbit(variables, points))] == panels


def test_a_thinned_path_keeps_a_corner_that_it_passes_in_one_step():
    x = np.zeros((100_000, 2))
    x[50_001], x[50_002:] = (1, 0), (1, 1)
    zero = np.zeros(len(x))
    path = next(charts(Orbit(np.arange(len(x)), x, ("a", "b"), x, zero))).views[0].series[0]
    assert set(zip(path.x, path.y, strict=True)) == {(0, 0), (1, 0), (1, 1)}
    assert len(path.x) < 4000


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg, \.pdf, \.html"):
        draw_orbit(orbit(2, 5), tmp_path / "orbit.gif")
