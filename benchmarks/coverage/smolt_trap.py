"""Simulated seasons at a trap. Their runs are noisy bell curves, not the model's random walk."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.coverage import Coverage
from fishlib import smolts

SMOLTS = 200_000
FLOW = {"flow_effect": -0.4, "trial_every": 2}
DAILY = {"periods": 60, "trial_every": 5}
CASES: tuple[tuple[str, int, dict[str, Any], dict[str, Any]], ...] = (
    # the case, its seasons, and the keywords of the simulation and of the fit
    ("20 weeks, a tenth not fished, a hatchery pulse", 200, {"hatchery_share": 0.3}, {}),
    ("20 weeks, a trial in every other, efficiency by flow", 200, FLOW, {"covariates": ["flow"]}),
    ("the same, with flow left out of the fit", 200, FLOW, {}),
    ("20 weeks, tags back up to several weeks late", 200, {"delay": 0.6}, {}),
    ("60 days, a trial in every fifth", 500, DAILY, {"draws": 1000}),
    ("the same, falling with a flow that is left out", 100, FLOW | DAILY, {"draws": 1000}),
)


def simulate() -> Iterator[Coverage]:
    for case, seasons, truth, keywords in CASES:
        totals, periods = [], []
        for seed in range(seasons):
            made = smolts.simulate_trap(smolts=SMOLTS, stoppages=0.1, seed=seed, **truth)
            late = made["recaptures"] if "delay" in truth else None
            settings: dict[str, Any] = {"draws": 400, "seed": seed, **keywords}
            result = smolts.fit_trap(made["trap"], recaptures=late, **settings)
            season, passage = result["seasons"].iloc[0], result["passage"]
            totals.append(season["lower"] <= SMOLTS <= season["upper"])
            periods += list(made["truth"]["smolts"].between(passage["lower"], passage["upper"]))
        yield Coverage("The season's total", case, float(np.mean(totals)), len(totals))
        yield Coverage("A period's passage", case, float(np.mean(periods)), len(periods))
