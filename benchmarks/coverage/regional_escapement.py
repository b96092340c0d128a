"""How often streams' and regions' intervals hold the truth, on runs that the model did not make."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.coverage import Coverage
from fishlib import escapement
from fishlib.core.arrays import generator

REGIONS = 60
CASES: dict[str, dict[str, Any]] = {
    "Pulses of entry": {},
    "Two peaks, with pulses": {"shape": "two_peaks"},
    "Skewed runs, with pulses": {"shape": "skewed"},
    "Pulses; life and efficiency each wrong by a CV of 20%, and both CVs given": {"doubt": 0.2},
    "Pulses; efficiency unknown and varying, with three weir years on two streams": {"weirs": True},
}


def scored(
    seed: int, *, shape: str = "normal", doubt: float = 0, weirs: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One region's seasons, less any with a weir, and its yearly totals, beside the truth."""
    rng = generator(seed, "wrong")
    life, seen = np.array([12, 0.6]) * rng.lognormal(0, doubt, 2)
    made = escapement.simulate_region(
        years=6, shape=shape, stream_life=life, efficiency=min(seen, 1), seed=seed
    )
    counts, truth = made["counts"], made["truth"]
    told: dict[str, Any] = {"efficiency": 0.6, "stream_life_cv": doubt, "efficiency_cv": doubt}
    if weirs:
        for by in ("stream", ["stream", counts["date"].dt.year]):
            group = counts.groupby(by).ngroup()
            factor = rng.lognormal(0, 0.2, group.max() + 1)[group]
            counts = counts.assign(count=counts["count"] * factor, dead=counts["dead"] * factor)
        known = truth.query("stream in ['Creek 1', 'Creek 4'] and year <= 2022")
        told = {"totals": known.rename(columns={"escapement": "total"})}
    result = escapement.fit_region(counts, stream_life=12, chains=2, draws=300, seed=seed, **told)
    seasons = result["escapement"].merge(truth).query("method != 'none_seen'")
    totals = seasons.groupby("year", as_index=False)["escapement"].sum()
    return seasons.query("method != 'known'"), result["regions"].merge(totals)


def simulate() -> Iterator[Coverage]:
    for number, (case, options) in enumerate(CASES.items()):
        fits = [scored(1000 * number + seed, **options) for seed in range(REGIONS)]
        for interval, parts in zip(("Stream", "Region"), zip(*fits, strict=True), strict=True):
            rows = pd.concat(parts)
            inside = rows["escapement"].between(rows["lower"], rows["upper"])
            yield Coverage(interval, case, float(inside.mean()), len(rows))
