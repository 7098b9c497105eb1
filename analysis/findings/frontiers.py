"""How far a parameter can go while some orbit still visits every vertex of the cube.

Three questions have this form: the shallowest start of a trajectory, the longest discrete step, and
the largest barrier parameter (Prop. 3.6). Any orbit that visits all vertices is evidence, however
it was found, and each answer is a bound: something not tried may do better.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.findings.cells import on_cube, vertex_count
from analysis.fits import regress
from analysis.scan.sources import Source
from analysis.scan.tallies import Best

_FEWEST_REFINED = 3


@dataclass(frozen=True)
class Frontier:
    """The extreme value of `column` for each dimension, and its slope in n."""

    column: str
    keys: list[str]
    """What, beside the dimension, tells one curve from another."""
    points: pd.DataFrame
    slopes: pd.DataFrame
    """For each curve, in decades per dimension."""


@dataclass(frozen=True)
class Frontiers:
    depth: Frontier
    rho: Frontier
    mu: Frontier


class FrontierCollector:
    """Keeps the extreme orbit among those that visit every vertex."""

    def __init__(self) -> None:
        cube = ["nu", "eps", "dimension"]
        self.depth = Best(cube, "start_depth", largest=False)
        self.rho = Best(cube, "rho", largest=True)
        self.mu = Best(["barrier", *cube], "mu", largest=True)

    def add(self, source: Source, frame: pd.DataFrame) -> None:
        rows = frame[frame["finished"] & (frame["vertex_visits"] == vertex_count(frame))]
        affine = on_cube(rows, "affine")
        self.depth.add(source, rows[affine & (rows["rho"] == 0)])
        self.rho.add(source, rows[affine & (rows["rho"] > 0)])
        self.mu.add(source, rows[on_cube(rows, "barrier") & (rows["rho"] == 0)])

    def finish(self, sources: Sequence[Source]) -> Frontiers:
        depth = _frontier(self.depth, "start_depth", sources)
        if len(depth.slopes):
            # Each dimension of the witness shrinks its smallest slack by nu/2.
            depth.slopes["expected"] = -np.log10(depth.slopes["nu"] / 2)
        return Frontiers(
            depth, _frontier(self.rho, "rho", sources), _frontier(self.mu, "mu", sources)
        )


def _frontier(best: Best, column: str, sources: Sequence[Source]) -> Frontier:
    table = best.table()
    keys = best.keys[:-1]
    ways = {"bisect": "bisection", "search": "search"}
    points = table[[*best.keys, column]].assign(
        found_by=[ways.get(sources[number].kind, "grid") for number in table["source"]]
    )
    slopes = []
    for key, curve in points[points["dimension"] > 1].groupby(keys, dropna=False):
        # A grid's best value can lie far from the frontier. Mixed with refined values at other
        # dimensions it would bend the line, so it serves only where those are too few.
        refined = curve[curve["found_by"] != "grid"]
        used = refined if len(refined) >= _FEWEST_REFINED else curve
        decades = used[column] if column == "start_depth" else np.log10(used[column])
        finite = np.isfinite(decades)
        if slope := regress(decades[finite], n=used["dimension"][finite]).slopes["n"]:
            slopes.append(
                {
                    **dict(zip(keys, key, strict=True)),
                    **slope.columns("slope"),
                    "n_from": used["dimension"].min(),
                    "n_to": used["dimension"].max(),
                    "refined": used is refined,
                }
            )
    return Frontier(column, keys, points, pd.DataFrame(slopes))
