from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from support import assert_shows_itself

from fishbook.lessons import regional_escapement as lesson
from fishlib import escapement
from fishlib.core import words
from fishlib.core.errors import InputError

SEASON = ["stream", "year"]
MADE = escapement.simulate_region(streams=5, years=6, seed=4)
COUNTS, TRUTH = MADE["counts"], MADE["truth"]
YEAR = COUNTS["date"].dt.year
FEW = COUNTS[(YEAR > 2023) & (COUNTS["stream"] < "Creek 4")]


def fit(counts=COUNTS, **options):
    usual = {"stream_life": 12, "efficiency": 1, "chains": 2, "draws": 250, "workers": 1}
    return escapement.fit_region(counts, **usual | options)


def rows(result):
    return result["escapement"].set_index(SEASON)


def said(result, kind):
    return " ".join(result.checks.query("check == @kind and status != 'pass'")["message"])


@pytest.fixture(scope="module")
def plain():
    return fit()


@pytest.fixture(scope="module")
def few():
    return fit(FEW)


def test_every_season_is_estimated_marked_and_near_the_truth(plain):
    table = plain["escapement"].merge(TRUTH)
    assert len(table) == 30
    expected = table["surveys"].map({0: "borrowed", 1: "one_count"}).fillna("model")
    assert table["method"].tolist() == expected.tolist() and expected.nunique() == 3
    assert (table.loc[table["surveys"] < 2, "status"] != "pass").all()
    assert table["escapement"].between(table["lower"], table["upper"]).mean() >= 0.85
    assert not (table["lower"] < table["peak_live_dead"]).any()
    cv = table.groupby("method")["cv"].mean()
    assert cv["model"] < cv["one_count"] < cv["borrowed"]
    dense = table.query("surveys > 8")
    assert abs(dense["estimate"] / dense["trapezoid"] - 1).mean() < 0.06
    assert not said(plain, "collapse")


def test_a_lone_season_is_sent_to_the_trapezoid_which_then_is_its_estimate(plain):
    days = pd.date_range("2024-08-01", periods=8, freq="7D")
    counts = pd.DataFrame({"stream": "A", "date": days, "count": [0, 9, 60, 190, 200, 80, 12, 0]})
    assert "trapezoid" in said(fit(counts), "few_seasons")
    assert not said(plain, "few_seasons") + said(plain, "timing")
    early = fit(counts.head(4), draws=1000)
    assert "too low" in said(early, "timing") and early["regions"]["status"].item() != "pass"
    chosen = fit(counts, streams=pd.DataFrame({"stream": ["A"], "method": ["trapezoid"]}))
    row = chosen["escapement"].iloc[0]
    assert row["estimate"] == pytest.approx(row["trapezoid"], abs=1)


def test_a_stream_that_is_never_seen_to_fall_is_named(plain):
    late = FEW.query("stream == 'Creek 1'").groupby(YEAR)["count"].transform(np.sort)
    result = fit(FEW.assign(count=late.combine_first(FEW["count"])), draws=20)
    assert "Creek 1 were still rising at the last survey in 2024 and 2025" in said(result, "rising")
    assert not said(plain, "rising")


def test_a_lone_season_that_ends_high_is_not_blown_up():
    """Rough counts must not pass for the foot of a vast run that no one saw."""
    days = pd.date_range("2024-08-01", periods=7, freq="6D")
    counts = pd.DataFrame({"date": days, "count": [0, 30, 700, 300, 1500, 600, 1100]})
    (row,) = fit(counts, draws=1000)["escapement"].to_dict("records")
    assert 0.8 < row["estimate"] / row["trapezoid"] < 1.4


def test_the_answer_says_when_the_total_is_likely_well_above_the_sum(plain):
    regions = plain["regions"].assign(median=1.5 * plain["regions"]["estimate"])
    skewed = replace(plain, tables={**plain.tables, "regions": regions})
    latest, answer = regions.iloc[-1], skewed.summary().answer
    assert f"about {words.fish(latest['median'])} fish spawned" in answer
    assert f"add up to only {words.fish(latest['estimate'])}" in answer
    assert f"about {words.fish(latest['estimate'])} fish spawned" in plain.summary().answer
    memo = lesson.memo(skewed, {"region": "", "species": ""}, 2025).data.set_index("stream")
    assert memo.loc["Sum of the streams", "estimate"] == memo["estimate"].iloc[:5].sum()
    assert memo.loc["Total", "estimate"] == latest["median"]


def test_the_tables_add_up(plain):
    table, regions = rows(plain), plain["regions"].set_index("year")
    assert regions["estimate"].tolist() == table.groupby("year")["estimate"].sum().tolist()
    borrowed = table["estimate"].where(table["surveys"] == 0).groupby("year").sum()
    assert np.allclose(regions["imputed_share"] * regions["estimate"], borrowed)
    daily = plain["daily"].groupby(["stock", "year"]).agg({"escapement": "sum", "cv": "max"})
    assert np.allclose(daily, table[["estimate", "cv"]])


@pytest.mark.slow
def test_the_result_shows_itself(few):
    assert_shows_itself(few, escapement.fit_region)


def test_the_order_of_rows_and_other_regions_change_nothing(few):
    assert_frame_equal(fit(FEW.sample(frac=1, random_state=1))["escapement"], few["escapement"])
    north = FEW.assign(region="North")
    south = north.assign(region="South", stream="S " + FEW["stream"], count=9 * FEW["count"])
    both = fit(pd.concat([south, north]), draws=20)["escapement"]
    alone = fit(north, draws=20)["escapement"]
    assert both.query("region == 'North'")["estimate"].tolist() == alone["estimate"].tolist()


@pytest.mark.slow
def test_workers_change_nothing():
    both = pd.concat([FEW.assign(species="chum"), FEW.assign(species="coho")])
    assert_frame_equal(fit(both, draws=20, workers=2)["daily"], fit(both, draws=20)["daily"])


def test_a_doubted_life_or_efficiency_is_shared_and_does_not_average_out(few):
    doubted = fit(FEW, stream_life_cv=0.3, efficiency_cv=0.4)
    assert np.allclose(doubted["daily"]["shared_cv"], np.sqrt(1.09 * 1.16 - 1))
    assert np.allclose(doubted["escapement"]["cv"], few["escapement"]["cv"])
    wide, narrow = (np.log(x["regions"].eval("upper / lower")) for x in (doubted, few))
    assert np.allclose(wide, np.hypot(narrow, 3.92 * np.log(1.09 * 1.16) ** 0.5), rtol=0.2)


def test_level_seed_and_efficiency_change_the_answer(few):
    other = rows(fit(FEW, level=0.5, seed=2, efficiency=0.5))
    assert (other["estimate"] / rows(few)["estimate"]).median() == pytest.approx(2, rel=0.1)
    assert (other.eval("upper / lower") < rows(few).eval("upper / lower") ** 0.6).all()


def test_two_peaks_reach_the_total_and_the_daily_table():
    day = np.arange(230, 330, 3)
    count = 1000 * np.exp(-(((day - 260) / 7) ** 2) / 2) + 700 * np.exp(
        -(((day - 295) / 7) ** 2) / 2
    )
    date = pd.Timestamp("2024-12-31") + pd.to_timedelta(day, "D")
    result = fit(pd.DataFrame({"date": date, "count": count.round()}))
    (row,) = result["escapement"].to_dict("records")
    assert row["estimate"] == pytest.approx(row["trapezoid"], rel=0.04)
    daily = result["daily"].set_index(result["daily"]["date"].dt.day_of_year)["escapement"]
    assert daily[254] > daily[289] > 4 * daily[272]


@pytest.mark.slow
def test_a_collapse_is_believed_where_it_is_counted_and_named():
    hit = (COUNTS["stream"] == "Creek 4") & (YEAR >= 2023)
    fallen = COUNTS.assign(**COUNTS[["count", "dead"]].mask(hit, COUNTS[["count", "dead"]] // 10))
    result = fit(fallen[~hit | (YEAR < 2025)])
    assert said(result, "collapse").startswith("Creek 4 has left its neighbours: since 2023")
    assert "too high" in said(result, "collapse")
    creek, truth = rows(result).loc["Creek 4"], TRUTH.set_index(SEASON).loc["Creek 4", "escapement"]
    assert creek.loc[2024, "estimate"] == pytest.approx(truth[2024] / 10, rel=0.3)
    assert (creek.loc[2023:, "status"] != "pass").all()


@pytest.mark.slow
def test_a_season_of_zeros_is_near_zero_and_a_stream_of_zeros_has_no_estimate():
    empty = (COUNTS["stream"] == "Creek 2") | ((COUNTS["stream"] == "Creek 1") & (YEAR == 2025))
    result = fit(COUNTS.assign(**COUNTS[["count", "dead"]].mask(empty, 0)))
    assert rows(result).loc[("Creek 1", 2025), "estimate"] < 30
    assert set(rows(result).loc["Creek 2", "method"]) == {"none_seen"}
    assert rows(result).loc["Creek 2", "estimate"].isna().all()
    assert set(result["daily"].query("stock == 'Creek 2'")["status"]) == {"fail"}
    assert repr(fit(FEW.assign(count=0, dead=0))).count("No escapement could be estimated") == 1


def test_a_pink_line_of_zeros_has_no_estimate_and_one_never_surveyed_is_borrowed():
    even = YEAR % 2 == 0
    empty = COUNTS[["count", "dead"]].mask(even & (COUNTS["stream"] == "Creek 1"), 0)
    pink = COUNTS.assign(**empty, species="pink")[~(even & (COUNTS["stream"] == "Creek 4"))]
    method = rows(fit(pink, draws=20))["method"]
    assert method["Creek 1"].tolist() == ["none_seen", "model"] * 3
    assert method["Creek 4"].tolist() == ["borrowed", "model"] * 3


@pytest.mark.slow
def test_a_lone_zero_at_the_peak_that_the_model_overrules_is_named(plain):
    last = COUNTS[(COUNTS["stream"] == "Creek 1") & (YEAR == 2025)]
    counts = pd.concat([COUNTS.drop(last.index), last.nlargest(1, "count").assign(count=0, dead=0)])
    assert "Creek 1 2025 is put at" in said(fit(counts), "overruled")
    assert not said(plain, "overruled")


@pytest.mark.slow
def test_pink_salmons_odd_and_even_years_are_separate_lines():
    strong = COUNTS.assign(count=COUNTS["count"] * np.where(YEAR % 2, 1, 50))
    strong = strong[(strong["stream"] != "Creek 1") | (YEAR < 2024)]
    flipped = strong.assign(
        count=strong["count"].mask(strong["stream"] == "Creek 1", COUNTS["count"])
    )
    truth = TRUTH.set_index(SEASON)["escapement"]["Creek 1", 2024]
    pink, chum = (rows(fit(flipped.assign(species=x))).loc["Creek 1", 2024] for x in ("PK", "chum"))
    assert pink["lower"] < truth < pink["upper"]
    assert chum["estimate"] > 3 * pink["estimate"]


@pytest.mark.slow
def test_weirs_correct_their_own_stream_and_the_others(plain):
    weir = TRUTH.query("stream == 'Creek 1' and year < 2025")
    weir = weir.assign(total=3 * weir["escapement"]).drop(columns="escapement")
    result = fit(totals=weir, stream_life_cv=0.5)
    table = rows(result)
    assert table.query("method == 'known'")["upper"].tolist() == weir["total"].tolist()
    ratio = (table["estimate"] / rows(plain)["estimate"]).groupby("stream").median()
    assert np.allclose(ratio, 3, rtol=0.25)
    shared = table["shared_cv"].groupby("stream").max()
    assert 0 < shared["Creek 1"] < 0.15 < shared["Creek 4"] < 0.5
    record = result["calibration"].set_index("method")
    assert record["weight"].sum() == pytest.approx(1)
    assert record["weight"].idxmin() == record["error"].idxmax() == "peak"
    used = table.loc["Creek 1"].query("method == 'known'")
    logs = np.log(used["estimate"] / used["trapezoid"])
    left_out = abs(np.expm1((logs.sum() - logs) / 4 - logs)).mean()
    assert record.loc["trapezoid", ["weir_years", "error"]].tolist() == pytest.approx([5, left_out])
    assert "has done best" in lesson.best(result)[0]
    slip = weir.assign(total=weir["total"] * np.where(weir["year"] == 2022, 10, 1))
    assert "Creek 1 2022" in said(fit(totals=slip), "totals")


@pytest.mark.slow
def test_a_weir_with_no_surveys_tells_the_others_of_a_good_year():
    year_sums = TRUTH.groupby("year", as_index=False)["escapement"].sum()
    estimates = []
    for boom in (1, 8):
        total = year_sums["escapement"] * np.where(year_sums["year"] == 2025, boom, 1)
        weir = pd.DataFrame({"stream": "Weir River", "year": year_sums["year"], "total": total})
        named = pd.DataFrame({"stream": ["weir river"], "note": "A weir."})
        table = rows(fit(COUNTS[YEAR < 2025], totals=weir, streams=named))
        estimates.append(table.loc[("Creek 1", 2025), "estimate"])
    assert estimates[1] > 2 * estimates[0]


def test_choices_removals_and_notes_reach_the_memo(few):
    streams = pd.DataFrame(
        [
            {"method": "peak_live_dead", "expansion": 90},
            {"stream": "creek 1", "method": "trapezoid"},
            {"stream": "Creek 1", "year": 2024, "method": "model"},
            {"stream": "Creek 1", "year": 2025, "removals": 40, "note": "Broodstock"},
        ]
    )
    result = fit(FEW.assign(jacks=FEW["count"] // 10), streams=streams)
    table, model = rows(result), rows(few)["estimate"]
    assert table["model"].tolist() == model.tolist()
    assert table.loc["Creek 1", "method"].tolist() == ["model", "trapezoid"]
    assert table.loc[("Creek 1", 2025), "estimate"] == round(
        table.loc[("Creek 1", 2025), "trapezoid"]
    )
    peaks = table.query("method == 'peak_live_dead'")
    both = (FEW["count"] + FEW["dead"]).groupby([FEW["stream"], YEAR]).max()
    assert len(peaks) and peaks["estimate"].tolist() == (90 * both[peaks.index]).tolist()
    assert "outside the model's" in said(result, "choice")
    assert (table["jacks"] == table["peak"] // 10).sum() == (table["surveys"] > 0).sum()
    assert result["regions"].eval("with_removals - estimate").tolist() == [0, 40]
    labels = {"region": "", "species": ""}
    memo = lesson.memo(result, labels, 2025).data["estimate"]
    assert memo.iloc[:-1].sum() == memo.iloc[-1]
    assert lesson.notes(result, labels, 2025)[0].startswith(
        "Creek 1: Broodstock. Chosen: trapezoid"
    )
    assert "Adults removed" in repr(lesson.beside(result, labels, 2025))


def test_each_species_has_its_own_stream_life():
    both = pd.concat([FEW.assign(species="chum"), FEW.assign(species="coho")])
    lives = pd.DataFrame({"species": ["Chum", "Coho"], "stream_life": [6, 12]})
    totals = fit(both, streams=lives, stream_life=None)["regions"].groupby("species")["estimate"]
    assert totals.sum()["chum"] / totals.sum()["coho"] == pytest.approx(2, rel=0.2)
    with pytest.raises(InputError, match="stream_life is missing for coho"):
        fit(both, streams=lives.head(1), stream_life=None)


def test_repeated_dates_fail_their_season_and_its_total_until_settled(few):
    reach = FEW.query("stream == 'Creek 1' and date > '2025'")
    twice = pd.concat([FEW, reach.assign(count=reach["count"] + 1)])
    result = fit(twice)
    assert rows(result).loc[("Creek 1", 2025), ["method", "status"]].tolist() == ["none", "fail"]
    assert result["regions"]["status"].iloc[-1] == "fail"
    summed = rows(fit(twice, same_day="sum", draws=20))["peak_live_dead"]["Creek 1", 2025]
    assert summed == 2 * rows(few)["peak_live_dead"]["Creek 1", 2025] + 1


def test_season_start_and_year_column_place_a_winter_count():
    dates = {"year": 2024, "date": ["20-Nov", "10-Dec", "10-Jan"], "count": [5, 50, 9]}
    found = [
        fit(pd.DataFrame(dates), draws=20, **options)["surveys"]["year"].tolist()
        for options in (
            {"year_column": "start"},
            {"year_column": "calendar", "season_start": "1 Jul"},
        )
    ]
    assert found == [[2024] * 3, [2023, 2024, 2024]]


@pytest.mark.parametrize(
    ("name", "row", "message"),
    [
        ("streams", {"method": "guess"}, 'row 2, column "method": "guess"'),
        (
            "streams",
            {"stream": "Creek 11", "note": "x"},
            'row 2, column "stream": "Creek 11" is not',
        ),
        ("streams", {"stream": "Creek 1", "removals": -5}, 'row 2, column "removals": "-5"'),
        ("streams", {"stream": "Creek 1", "removals": 5}, "row 2.*several seasons"),
        ("streams", {"year": 2015, "note": "x"}, 'row 2, column "year": "2015" has no season'),
        ("streams", {"method": "model", "expansion": 2}, "row 2.*needs the method peak"),
        ("totals", {"stream": "Creek 11", "year": 2025, "total": 9}, "row 2.*named in streams too"),
        ("totals", {"year": 2025, "total": 9}, 'no column "stream"'),
    ],
)
def test_a_bad_row_is_refused(name, row, message):
    with pytest.raises(InputError, match=message):
        fit(FEW, **{name: pd.DataFrame([row])})


def test_each_option_of_the_simulator_changes_its_counts():
    usual = escapement.simulate_region(streams=1, years=1)["counts"]
    changes = {"stream_life": 6, "efficiency": 0.5, "pulses": 0, "count_cv": 0.5, "seed": 2}
    for change in [*changes.items(), ("shape", "skewed"), ("shape", "two_peaks")]:
        assert not escapement.simulate_region(streams=1, years=1, **dict([change]))[
            "counts"
        ].equals(usual)
