"""Families of orbits: how their counts grow with n, and how algorithms and problems compare.

A family is one algorithm on one problem from one kind of start, with one step length. Within it nu,
eps, depth and the sample vary. Its growth is that of its longest path at each n, since the question
is how bad the algorithm can be; the mean is tabulated beside it.
"""

from dataclasses import dataclass

import pandas as pd

from analysis.fits import fit_growth
from analysis.scan.sources import Source
from analysis.scan.tallies import Tally

FAMILY = ["problem", "algorithm", "barrier", "mu", "start", "growth", "rho"]
_COUNTS = {"vertex_visits": ("most_visits", 0), "breakpoints": ("most_breakpoints", 2)}
"""With what is added before the fit: a path's two ends are corners too, and 2^n - 2 is no power."""


@dataclass(frozen=True)
class Families:
    """Statistics of sampled orbits."""

    orbits: pd.DataFrame
    """For each family and dimension."""
    growth: pd.DataFrame
    """For each family and count, the fitted laws."""


class FamilyCollector:
    """Tabulates sampled orbits by family and dimension."""

    def __init__(self) -> None:
        self.orbits = Tally(
            [*FAMILY, "dimension"],
            {
                "orbits": ("cell", "count"),
                "mean_visits": ("vertex_visits", "mean"),
                "most_visits": ("vertex_visits", "max"),
                "most_breakpoints": ("breakpoints", "max"),
                "mean_steps": ("steps", "mean"),
                "rate": ("rate", "mean"),
                "objective_min": ("objective", "min"),
                "objective_max": ("objective", "max"),
                "degenerate": ("degenerate", "max"),
            },
        )

    def add(self, source: Source, frame: pd.DataFrame) -> None:
        self.orbits.add(source, frame[frame["sampled"] & (frame["dimension"] > 0)])

    def finish(self) -> Families:
        orbits = self.orbits.table()
        n = orbits["dimension"].to_numpy(dtype=float)
        keys = orbits[FAMILY].to_numpy(dtype=object)
        counts = {name: orbits[c].to_numpy(dtype=float) + e for name, (c, e) in _COUNTS.items()}
        laws = []
        for _, rows in orbits.index.to_series().groupby(
            orbits.groupby(FAMILY, dropna=False).ngroup()
        ):
            for name, count in counts.items():
                if fit := fit_growth(n[rows], count[rows]):
                    laws.append(
                        {
                            **dict(zip(FAMILY, keys[rows.iloc[0]], strict=True)),
                            "count": name,
                            "law": fit.law,
                            **fit.base.columns("base"),
                            **fit.power.columns("power"),
                            "n_from": fit.n_from,
                            "n_to": fit.n_to,
                        }
                    )
        return Families(orbits, pd.DataFrame(laws))
