"""Goals from percentiles, and the board's tables, in `escapement_goals`."""

import numpy as np
import pandas as pd
import pytest

from fishlib.core.errors import InputError
from fishlib.production import escapement_goals


def counts(least, n=21):
    """Evenly spaced from `least`, so that the p-th percentile is `least` + 100 p."""
    spawners = least + np.linspace(0, 10_000, n)
    return pd.DataFrame({"year": 2000 + np.arange(n), "escapement": np.roll(spawners, 7)})


@pytest.mark.parametrize(
    ("least", "counted", "harvest_rate", "tier", "ends", "status"),
    [
        (1000, "survey", 0.39, 1, [3000, 7000], "pass"),
        (1000, "weir", 0.2, 2, [2500, 7500], "pass"),
        (2000, "survey", 0.2, 3, [2500, 8500], "pass"),
        (5000, "weir", None, 3, [5500, 11_500], "warn"),
        (5000, "survey", 0.2, 3, [5500, 11_500], "fail"),
        (1000, "weir", 0.4, np.nan, [3500, 8500], "warn"),
    ],
)
def test_the_tiers_are_those_of_clark_et_al(least, counted, harvest_rate, tier, ends, status):
    index = counts(least).assign(basis="index")
    result = escapement_goals(index, counted_by=counted, harvest_rate=harvest_rate)
    row = result["percentiles"].iloc[0]
    assert list(row[["tier", "lower", "upper"]]) == pytest.approx([tier, *ends], nan_ok=True)
    assert row["status"] == status
    assert ("fail" in set(result.checks["status"])) == (status == "fail")
    assert (f"{ends[0]:,} to {ends[1]:,}" in result.summary().answer) == (status != "fail")


def test_counts_alone_are_refused_with_the_way_to_a_goal():
    with pytest.raises(InputError, match='set counted_by to "survey" or "weir"'):
        escapement_goals(counts(1000))
    with pytest.raises(InputError, match="counted_by is missing"):
        escapement_goals(counts(1000), harvest_rate=0.2)


def test_few_years_and_zeros_are_named(said):
    result = escapement_goals(counts(0, n=5), counted_by="survey", harvest_rate=0.1)
    assert "at least 6" in said(result, "percentile", "fail")
    assert "2002" in said(result, "percentile", "warn")


def test_beside_a_curve_the_recruits_tell_the_harvest_and_candidates_are_appraised(broods, said):
    result = escapement_goals(
        broods, counted_by="weir", goal=90_000, candidates="90000, 100000-200000", draws=400
    )
    assert "of the run is caught. From 40%" in said(result, "percentile", "warn")
    goals = result["goals"].set_index("goal")
    assert list(goals.loc["candidate 1"]) == list(goals.loc["present"])
    assert goals.loc["candidate 2", "years_within"] == broods["spawners"].between(1e5, 2e5).sum()
    both = (
        result["profiles"]
        .query("share == 0.9")
        .round(3)
        .merge(result["yield_profile"].round(3), on="spawners")
    )
    assert len(both) > 40
    assert list(both["probability_x"]) == list(both["probability_y"])
