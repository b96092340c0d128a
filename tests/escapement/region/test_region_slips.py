"""Files with the slips and habits of real ones: each is read rightly, or its doubt is named."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from fishbook.lessons import regional_escapement as lesson
from fishlib import escapement
from fishlib.core.errors import InputError

MADE = escapement.simulate_region(streams=5, years=6, seed=4)
COUNTS, TRUTH = MADE["counts"], MADE["truth"].set_index(["stream", "year"])["escapement"]
YEAR = COUNTS["date"].dt.year
FIRST = COUNTS["stream"] == "Creek 1"
LAST = COUNTS[FIRST & (YEAR == 2025)]  # a season that is surveyed often
LABELS = {"region": "", "species": ""}


def fit(counts=COUNTS, **options):
    usual = {"stream_life": 12, "efficiency": 1, "chains": 2, "draws": 100, "workers": 1}
    return escapement.fit_region(counts, **usual | options)


def season(result, stream="Creek 1", year=2025):
    return result["escapement"].set_index(["stream", "year"]).loc[(stream, year)]


def said(result, kind):
    return " ".join(result.checks.query("check == @kind and status != 'pass'")["message"])


def with_one_count(count):
    only = LAST.nlargest(1, "count").assign(count=count, dead=0)
    return pd.concat([COUNTS.drop(LAST.index), only])


def weir(totals):
    return pd.DataFrame({"stream": "Creek 1", "year": totals.keys(), "total": totals.values()})


@pytest.fixture(scope="module")
def plain():
    return fit()


def test_a_sound_file_raises_none_of_these_doubts(plain):
    kinds = ["record", "years", "lines", "overruled", "outlier", "totals", "doubted"]
    assert [kind for kind in kinds if said(plain, kind)] == []


def test_a_survey_of_carcasses_counts_towards_the_peak_and_is_no_live_count_of_zero(plain):
    late = LAST.tail(1).assign(date=LAST["date"].max() + pd.Timedelta(days=9), count=np.nan)
    result = fit(pd.concat([COUNTS, late.assign(dead=50_000)]))
    assert season(result)["peak_live_dead"] == season(result)["estimate"] == 50_000
    assert season(result)["surveys"] == season(plain)["surveys"]
    assert "Creek 1 2025 is put at" in said(result, "below_peak")
    assert "raised to the peak" in repr(lesson.memo(result, LABELS, 2025))


@pytest.mark.parametrize("same_day", [None, "sum"])
def test_dead_fish_on_rows_of_their_own_join_the_live_count_of_their_day(plain, same_day):
    apart = pd.concat([COUNTS.assign(dead=np.nan), COUNTS.assign(count=np.nan)])
    assert_frame_equal(fit(apart, same_day=same_day)["escapement"], plain["escapement"])


def test_a_renamed_stream_is_not_counted_twice_in_silence():
    renamed = COUNTS["stream"].mask(FIRST & (YEAR == 2025), "Alder Creek")
    result = fit(COUNTS.assign(stream=renamed))
    assert "Alder Creek is borrowed for 5 years beyond its record" in said(result, "record")
    assert any("counted twice" in line for line in lesson.doubts(result, LABELS, 2025))


def test_a_name_mistyped_in_one_row_of_a_single_season_reaches_the_first_page():
    season = COUNTS[YEAR == 2025]
    result = fit(
        season.assign(stream=season["stream"].mask(season.index == LAST.index[4], "Crek 1"))
    )
    assert '"Creek 1" and "Crek 1"' in str(result.summary())


def test_a_mistyped_year_is_named():
    slip = COUNTS["date"].mask(COUNTS.index == LAST.index[3], pd.Timestamp("2028-09-20"))
    assert "in 2026, 2027 and 2028" in said(fit(COUNTS.assign(date=slip)), "years")


def test_pink_salmon_under_no_name_are_named_and_the_advice_settles_it():
    counts = COUNTS.assign(count=COUNTS["count"] * np.where(YEAR % 2, 1, 50))
    assert "name them pink" in said(fit(counts), "lines")
    named = fit(counts.assign(species="Pink (odd and even)"))
    assert not said(named, "lines")
    assert "log_escapement_mean_odd" in set(named["parameters"]["parameter"])


def test_two_names_for_one_species_are_refused():
    with pytest.raises(InputError, match=r'"Silver" is another name for a species'):
        fit(COUNTS.assign(species=np.where(YEAR < 2023, "Coho", "Silver")))


def test_a_lone_count_with_an_extra_digit_is_named_and_its_total_shares_the_doubt():
    result = fit(with_one_count(10 * LAST["count"].max()))
    assert "Creek 1 2025 has" in said(result, "outlier")
    assert "The total of 2025 shares the doubt in Creek 1" in said(result, "doubted")
    assert not said(fit(with_one_count(LAST["count"].max())), "outlier")


def test_a_slipped_count_between_two_others_does_not_pass_for_a_whole_run():
    three = LAST.iloc[[2, 4, -3]].assign(dead=0)
    for times, named in ((1, False), (20, True)):
        slip = three.assign(count=three["count"] * [1, times, 1])
        result = fit(pd.concat([COUNTS.drop(LAST.index), slip]))
        assert ("Creek 1 2025 has" in said(result, "outlier")) == named


def test_the_advice_on_an_overruled_count_leads_to_the_size_of_the_failed_run():
    counts = with_one_count(LAST["count"].nlargest(4).mean() // 15)  # one alone may be a pulse
    result = fit(counts, draws=400)
    expansion = float(said(result, "overruled").split("an expansion of ")[1].rstrip("."))
    choice = {"stream": ["Creek 1"], "year": 2025, "method": "peak", "expansion": expansion}
    mended, truth = fit(counts, streams=pd.DataFrame(choice)), TRUTH["Creek 1", 2025] / 15
    assert season(result)["estimate"] > 2 * truth
    assert season(mended)["estimate"] == pytest.approx(truth, rel=0.4)


def test_a_weir_that_missed_most_of_its_run_corrects_nothing(plain):
    result = fit(totals=weir({2025: LAST["count"].max() // 10}))
    assert "It was not used to correct other seasons" in said(result, "totals")
    assert season(result)["status"] == "warn"
    others = (result["escapement"]["estimate"] / plain["escapement"]["estimate"]).median()
    assert others == pytest.approx(1, abs=0.05)


def test_a_weir_total_with_no_surveys_and_a_slipped_digit_is_named():
    counts = COUNTS.drop(LAST.index)
    assert not said(fit(counts, totals=weir({2025: TRUTH["Creek 1", 2025]})), "totals")
    slip = fit(counts, totals=weir({2025: 100 * TRUTH["Creek 1", 2025]}))
    assert "Creek 1 2025 has a known total" in said(slip, "totals")


def test_what_a_weir_teaches_of_bare_counts_is_not_applied_to_expanded_ones(plain):
    halved = COUNTS.assign(count=COUNTS["count"] // 2, dead=0)
    counts = halved.assign(efficiency=np.where(FIRST, np.nan, 0.5))
    totals = weir(TRUTH["Creek 1"].loc[:2024].to_dict())
    table = fit(counts, totals=totals, efficiency=None)["escapement"]
    ratio = (table["estimate"] / plain["escapement"]["estimate"]).groupby(table["stream"]).median()
    assert np.allclose(ratio, 1, atol=0.35)


def test_a_stream_whose_dates_are_all_repeated_is_left_out_of_the_total_and_its_interval():
    twice = pd.concat([COUNTS, COUNTS[FIRST].assign(count=COUNTS["count"] + 1)])
    result, without = fit(twice), fit(COUNTS[~FIRST])
    assert set(result["escapement"].query("stream == 'Creek 1'")["method"]) == {"none"}
    assert set(result["regions"]["status"]) == {"fail"}
    for column in ("streams", "estimate", "median"):
        assert np.allclose(result["regions"][column], without["regions"][column], rtol=0.15)
