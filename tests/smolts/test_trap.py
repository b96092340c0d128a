"""The trap's estimates, against agencies' files, known runs and the chapters that follow."""

import numpy as np
import pandas as pd
import pytest
from support import assert_shows_itself

import fishlib
from fishbook.lessons import smolt_trap as lesson
from fishbook.papers import smolt_trap as paper
from fishlib import production, smolts

QUICK = {"chains": 2, "draws": 500}
STEADY = pd.DataFrame(
    {
        "period": range(1, 6),
        "released": 2000,
        "recaptured": 200,
        "unmarked": [10, 900, 3000, 1000, 20],
    }
)


def messages(result, kind, status):
    rows = result.checks[(result.checks["check"] == kind) & (result.checks["status"] == status)]
    return " ".join(rows["message"])


def total(result):
    return result["seasons"]["estimate"].item()


@pytest.fixture(scope="module")
def river():
    return smolts.fit_trap(**fishlib.example("smolt-trap"), **QUICK)


def test_junction_city_hangs_on_week_41_and_without_it_agrees_with_btspas(field_data):
    path = field_data / "tagging" / "junction-city-2003.csv"
    whole = smolts.fit_trap(path, **QUICK)
    assert 'add "41" to set_aside' in messages(whole, "trials", "fail")
    assert whole["trials"].query("verdict == 'doubted'")["period"].tolist() == [41]
    assert "no total that can be used" in whole.summary().answer
    mended = smolts.fit_trap(path, set_aside="41")
    assert [c.verdict for c in paper.comparisons(mended)] == ["matches"]
    assert "sets aside 1 trial (period 41)" in mended.summary().answer
    assert "fail" not in set(mended.checks["status"])
    assert whole["seasons"]["without_doubted_trials"].item() == pytest.approx(
        total(mended), rel=0.03
    )
    assert mended["seasons"]["with_all_trials"].item() == pytest.approx(total(whole), rel=0.06)


def test_conne_river_agrees_with_the_stratified_estimate_of_spas(field_data):
    catches, releases, tags = (
        pd.read_csv(field_data / "tagging" / f"conne-1991-{part}-tidy.csv")
        for part in ("catches", "releases", "recaptures")
    )
    log = catches[["unmarked"]].assign(week=releases["release_week"], released=releases["released"])
    (row,) = smolts.fit_trap(log, recaptures=tags, **QUICK)["seasons"].itertuples()
    assert row.lower < 67_882 - row.released < row.upper
    assert row.estimate + row.released == pytest.approx(67_882, abs=2 * 3_593)  # its own interval
    assert row.petersen + row.released == pytest.approx(68_368, abs=1)


@pytest.mark.slow
def test_both_pieces_of_advice_on_a_failed_trial_lead_to_a_total_that_passes(cases):
    log = pd.read_csv(cases / "one-bad-trial" / "in.csv")
    assert "trial of period 4 was far" in messages(smolts.fit_trap(log, **QUICK), "trials", "fail")
    assert total(smolts.fit_trap(log, set_aside=[4], **QUICK)) == pytest.approx(255_000, rel=0.05)
    flood = smolts.fit_trap(log.assign(flood=[0, 0, 0, 1, 0, 0]), covariates=["flood"], **QUICK)
    assert messages(flood, "trials", "pass")
    assert total(flood) == pytest.approx(7992 * 2000 / 8 + 175_000, rel=0.2)


def test_the_example_recovers_its_runs_and_the_effect_of_flow(river):
    seasons, truth = river["seasons"], np.array(list(lesson.RUNS.values()))
    assert (np.abs(np.log(seasons["estimate"] / truth)) < 3 * seasons["cv"]).all()
    flow = pd.read_csv(fishlib.example("smolt-trap")["trap"])["flow"]
    unfished = river["passage"]["fished"] == 0  # where nothing but flow tells the efficiency
    assert river["passage"]["efficiency"][unfished].corr(flow[unfished]) < -0.7
    assert river["trials"].query("verdict != 'used'")["period"].tolist() == [lesson.FAILED_WEEK]
    assert river["timing"].query("share == 0.5")["estimate"].between(17, 20).all()
    np.testing.assert_allclose(np.median(river.draws["total"], axis=(0, 1)), seasons["estimate"])
    assert (river["passage"]["lower"] >= river["passage"]["unmarked"].fillna(0)).all()


@pytest.mark.slow
def test_the_result_shows_itself(river):
    assert_shows_itself(river, smolts.fit_trap)


def test_a_season_is_the_same_alone_and_in_any_order_of_rows(river):
    log = lesson.example()["simulated-trap"].sample(frac=1, random_state=1)
    alone = smolts.fit_trap(
        log, covariates="flow", where="year=2023", smolt_age=2, level=0.5, **QUICK
    )
    np.testing.assert_array_equal(alone.draws["total"][..., 0], river.draws["total"][..., 1])
    assert alone["seasons"]["lower"].item() > river["seasons"]["lower"][1]
    assert alone["broods"][["brood_year", "smolts"]].values.tolist() == [[2020, total(alone)]]


def test_a_part_fished_is_expanded_and_ages_are_weighted_by_the_run():
    log = STEADY.assign(fished=[1, 1, 0.5, 1, 1], year=2024)
    aged = pd.DataFrame({"period": [1, 3], "age": [2, 1], "count": 50})
    result = smolts.fit_trap(log, ages=aged, **QUICK)
    assert total(result) == pytest.approx(79_300, rel=0.04)
    assert result["ages"]["share"][1] == pytest.approx(9_100 / 79_300, abs=0.01)
    assert "set fished to 1" in messages(result, "part_fished", "warn")
    assert messages(result, "fished", "warn")


def test_a_catch_with_a_slipped_digit_is_named_and_so_is_a_total_of_no_use():
    slip = smolts.fit_trap(STEADY.assign(unmarked=[10, 900, 30_000, 1000, 20]), **QUICK)
    assert "catch of period 3 is over 5 times" in messages(slip, "spike", "warn")
    gap = smolts.fit_trap(STEADY.assign(period=[1, 2, 3, 12, 13]), **QUICK)
    assert "could be anything from" in messages(gap, "precision", "fail")


def test_an_efficiency_that_falls_at_the_peak_is_followed_through_small_trials():
    bell = np.exp(-(((np.arange(60) - 27) / 9) ** 2) / 2)
    run, p, rng = np.rint(5000 * bell).astype(int), 0.12 - 0.08 * bell, np.random.default_rng(1)
    counts = {"released": 50, "recaptured": rng.binomial(50, p), "unmarked": rng.binomial(run, p)}
    log = pd.DataFrame({"period": range(61, 121), **counts})
    (row,) = smolts.fit_trap(log, chains=2, draws=200)["seasons"].itertuples()
    assert row.lower < run.sum() < row.upper
    assert row.petersen < 0.7 * run.sum() < row.lower


def test_a_stoppage_entered_as_no_catch_is_named_and_the_advice_fills_it():
    catch = np.array([10, 200, 900, 1500, 1600, 1000, 200, 10])
    log = pd.DataFrame({"period": range(1, 9), "released": 2000, "recaptured": 200})
    log.loc[3, ["released", "recaptured"]] = 0

    def fit(at, entered):
        return smolts.fit_trap(log.assign(unmarked=np.where(at, entered, catch)), **QUICK)

    assert "little or nothing in period 4," in messages(fit(log.index == 3, 0), "dip", "warn")
    mended = fit(log.index == 3, np.nan)
    assert total(mended) == pytest.approx(10 * catch.sum(), rel=0.1)
    assert not messages(mended, "dip", "warn") + messages(mended, "season_covered", "warn")
    assert messages(fit(log.index < 3, 0), "season_covered", "warn")


def test_a_peak_with_no_trial_and_few_aged_fish_is_named():
    log = STEADY.assign(released=[900, 900, 0, 0, 900], recaptured=[90, 90, 0, 0, 90], year=2024)
    aged = pd.DataFrame({"period": [1, 3], "age": [2, 1], "count": [500, 5]})
    result = smolts.fit_trap(log, ages=aged, **QUICK)
    assert "passed in periods 3 and 4, with no trial" in messages(result, "tried", "warn")
    said = messages(result, "age_samples", "warn")  # 5 fish speak for 0.8 of the run: 5 / 0.8²
    assert "505 aged smolts, worth 8 " in said


def test_a_season_with_no_recapture_fails_alone():
    others = [{"recaptured": 0}, {"released": 0, "recaptured": 0}, {"unmarked": 0}]
    late = STEADY.assign(site="D", released=[0, 0, 0, 90, 90], recaptured=[0, 0, 0, 9, 8])[2:]
    log = pd.concat(
        [*(STEADY.assign(site=s, **x) for s, x in zip("ABC", others, strict=True)), late]
    )
    result = smolts.fit_trap(log, **QUICK)
    failed = messages(result, "counts", "fail")
    assert "A: none of the 10,000 marked fish was recaptured" in failed
    assert "B: there is no trial" in failed
    assert "C: the trap caught no unmarked fish" in failed
    assert result["seasons"]["estimate"].notna().tolist() == [False, False, False, True]
    assert all(messages(result, kind, "warn") for kind in ("season_covered", "tried", "few_tags"))
    assert "for A, B and C" in result.summary().answer


@pytest.mark.parametrize("dated", [False, True])
def test_a_daily_season_cut_short_is_named_though_its_last_day_is_poor(dated):
    catch = np.rint(1000 * np.exp(-(((np.arange(60) - 40) / 14) ** 2) / 2))
    catch[-1] = 50
    days = pd.date_range("2024-03-01", periods=60) if dated else range(61, 121)
    log = pd.DataFrame({"period": days, "released": 500, "recaptured": 50, "unmarked": catch})
    said = messages(smolts.fit_trap(log, chains=2, draws=50), "season_covered", "warn")
    assert "the first 6 periods of the catches hold" in said


def test_a_dated_week_is_not_said_to_end_on_its_first_day():
    log = STEADY.assign(period=pd.date_range("2024-04-22", periods=5, freq="7D"))
    assert "the end of the period that began 6 May" in repr(smolts.fit_trap(log, **QUICK))


@pytest.mark.slow
def test_late_tags_and_a_hatchery_pulse_are_followed():
    made = smolts.simulate_trap(delay=1, hatchery_share=0.4, released=1000, stoppages=0.1)
    result = smolts.fit_trap(made["trap"], recaptures=made["recaptures"], **QUICK)
    truth, found = made["truth"]["smolts"], result["passage"]
    assert truth.between(found["lower"], found["upper"]).mean() >= 0.8
    assert found["estimate"].idxmax() == truth.idxmax()
    assert total(result) == pytest.approx(200_000, rel=0.15)


@pytest.mark.slow
def test_the_saved_broods_feed_the_forecast_and_the_goal(tmp_path):
    rng, years = np.random.default_rng(1), np.arange(2001, 2013)
    spawners = rng.uniform(1000, 9000, len(years)).round()
    runs = (120 * spawners * np.exp(-spawners / 5000) * rng.lognormal(0, 0.1, len(years))).round()
    logs = [
        smolts.simulate_trap(smolts=run, year=year + 2, periods=8, released=1000)["trap"]
        for year, run in zip(years, runs, strict=True)
    ]
    smolts.fit_trap(pd.concat(logs), smolt_age=1, chains=2, draws=300, workers=1).save(tmp_path)
    adults = (0.08 * runs * rng.lognormal(0, 0.05, len(years))).round()
    broods = pd.DataFrame({"brood_year": years, "spawners": spawners, "1.2": adults})
    broods.loc[len(years) - 1, "1.2"] = np.nan
    given = {"broods": broods, "smolts": tmp_path / "tables" / "broods.csv"}
    goals = production.escapement_goals(**given)
    np.testing.assert_allclose(goals["broods"]["smolts"], runs, rtol=0.2)
    forecasts = production.forecast(**given)["forecast"]
    by_smolts = forecasts[forecasts["model"].str.contains("smolt") & (forecasts["age"] == "1.2")]
    assert by_smolts["estimate"].iloc[0] == pytest.approx(adults[-1], rel=0.25)
