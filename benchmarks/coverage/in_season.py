"""The run, and the escapement that openings leave, in simulated seasons."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from benchmarks.coverage import Coverage
from fishlib.core.arrays import generator
from fishlib.management import simulate_daily, update_run

CASES = {
    "A fishery, 24 past seasons": {"travel_days": 2},
    "A fishery, 5 past seasons": {"travel_days": 2, "years": 6},
    "A weir with a long run, 11 past seasons": {"open_rate": 0, "spread_days": 20, "years": 12},
}
DATES = ("2025-06-27", "2025-07-04", "2025-07-11")
RIVERS, OPEN_DAYS = 240, 5
# A forecast that claims a factor of 1.5 either way: its ratio to the run, and the SD of ln of that.
FORECASTS = {"A fishery, with a sound forecast": (1, 0.2), "The same, three times too high": (3, 0)}


def simulate() -> Iterator[Coverage]:
    yield from _by_recent_average()
    for case, (ratio, sd) in FORECASTS.items():
        held = []
        for seed in range(RIVERS):
            made = simulate_daily(seed=seed)
            run = made["runs"]["run"].iloc[-1]
            estimate = run * ratio * generator(seed, "forecast").lognormal(0, sd)
            forecast = pd.DataFrame({"year": [2025], "estimate": estimate, "upper": 1.5 * estimate})
            result = update_run(
                made["daily"], as_of=DATES[seed % 3], preseason=forecast, test_years=1
            )
            today = result["bulletin"].iloc[0]
            held.append(today["lower"] <= run <= today["upper"])
        yield Coverage("The run", case, sum(held) / RIVERS, RIVERS)


def _by_recent_average() -> Iterator[Coverage]:
    for case, made in CASES.items():
        held, travel = defaultdict(list), made.get("travel_days", 0)
        for seed in range(RIVERS):
            daily, as_of = simulate_daily(**made, seed=seed)["daily"], DATES[seed % 3]
            result = update_run(daily, as_of=as_of, travel_days=travel, test_years=1)
            season = daily[daily["date"] >= "2025"].set_index("date")
            run, today = season.sum(axis=None), result["bulletin"].iloc[0]
            held["The run"].append(today["lower"] <= run <= today["upper"])
            if travel:
                arrived = season["catch"] + season["escapement"].shift(-travel, fill_value=0)
                taken = 0.7 * arrived[arrived.index > as_of].head(OPEN_DAYS).sum()
                left, advice = run - today["catch"] - taken, result["advice"].iloc[OPEN_DAYS]
                held["Escapement after 5 open days"].append(
                    advice["lower"] <= left <= advice["upper"]
                )
        for interval, hits in held.items():
            yield Coverage(interval, case, sum(hits) / len(hits), len(hits))
