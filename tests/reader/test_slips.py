"""Each example with one slip that moves its answer far, which its first page must then name."""

import numpy as np
import pandas as pd
import pytest

import fishlib
from fishlib import management, production, reconstruction, scales, smolts, tagging
from fishlib.core.checks import only_rises

FUNCTIONS = {
    "catch-by-stock": scales.catch_by_stock,
    "egg-deposition": smolts.egg_deposition,
    "escapement-goals": production.escapement_goals,
    "in-season": management.update_run,
    "mark-recapture": tagging.fit,
    "run-reconstruction": reconstruction.reconstruct,
    "smolt-trap": lambda **given: smolts.fit_trap(**given, chains=2, draws=200, workers=1),
}


def thousands(column, rows="index >= 0"):
    return lambda t: t.assign(
        **{column: t[column].astype(float).mask(t.eval(rows), t[column] / 1000)}
    )


def nines(column):
    return lambda t: t.assign(**{column: t[column].mask(t.index % 30 == 29, 99999)})


def extra_digit(column, rows):
    return lambda t: t.assign(**{column: t[column].mask(t.eval(rows), 10 * t[column])})


def so_far(column, *labels):
    """Running totals, begun anew for each year and for each of the labels."""

    def slip(t):
        year = t["date"].str[:4] if "date" in t else t.get("year", pd.Series(0, t.index))
        return t.assign(**{column: t.groupby([year, *labels])[column].cumsum()})

    return slip


def last_row_twice(table):
    return pd.concat([table, table.tail(1)])


@pytest.mark.parametrize(
    ("chapter", "name", "slip", "said"),
    [
        ("catch-by-stock", "catch", thousands("catch"), "the smaller is in thousands"),
        ("catch-by-stock", "escapement", thousands("escapement"), "the smaller is in thousands"),
        ("in-season", "daily", thousands("catch"), "the smaller is in thousands"),
        ("run-reconstruction", "catch", thousands("catch"), "the smaller is in thousands"),
        ("run-reconstruction", "catch", thousands("catch", "date < '1985'"), "times apart in 1977"),
        ("in-season", "daily", thousands("catch", "date > '2025'"), "This season's catch is"),
        ("in-season", "daily", thousands("escapement", "date > '2025'"), "season's escapement is"),
        ("in-season", "daily", nines("escapement"), 'give columns "missing=99999"'),
        ("escapement-goals", "broods", thousands("spawners", "brood_year < 1960"), "times apart"),
        ("egg-deposition", "fecundity", thousands("eggs"), "whole number of eggs"),
        ("mark-recapture", "catches", last_row_twice, "row 7 repeats row 6 in every cell"),
        ("mark-recapture", "catches", extra_digit("caught", "stratum == 5"), "stratum 5, 25,960"),
        ("mark-recapture", "catches", so_far("caught"), "the catches only rise"),
        ("mark-recapture", "releases", so_far("released"), "the releases only rise"),
        ("catch-by-stock", "catch", so_far("catch", "area", "gear"), "in 2024 only rise"),
        ("run-reconstruction", "catch", so_far("catch", "fishery"), "only rise"),
        ("smolt-trap", "trap", so_far("unmarked"), "only rise"),
        ("smolt-trap", "trap", so_far("released"), "only rise"),
        (
            "smolt-trap",
            "trap",
            extra_digit("unmarked", "year == 2024 and period == 23"),
            "the catch of period 23 is over",
        ),
    ],
)
def test_a_slip_is_named_and_the_example_is_not(chapter, name, slip, said):
    given, fit = fishlib.example(chapter), FUNCTIONS[chapter]
    assert said in str(fit(**given | {name: slip(pd.read_csv(given[name]))}).summary())
    assert not fit(**given).checks["message"].str.contains(said).any()


def test_a_catch_that_climbs_gently_is_no_running_total():
    gentle = np.linspace(200, 600, 12)
    assert not only_rises(gentle)
    assert only_rises(gentle.cumsum()) and only_rises(gentle[::-1].cumsum())


def test_in_season_asks_about_totals_so_far_that_began_high():
    given = fishlib.example("in-season")
    daily = pd.read_csv(given["daily"])
    now = daily["date"] > "2025"
    daily.loc[now, "escapement"] = 50_000 + 1000 * np.arange(now.sum())
    assert "counts never fall" in str(management.update_run(**given | {"daily": daily}).summary())


def test_the_advice_on_nines_makes_them_days_with_no_count():
    given = fishlib.example("in-season")
    coded = nines("escapement")(pd.read_csv(given["daily"]))
    told = management.update_run(**given | {"daily": coded}, columns="missing=99999")
    empty = management.update_run(**given | {"daily": coded.replace(99999, float("nan"))})
    assert told["run_size"].equals(empty["run_size"])
    assert "code for no value" not in str(told.summary())
