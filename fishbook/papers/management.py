"""Chapter 4 of Su (2001) against ours.

Table 4.7 is its only table of results. It replays a reconstruction, and ours is of days simulated
from the thesis's own totals, so a match shows consistency and no more. What the text says of its
figures gives no numbers to compare: `statements` counts the stocks of which each is true.
Each function takes the example's simulation, or else makes it.
"""

from functools import cache

import numpy as np
import pandas as pd

from fishbook.lessons.run_reconstruction.example import FISHERIES
from fishbook.papers import Comparison
from fishbook.papers.run_reconstruction import reconstructed
from fishlib.core.about import book_root, published
from fishlib.core.arrays import FloatArray
from fishlib.core.calendar import season_day
from fishlib.management.calendars.fitting import Simulation, simulate_strategies
from fishlib.management.calendars.model import fish_season, moving_mean
from fishlib.reconstruction import positions

BY_VALUE = ["fixed_aggressive", "adaptive_aggressive", "baseline", "conservative"]
EARLY, LATE = ["ICY", "TEN", "IFS", "STT"], ["LCH", "OFR"]
COMPARABLE = 0.02  # two failure rates, or two values, that the text would call the same

ERRATA = (
    "Table 4.2 has no minus sign on a for Icy Strait or Outer Frederick in the copy we read. "
    "Without it, one boat would take 99% of the fish in a day.",
    "We read Icy Strait's α in Table 4.1 as 0.298, where our copy has 3.298. This is an inference: "
    "the text says that the simulated fleet takes less than the real one did, and with 3.298 it "
    "takes far more.",
    "We start Basket Bay's weak calendar on 23 June, as its other calendars do, not on 23 May.",
    "Table 4.6's formulas are broken in our copy and its first and last days are not printed. We "
    "rebuilt the curves from what survives, and run them from 15 June to 30 September.",
    "A lognormal forecast error with σ = 0.7 has a coefficient of variation of 80%, not 70%.",
    "The text opens each conservative fishery 10 days after mid-season, but Table 4.5 has 5 to 10. "
    "We follow the table.",
)


@cache
def simulated() -> Simulation:
    """The book's example, with its own settings."""
    folder = book_root() / "data" / "management"
    files = (folder / f"{x}.csv" for x in ("routes", "simulated-entry", "fisheries", "calendars"))
    return simulate_strategies(
        *files,
        stocks=folder / "stocks.csv",
        value_start="15 Jun",
        value_end="30 Sep",
        male_logit=(4.974, -0.023),
        max_boats=420,
    )


def _replayed(result: Simulation, cohorts: FloatArray) -> pd.DataFrame:
    """Each stock's mean harvest rate and failure rate, when each year meets its own past rates."""
    network, past = result.network, result.past
    days = reconstructed().tables["fishery_days"].query("catch > 0")
    rates = np.zeros((len(past.days), len(network.fisheries), len(past.years)))
    day = season_day(days["date"], days["year"]) - past.days[0]
    fishery, year = positions(days["fishery"], network.fisheries), days["year"] - past.years[0]
    rates[day, fishery, year] = days["harvest_rate"]
    daily = fish_season(network, cohorts, rates.sum(axis=2) > 0, lambda t, f, _: rates[t, f])
    catch, escapement = (x.sum(axis=0) for x in daily)
    return _summary(result, catch, escapement)


def _summary(result: Simulation, catch: FloatArray, escapement: FloatArray) -> pd.DataFrame:
    goals = result["goals"]
    scores = {
        "harvest_rate": (catch / (catch + escapement)).mean(axis=1),
        "escapement_failure": (escapement < 0.8 * goals[["goal"]].to_numpy()).mean(axis=1),
    }
    return pd.DataFrame(scores, goals["stock"])


def _reconstructed(result: Simulation) -> pd.DataFrame:
    runs = reconstructed()["runs"].pivot(index="stock", columns="year")
    return _summary(result, *(runs[x].to_numpy(dtype=float) for x in ("catch", "escapement")))


def baseline_check(result: Simulation) -> pd.DataFrame:
    """Figure 4.5: each stock as reconstructed, replayed on smoothed entry, and under the baseline.

    The columns are the trial, then the score.
    """
    baseline = result["strategies"].query("strategy == 'baseline'").set_index("stock")
    baseline = baseline.rename(columns={"failure": "escapement_failure"})
    trials = {
        "Reconstruction": _reconstructed(result),
        "Its rates, on smoothed entry": _replayed(result, moving_mean(result.past.cohorts, 5)),
        "Simulated baseline": baseline[["harvest_rate", "escapement_failure"]],
    }
    return pd.concat(trials, axis=1)


def _fixed_split(result: Simulation, north: float) -> FloatArray:
    """The entry, with a fixed share of the Stephens/Taku fish that enter sent north."""
    network, cohorts = result.network, result.past.cohorts.copy()
    own = [(r, route) for r, route in enumerate(network.routes) if route.stock == "STT"]
    entering = sum(np.roll(cohorts[:, r], -route.days, axis=0) for r, route in own)
    for r, route in own:
        share = north if route.name == "north" else 1 - north
        cohorts[:, r] = share * np.roll(entering, route.days, axis=0)
    return cohorts


@cache
def verification(result: Simulation | None = None) -> pd.DataFrame:
    """How far a replay of the reconstructed rates misses the reconstruction, as a fraction of it.

    The columns are the kind of entry (`by route`, `fixed split` or `smoothed`), then the score.
    """
    result = result or simulated()
    true, raw = _reconstructed(result), result.past.cohorts
    entries = {
        "by route": raw,
        "fixed split": _fixed_split(result, 0.6),
        "smoothed": moving_mean(raw, 5),
    }
    return pd.concat({name: _replayed(result, x) / true - 1 for name, x in entries.items()}, axis=1)


def _table_4_7(result: Simulation | None) -> list[Comparison]:
    ours = 100 * verification(result)["fixed split"]
    ours.loc["mean"] = ours.mean()
    note = (
        "Like the thesis, this sends a fixed 0.6 of STT's entry north. Far more of our simulated "
        "entry goes that way. Kept by route, as the chapter keeps it, the entry replays exactly."
    )
    return [
        Comparison(
            "Su, Table 4.7",
            f"{stock} {quantity.replace('_', ' ')} on replay, % difference",
            printed,
            round(ours.at[stock, quantity], 2) + 0.0,
            0.5,
            note,
            kind="consistency",
        )
        for quantity, stock, printed in published("su/table-4-7").itertuples(index=False)
    ]


def _falling(table: pd.DataFrame) -> pd.Series:
    """Whether each stock's score falls from fixed aggressive to conservative."""
    return (table[BY_VALUE].diff(axis=1).iloc[:, 1:] < 0).all(axis=1)


def _baseline_between(table: pd.DataFrame) -> pd.Series:
    """Whether the baseline's score is below both aggressive ones and above the conservative."""
    aggressive = table[BY_VALUE[:2]].min(axis=1)
    return (aggressive > table["baseline"]) & (table["baseline"] > table["conservative"])


def _claim(figure: str, statement: str, true: pd.Series) -> tuple[str, str, str, str]:
    return figure, statement, f"{true.sum()} of {len(true)}", ", ".join(true.index[~true])


def statements(result: Simulation | None = None) -> pd.DataFrame:
    """What the text says of Figures 4.5-4.9, and the stocks of the example that disagree."""
    tables = (result or simulated()).tables
    value = (
        tables["values"]
        .query("stock != ''")
        .pivot(index="stock", columns=["curve", "strategy"], values="value_per_fish")
    )
    score = tables["strategies"].pivot(index="stock", columns="strategy")
    failure, shift = score["failure"], score["timing_shift"]
    order = "value falls from fixed to adaptive to baseline to conservative"
    late_5 = value["case 5"].loc[LATE]
    shifted = shift[BY_VALUE[:2]].drop(["IFS", "STT"])
    claims = [
        _claim(
            "4.5",
            "stocks whose replayed harvest rate falls when entry is smoothed",
            verification(result)["smoothed", "harvest_rate"] < 0,
        ),
        *(
            _claim("4.6", f"stocks whose case {k} {order}", _falling(value[f"case {k}"]))
            for k in (1, 2, 3)
        ),
        *(
            _claim(
                "4.6",
                f"early stocks in that order in case {k}",
                _falling(value[f"case {k}"].loc[EARLY]),
            )
            for k in (4, 5)
        ),
        _claim(
            "4.6",
            "of LCH and OFR, those best under conservative in case 4",
            value["case 4"].loc[LATE].idxmax(axis=1) == "conservative",
        ),
        _claim(
            "4.6",
            "of LCH and OFR, those level across strategies in case 5",
            late_5.max(axis=1) - late_5.min(axis=1) <= COMPARABLE,
        ),
        _claim(
            "4.7",
            "stocks with fewest females in the catch if aggressive, and most if conservative",
            _baseline_between(-score["female_catch"]),
        ),
        _claim(
            "4.7",
            "stocks whose females in the escapement run the other way",
            _baseline_between(score["female_escapement"]),
        ),
        _claim(
            "4.8",
            "stocks as safe under adaptive as baseline, within 2 points",
            (failure["adaptive_aggressive"] - failure["baseline"]).abs() <= COMPARABLE,
        ),
        _claim(
            "4.8",
            "stocks no safer under fixed than adaptive",
            failure["fixed_aggressive"] >= failure["adaptive_aggressive"],
        ),
        _claim(
            "4.8",
            "stocks safest under conservative",
            failure["conservative"] <= failure.min(axis=1),
        ),
        _claim("4.9", "stocks that escape earlier under conservative", shift["conservative"] < 0),
        _claim(
            "4.9",
            "stocks, IFS and STT aside, that escape later under aggressive",
            (shifted > 0).all(axis=1),
        ),
    ]
    return pd.DataFrame(claims, columns=["figure", "statement", "holds", "exceptions"])


def comparisons(result: Simulation | None = None) -> list[Comparison]:
    """The verification of Table 4.7, and the regressions whose data were not printed."""
    fitted = [
        (f"Table 4.{n}", f"{name} of {FISHERIES[fishery]}", printed)
        for n in (1, 2)
        for (fishery, name), printed in published(f"su/table-4-{n}", index_col=0).stack().items()
    ]
    fitted += [("equation 4.12", "a", 4.974), ("equation 4.12", "b", -0.023)]
    note = "The daily effort and the samples were not printed."
    return _table_4_7(result) + [
        Comparison(f"Su, {source}", quantity, printed, note=note, kind="method")
        for source, quantity, printed in fitted
    ]
