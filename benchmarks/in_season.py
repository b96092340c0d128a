"""The in-season update: its record on Bristol Bay and on simulated weirs, its cost and its memory.

Name some of `bay`, `index`, `weirs` and `cost` to run those alone.
"""

import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from benchmarks.measure import FISHBOOK, empty_notebook, field_data, measure
from fishlib.management import simulate_daily, update_run

DAYS = [176, 181, 186, 191, 196]
LARGE = ["Egegik", "Naknek-Kvichak", "Nushagak", "Ugashik"]


def districts() -> pd.DataFrame:
    """Bristol Bay's daily table, with a made-up last row so that 2025 is a past season."""
    rows = pd.read_csv(field_data() / "bristol-bay/daily-catch-escapement-tidy.csv")
    daily = rows.pivot_table("fish", ["district", "date"], "kind", aggfunc="sum").reset_index()
    return pd.concat([daily, pd.DataFrame({"district": LARGE, "date": "2026-06-25", "catch": 0})])


def record(**more: Any) -> pd.DataFrame:
    """The four large districts in 2000-25, each season from earlier ones alone."""
    daily = districts().query("district in @LARGE")
    rows = update_run(daily, test_years=26, level=0.8, **more)["record"].query("day in @DAYS")
    return rows.groupby(["method", "day"], sort=False)[["error", "coverage"]].mean().unstack()


def bay() -> None:
    print(f"Bristol Bay, 104 seasons, with 80% intervals (%)\n{(100 * record()).round(1)}")


def index() -> None:
    rows = pd.read_csv(field_data() / "bristol-bay/port-moller-cpue-tidy.csv")
    scores = 100 * record(index=rows.query("2 <= station <= 8")[["date", "cpue"]])
    print(f"The same with Port Moller's stations 2-8 (%)\n{scores.round(1)}")


def weirs(rivers: int = 40) -> None:
    """Long, flat runs: each river has 25 seasons, and is tested on 15."""
    days = [150, 160, 172, 186, 200, 215]
    made = (simulate_daily(spread_days=20, open_rate=0, seed=seed) for seed in range(rivers))
    rows = pd.concat(update_run(x["daily"], test_years=15, level=0.8)["record"] for x in made)
    errors = rows[rows["day"].isin(days)].pivot_table("error", "method", "day")
    errors["mean"] = errors.mean(axis=1)
    print(f"Mean error at {rivers} simulated weirs (%)\n{(100 * errors).round(1)}")


def children_cpu(call: Callable[[], Any]) -> tuple[Any, float]:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    return call(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def cost() -> None:
    peer = children_cpu(empty_notebook)[1] / 3
    print(f"An empty notebook through papermill: {peer:.2f} CPU s")
    path = field_data() / "bristol-bay/daily-catch-escapement.csv"
    columns = "catch=number, escapement=number, stock=dist_name, times=1000, ignore=list.stock"
    where = "catch.list.type=catch, escapement.list.type=escapement"
    saved = {"catch": path, "escapement": path, "columns": columns}
    cases = {
        "from a table": {"daily": districts().query("district == 'Ugashik'")},
        "from the agency's file": saved | {"where": f"{where}, dist_name=Ugashik"},
    }
    as_of = "2025-07-04"
    for case, inputs in cases.items():
        start = time.process_time()
        update_run(**inputs, as_of=as_of, goal=500_000)
        seconds = time.process_time() - start
        print(
            f"Ugashik with its record, {case}: {seconds:.2f} CPU s, {seconds / peer:.2f} of those"
        )
    given = saved | {"where": where, "as_of": as_of}
    flags = [word for name, value in given.items() for word in ("-p", name, value)]
    ratios, memory = [], []
    with tempfile.TemporaryDirectory() as folder:
        for n in range(5):  # each beside its own peer, since a machine's load drifts
            command = [*FISHBOOK, "run", "in-season", *flags, "--out", f"{folder}/{n}"]
            run, seconds = children_cpu(partial(measure, *command))
            ratios.append(seconds / (children_cpu(empty_notebook)[1] / 3))
            memory.append(run.gigabytes)
    print(
        f"The bulletin for five districts: {statistics.median(ratios):.1f} of those "
        f"({min(ratios):.1f} to {max(ratios):.1f}), {max(memory):.2f} GB"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (bay, index, weirs, cost)}
    for name in sys.argv[1:] or parts:
        parts[name]()
