"""The in-season update, against plain refits, simulated truths and Bristol Bay."""

import re

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import integrate, stats
from support import assert_shows_itself

import fishlib
from fishbook.lessons import in_season as lesson
from fishlib import production
from fishlib.core.calendar import dates
from fishlib.core.errors import InputError
from fishlib.management import simulate_daily, update_run
from fishlib.management.inseason import model

TODAY = "2025-07-04"
TRUTH = simulate_daily(years=12, seed=4)
DAILY = TRUTH["daily"]
YEAR, DAY = DAILY["date"].dt.year, DAILY["date"].dt.day_of_year
WEIR = DAILY[["date"]].assign(escapement=DAILY["catch"] + DAILY["escapement"])
RUN = TRUTH["runs"].set_index("year")["run"]


def update(daily=DAILY, **options):
    return update_run(daily, **{"as_of": TODAY, "test_years": 1} | options)


def today(result):
    return result["bulletin"].iloc[0]


def said(result, kind):
    rows = result.checks[result.checks["check"] == kind]
    return " ".join(rows["status"] + ": " + rows["message"])


def width(result):
    return today(result)["upper"] - today(result)["lower"]


@pytest.fixture(scope="module")
def result():
    return update(goal=900_000, upper_goal=1_400_000, test_years=25)


def test_each_past_season_errs_as_in_a_refit_without_it():
    rng = np.random.default_rng(1)
    passage, w = rng.gamma(2, 1e6, size=(8, 12)), 0.93 ** np.arange(8)
    X, y = model.shape(passage, np.array([6])), rng.normal(size=(8, 1))
    share, ago = passage[:, :7] / passage[:, :7].sum(axis=1, keepdims=True), np.arange(6, -1, -1)
    signs = np.log([1 + share @ ago, share @ np.exp(-ago / 3) + 0.03])
    assert X[:, 0, 1:] == pytest.approx(signs.T, abs=1e-5)
    _, errors = model.regression(X, y, w)
    for i in range(8):
        others = np.arange(8) != i
        root = np.sqrt(w[others])
        rows = np.vstack([X[others, 0] * root[:, None], np.sqrt(0.2) * np.eye(3)[1:]])
        b = np.linalg.lstsq(rows, np.append(y[others, 0] * root, [0, 0]))[0]
        assert errors[i, 0] == pytest.approx(y[i, 0] - X[i, 0] @ b)


def test_the_recent_average_never_holds_its_own_season():
    runs = np.exp(np.arange(8.0))
    average = model.recent_average(runs)
    assert np.log(average[-1]) == pytest.approx(np.average(range(8), weights=0.7 ** -np.arange(8)))
    for i in range(8):
        assert model.recent_average(runs * (1 + (np.arange(8) == i)))[i] == average[i]


@pytest.mark.parametrize(("seen", "odds"), [(150, -1.0), (600, 0.0), (2000, 2.0)])
def test_the_update_is_bayess_rule(seen, odds):
    """Against quadrature, with the likelihood of the fish seen written out with its Jacobian."""
    sd = np.hypot(0.6, 0.01 * (1 + np.exp(-odds)))
    run = seen + np.geomspace(0.01, 1e5, 20_000)
    likelihood = stats.t.pdf(np.log(seen / (run - seen)), 9, odds, sd) * run / (run - seen)
    prior = stats.t.pdf(np.log(run), 12, np.log(1000), 0.4) / run
    below = integrate.cumulative_trapezoid(prior * likelihood, run, initial=0)
    guesses = (
        model.Guess(*np.array(x[:2]), x[2]) for x in ((np.log(1000), 0.4, 12), (odds, 0.6, 9))
    )
    to_come = model.update(np.array(seen), *guesses)
    for p in (0.025, 0.5, 0.975):
        expected = np.interp(p, below / below[-1], run)
        assert seen + to_come.quantile(p) == pytest.approx(expected, rel=0.01)


def test_a_few_early_fish_do_not_make_a_huge_run():
    early = WEIR.assign(escapement=WEIR["escapement"].mask(DAY < 165, 0))
    early.loc[early["date"] == "2025-06-10", "escapement"] = 3000
    row = today(update(early, as_of="2025-06-11"))
    assert row["too_early"] and row["estimate"] == pytest.approx(row["preseason"], rel=0.05)


def test_nothing_after_as_of_matters():
    index = DAILY[["date"]].assign(value=WEIR["escapement"].shift(-5, fill_value=0))
    forecasts = pd.DataFrame({"year": [2023, 2024], "estimate": [9e5, 2e6]})
    options = {"as_of": "2023-07-04", "goal": 4e5, "test_years": 2}
    before, later = (
        (DAILY["date"] <= options["as_of"]),
        pd.to_datetime(["2023-12-30", "2024-03-01"]),
    )
    wild = pd.concat(
        [
            DAILY.assign(catch=DAILY["catch"].where(before, 7)),
            pd.DataFrame({"date": later, "escapement": 1e9}),
        ]
    )
    cut = update(DAILY[before], index=index[before], preseason=forecasts[:1], **options)
    whole = update(wild.sample(frac=1, random_state=1), index=index, preseason=forecasts, **options)
    for name, table in cut.tables.items():
        assert_frame_equal(table, whole[name])


def test_the_record_is_what_the_bulletins_would_have_said():
    then = pd.DataFrame(today(update(as_of=f"{year}-07-04", level=0.5)) for year in (2022, 2023))
    record = update(as_of="2024-07-03", test_years=2, level=0.5)["record"]
    record, run = record.query("day == 185").set_index("method"), RUN[[2022, 2023]].to_numpy()
    for method, estimate in (
        ("update", then["estimate"]),
        ("preseason", then["preseason"]),
        ("usual_share", then["seen"] / then["usual_share"]),
    ):
        assert record.at[method, "error"] == pytest.approx(abs(estimate / run - 1).mean())
    assert record.at["update", "coverage"] == ((then["lower"] < run) & (run < then["upper"])).mean()


@pytest.mark.slow
def test_at_weirs_with_long_runs_it_is_no_worse_than_its_ingredients():
    weirs = (simulate_daily(spread_days=20, open_rate=0, seed=seed)["daily"] for seed in range(3))
    record = pd.concat(update_run(daily, test_years=15)["record"] for daily in weirs)
    error = record.query("150 <= day <= 215").groupby("method")["error"].mean()
    assert error.idxmin() == "update"


@pytest.mark.parametrize("seed", range(4))
def test_the_run_is_never_below_the_fish_seen_and_ends_as_the_truth(seed):
    made = simulate_daily(years=6, run=(30, 1e6)[seed % 2], run_sd=1, timing_sd=8, seed=seed)
    tiny = pd.DataFrame({"year": [2025], "estimate": [1]})
    rows = update(made["daily"], as_of=None, preseason=tiny)["run_size"]
    assert (np.diff(rows[["seen", "lower", "estimate", "upper"]]) >= -1e-6).all()
    assert (rows["estimate"] >= rows["seen"]).all()
    assert rows["upper"].iloc[-1] == pytest.approx(made["runs"]["run"].iloc[-1], rel=1e-3)


@pytest.mark.parametrize("days", [-4, 4])
def test_a_shifted_season_looks_that_early_or_late(days):
    daily = simulate_daily(years=12, timing_sd=0.5, open_rate=0)["daily"]
    moved = daily["date"] + pd.to_timedelta(days * (daily["date"] >= "2025"), "D")
    late = [
        today(update(x, as_of="2025-07-20"))["days_late"] for x in (daily, daily.assign(date=moved))
    ]
    assert late[1] - late[0] == pytest.approx(days, abs=0.7)


def test_it_says_when_it_is_too_early():
    early, late = (update(as_of=day, test_years=6) for day in ("2025-06-10", "2025-07-15"))
    assert "too early" in early.summary().answer and "too early" not in late.summary().answer


def test_the_chances_fall_and_agree_with_the_intervals(result):
    advice, row = result["advice"], today(result)
    assert advice["open_days"].tolist() == list(range(8))
    assert (advice[["chance_of_goal", "estimate"]].diff()[1:] < 0).all(axis=None)
    assert advice.at[0, "estimate"] == pytest.approx(row["estimate"] - row["catch"])
    lower, upper = advice.loc[3, ["lower", "upper"]]
    again = update(goal=lower, upper_goal=upper, open_days=3)["advice"].iloc[-1]
    assert again[["chance_of_goal", "chance_over_upper_goal"]].tolist() == pytest.approx(
        [0.975, 0.025]
    )
    assert (update(goal=row["escapement"])["advice"]["chance_of_goal"] == 1).all()
    assert "The chance of passing the goal's top of 1.40 M" in result.summary().answer
    assert width(update(level=0.5)) < width(result) / 2


def test_the_open_rate_is_learned_and_fish_past_the_fishery_are_safe():
    daily = simulate_daily(years=8, open_rate=0.4, travel_days=3)["daily"]
    assert today(update(daily, travel_days=3))["open_rate"] == pytest.approx(0.4, abs=0.005)
    # With the same shape in every season, fishing all that comes leaves just the fish on the way.
    shape = np.array([1, 3, 6, 10, 6, 4, 2, 1])
    days = dates(np.arange(2019, 2026)[:, None], np.arange(182, 190)).ravel()
    same = pd.DataFrame({"date": days, "escapement": np.tile(100 * shape, 7)})
    for travel, left in ((0, 2000), (2, 3000)):
        advice = update(same, open_rate=1, travel_days=travel)["advice"]
        assert advice["estimate"].iloc[[0, -1]].tolist() == pytest.approx([3300, left], rel=0.002)


def test_a_weir_has_no_open_days(result):
    weir = update(WEIR, goal=1e6)
    assert weir["advice"]["open_days"].tolist() == [0]
    assert weir["advice"].at[0, "estimate"] == pytest.approx(today(result)["estimate"])
    assert "should end at" in weir.summary().answer


def test_a_catch_alone_is_forecast_as_a_catch(result):
    landed = WEIR.rename(columns={"escapement": "catch"})
    for alone in (update(landed, goal=1e6), update(None, catch=landed)):
        assert today(alone)["estimate"] == pytest.approx(today(result)["estimate"])
        assert alone["advice"].empty and "the season's catch is estimated" in repr(alone)
        assert "the run is the catch alone" in said(alone, "unused")
    assert "no count after 1 Jul" in said(update(landed[landed["date"] <= "2025-07-01"]), "stale")
    closed = landed.assign(catch=landed["catch"].mask(YEAR == 2020, 0))
    assert "2020, since no catch was counted" in said(update(closed), "past_seasons")


@pytest.mark.slow
def test_past_the_peak_the_counts_overrule_a_confident_forecast_that_is_three_times_too_high():
    held = 0
    for seed in range(20):
        made = simulate_daily(years=20, seed=seed)
        run = made["runs"]["run"].iloc[-1]
        forecast = pd.DataFrame({"year": [2025], "estimate": 3 * run, "upper": 4.5 * run})
        row = today(update(made["daily"], as_of="2025-07-12", preseason=forecast))
        held += row["lower"] <= run <= row["upper"]
    assert held >= 17


@pytest.mark.slow
def test_a_forecast_counts_for_as_much_as_it_has_earned(result):
    def given(spread, **options):
        row = {"year": 2025, "estimate": 2e6, "lower": 2e6 / spread, "upper": 2e6 * spread}
        return today(update(preseason=pd.DataFrame([row]), **options))["estimate"]

    assert given(1.05) == pytest.approx(2e6, rel=0.03)
    assert given(20) < given(1.5, preseason_level=0.5) < given(1.5) < given(1.05)
    proven = (RUN * np.resize([0.98, 1.02], len(RUN))).rename("estimate").reset_index()
    assert width(update(preseason=proven)) < width(result) / 5
    boastful = proven.assign(estimate=proven["estimate"] * np.resize([0.3, 3], len(RUN)))
    boastful = boastful.assign(lower=0.99 * boastful["estimate"], upper=1.01 * boastful["estimate"])
    humbled = update(preseason=boastful)
    assert width(humbled) > 0.7 * width(result) and "narrow" not in said(humbled, "preseason")


@pytest.mark.parametrize(
    ("row", "kind", "words"),
    [
        ({"year": 2024}, "unused", "no forecast under this stock's name for 2025"),
        ({"estimate": 1e3}, "preseason", "fail: The preseason forecast is 1,000"),
        ({"lower": 9e5, "upper": 1.1e6}, "preseason", "900,000 to 1.10 M, is narrow"),
        ({"status": "fail"}, "preseason", "fail: The preseason forecast is not to be used"),
    ],
)
def test_a_doubtful_forecast_is_named(row, kind, words):
    forecast = pd.DataFrame([{"year": 2025, "estimate": 1e6} | row])
    assert words in said(update(preseason=forecast), kind)


def test_the_page_of_the_record_has_today_alone_even_in_a_leap_year():
    page = lesson.record_today(update(as_of="2024-07-04"))
    assert repr(page).count("4 Jul") == len(page.data) == 4 and page.data["error"].notna().all()


def test_an_index_that_sees_the_fish_coming_narrows_the_interval(result):
    index = DAILY[["date"]].assign(value=WEIR["escapement"].shift(-12, fill_value=0) / 977)
    assert width(update(index=index)) < 0.7 * width(result)
    stopped = update(index=index[index["date"] < "2025-06-20"])
    assert "not used today" in said(stopped, "unused")
    assert today(stopped)["estimate"] == pytest.approx(today(result)["estimate"])


def test_many_stocks_are_each_as_they_are_alone(result):
    parts = {"Alder": DAILY, "Birch": WEIR, "Cedar": DAILY[YEAR > 2021]}
    rules = pd.DataFrame({"stock": ["alder"], "goal": [900_000], "upper_goal": [1_400_000]})
    many = update(pd.concat(x.assign(stock=name) for name, x in parts.items()), stocks=rules)
    assert many["bulletin"]["stock"].tolist() == ["Alder", "Birch"]
    alder = many["advice"].query("stock == 'Alder'")
    assert_frame_equal(*(x.drop(columns=["stock", "status"]) for x in (alder, result["advice"])))
    assert "fail: Cedar: An update needs 5" in said(many, "seasons")
    assert "Birch has no goal of its own" in said(many, "unused")
    assert "Birch" in lesson.in_full(many, "Birch") and "Open 3" in repr(many)


def test_one_file_parted_by_where_is_the_same(result):
    long = DAILY.melt("date", var_name="kind", value_name="fish")
    both = {"catch": long, "escapement": long, "columns": "catch=fish, escapement=fish"}
    parted = update(None, **both, where="catch.kind=catch, escapement.kind=escapement")
    assert today(parted)["estimate"] == today(result)["estimate"]
    with pytest.raises(InputError, match="Part them with where"):
        update(None, **both)


def test_a_season_may_cross_new_year(result):
    winter = DAILY.assign(date=pd.to_datetime(YEAR.astype(str)) + pd.to_timedelta(DAY + 185, "D"))
    as_of = winter["date"][DAILY["date"] == TODAY].iloc[0]
    for start in (None, "1 Jul"):
        row = today(update(winter, as_of=as_of, season_start=start))
        assert (row["year"], row["date"].year) == (2025, 2026)
        assert row["estimate"] == pytest.approx(today(result)["estimate"])


def summed(rows):
    totals = DAILY[["catch", "escapement"]].groupby(YEAR).cumsum()
    return DAILY[["date"]].join(totals.where(rows, DAILY))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"daily": DAILY[YEAR > 2020]}, "needs 5 whole past seasons, and before 2025 there are 4"),
        ({"as_of": "2025-03-01"}, "outside the season"),
        ({"as_of": "2025-10-01"}, "outside the season"),
        ({"as_of": "1999-07-04"}, "the counts begin"),
        ({"as_of": "7/4/2025"}, "Write the date as"),
        ({"daily": summed(YEAR > 0)}, "totals so far"),
        ({"catch": DAILY}, "given twice"),
        ({"daily": DAILY[["date"]]}, "as catch and as escapement"),
        ({"goal": 5, "upper_goal": 4}, "upper_goal is below goal"),
        ({"preseason": pd.DataFrame({"year": [2025] * 2, "estimate": [1, 2]})}, "second forecast"),
        ({"preseason": pd.DataFrame({"year": [2025], "age": "1.2", "estimate": 1})}, "one age"),
        (
            {
                "daily": None,
                "catch": DAILY.assign(stock="Bay"),
                "escapement": DAILY.assign(stock="Alder"),
            },
            "The catch is of Bay, but the escapement is of Alder",
        ),
    ],
)
def test_refusals(options, words):
    with pytest.raises(InputError, match=words):
        update(**options)


def test_totals_so_far_in_this_season_alone_fail():
    assert "fail: This season's counts never fall" in said(
        update(summed(YEAR == 2025)), "cumulative"
    )


@pytest.mark.parametrize("times", [0.02, 20])
def test_a_season_unlike_any_before_is_named(result, times):
    odd = WEIR.assign(escapement=WEIR["escapement"] * np.where(YEAR == 2025, times, 1))
    assert "far from any past season" in said(update(odd), "unusual")
    assert not said(result, "unusual")


@pytest.mark.parametrize("times", [0, 0.05])
def test_a_failed_run_is_not_left_to_the_forecast(times):
    failed = update(WEIR.assign(escapement=WEIR["escapement"] * np.where(YEAR == 2025, times, 1)))
    if times:
        assert today(failed)["estimate"] < today(failed)["preseason"] / 2
        assert not today(failed)["too_early"]
    else:
        assert "fail: Next to no fish are in" in said(failed, "unusual")


@pytest.mark.parametrize(
    ("times", "day", "verdict"),
    [(4, "07-09", "fail: .* too high"), (0.3, "07-02", "warn: .* too low")],
)
def test_a_forecast_that_the_counts_belie_is_named(times, day, verdict):
    forecast = {"year": [2025], "estimate": times * RUN[2025], "upper": 1.05 * times * RUN[2025]}
    torn = update(as_of=f"2025-{day}", preseason=pd.DataFrame(forecast))
    assert re.search(verdict, said(torn, "unusual")) and not today(torn)["too_early"]


def test_a_failed_run_is_not_passed_off_as_a_late_one():
    daily = simulate_daily(years=15, seed=3, open_rate=0)["daily"]
    daily.loc[daily["date"] > "2025", "escapement"] //= 50
    failed = today(update(daily, as_of="2025-07-12"))
    true = daily.loc[daily["date"] > "2025", "escapement"].sum()
    assert failed["estimate"] == pytest.approx(true, rel=0.15)
    assert failed["status"] == "warn" and not failed["too_early"]


def test_a_catch_that_lags_the_count_is_named(result):
    lagging = update(DAILY.assign(catch=DAILY["catch"].mask(DAILY["date"] > "2025-06-30")))
    assert "warn: This season has no catch after 30 Jun" in said(lagging, "gaps")
    assert not said(result, "gaps")


def test_a_stale_count_is_not_a_run_of_zeros():
    stale = update(DAILY[DAILY["date"] <= "2025-07-01"])
    assert "warn: There is no count after 1 Jul 2025" in said(stale, "stale")
    assert today(stale)["date"] == pd.Timestamp(TODAY)
    assert today(stale)["estimate"] == pytest.approx(today(update(as_of="2025-07-01"))["estimate"])
    assert "fail: There is no count this season" in said(update(as_of="2026-07-04"), "stale")


def test_zeros_typed_for_the_last_days_are_questioned():
    typed = WEIR.assign(escapement=WEIR["escapement"].mask(WEIR["date"] > "2025-07-02", 0))
    assert "No fish has been seen since 2 Jul" in said(update(typed), "gaps")
    typed.loc[(YEAR == 2020) & DAY.between(184, 185), "escapement"] = 0  # it has happened before
    assert not said(update(typed), "gaps")


def test_zeros_filled_in_to_the_end_of_the_season_fail():
    typed = WEIR.assign(escapement=WEIR["escapement"].mask(WEIR["date"] > TODAY, 0))
    assert "fail: No fish has been seen since 4 Jul" in said(update(typed, as_of=None), "gaps")


@pytest.mark.parametrize("date", ["2025-07-02", "2021-07-05"])
def test_a_count_with_a_zero_too_many_is_named(date):
    slip = WEIR.assign(escapement=WEIR["escapement"] * np.where(WEIR["date"] == date, 10, 1))
    assert f"{date[-1]} Jul {date[:4]} has" in said(update(slip), "unusual")


def test_a_tower_that_is_behind_and_a_day_entered_twice_are_named(result):
    towers = pd.concat([WEIR.assign(tower="North"), WEIR.assign(tower="South")], ignore_index=True)
    both = update(towers, columns="ignore=tower")
    assert today(both)["seen"] == 2 * today(result)["seen"] and not said(both, "gaps")
    behind = towers.query("tower == 'North' or date < '2025-07-03'")
    assert "3 Jul and 4 Jul is the sum of 1 row" in said(
        update(behind, columns="ignore=tower"), "gaps"
    )
    day = towers["date"].dt.day_of_year
    staggered = towers[(towers["tower"] == "North") | (day > 178 + towers["date"].dt.year % 3)]
    assert not said(update(staggered, columns="ignore=tower"), "gaps")
    twice = pd.concat([DAILY, DAILY[DAILY["date"] == "2025-07-03"]])
    assert "3 Jul is the sum of 2 rows" in said(update(twice), "gaps")


def test_a_goal_in_thousands_fails(result):
    assert "fail: The goal is 900," in said(update(goal=900), "goal") and not said(result, "goal")


@pytest.mark.parametrize("lost", [DAY < 187, DAY > 187, DAY.between(182, 190)])
def test_a_weir_that_was_out_teaches_nothing(lost):
    broken = update(WEIR[~(lost & (YEAR == 2022))])
    assert "Nothing is learned from 2022" in said(broken, "past_seasons")
    assert today(broken)["estimate"] == today(update(WEIR[YEAR != 2022]))["estimate"]


@pytest.mark.parametrize("lost", [DAY == 183, DAY < 183])
def test_gaps_in_this_season_are_named(lost):
    gappy = WEIR.assign(escapement=WEIR["escapement"].mask(lost & (YEAR == 2025)))
    assert "no count on days that usually bring" in said(update(gappy), "gaps")


def test_seasons_before_the_record_of_catch_are_left_out():
    short = update(DAILY.assign(catch=DAILY["catch"].mask(YEAR < 2016)))
    assert "2014 and 2015, since the record of catch begins later" in said(short, "past_seasons")


def test_a_year_with_no_row_of_catch_is_named_and_one_of_zeros_is_not():
    blank, zero = (
        update(DAILY.assign(catch=DAILY["catch"].mask(YEAR == 2020, x))) for x in (None, 0)
    )
    assert "taken as closed in 2020" in said(blank, "past_seasons")
    assert not said(zero, "past_seasons")


@pytest.mark.slow
def test_the_example_is_the_simulation_and_shows_itself(result):
    saved = pd.read_csv(fishlib.example("in-season")["daily"], parse_dates=["date"])
    assert saved["date"].max() == pd.Timestamp(TODAY)
    made = simulate_daily()["daily"].head(len(saved))
    assert_frame_equal(saved, made, check_dtype=False)
    assert_shows_itself(result, update_run)


@pytest.mark.slow
def test_the_chances_are_as_good_as_their_word():
    """Each river's goal is the escapement that five open days would truly have left."""
    chances = []
    for seed in range(40):
        season = (
            (daily := simulate_daily(years=15, seed=seed)["daily"]).set_index("date").loc["2025"]
        )
        ahead = season.sum(axis=1)["2025-07-05":]
        left = season.loc[:TODAY, "escapement"].sum() + ahead.sum() - 0.7 * ahead.head(5).sum()
        chances.append(update(daily, goal=left, open_days=5)["advice"].at[5, "chance_of_goal"])
    assert np.mean(chances) == pytest.approx(0.5, abs=3 * np.sqrt(1 / 12 / 40))
    assert 26 <= sum(0.1 < chance < 0.9 for chance in chances) <= 38


@pytest.mark.slow
def test_ugashiks_bulletin_from_the_agencys_files(field_data, tmp_path):
    folder = field_data / "bristol-bay"
    production.forecast(folder / "ugashik-brood-table.csv", year=2025, test_years=5).save(tmp_path)
    forecast = pd.read_csv(written := tmp_path / "tables/forecast.csv")
    bulletin = update(
        None,
        catch=(path := folder / "daily-catch-escapement.csv"),
        escapement=path,
        preseason=written,
        columns="catch=number, escapement=number, stock=dist_name, catch.times=1000, "
        "escapement.times=1000",
        where="catch.list.type=catch, escapement.list.type=escapement, dist_name=Ugashik",
    )
    tidy = pd.read_csv(folder / "daily-catch-escapement-tidy.csv")
    fish, row = tidy.query("district == 'Ugashik' and year == 2025"), today(bulletin)
    assert row["seen"] == pytest.approx(fish.query("date <= @TODAY")["fish"].sum())
    best = forecast.query("age == 'all' and model == 'best'")["estimate"].item()
    assert row["preseason"] == pytest.approx(best)
    assert "fail" not in set(bulletin.checks["status"])


@pytest.mark.slow
def test_on_bristol_bay_it_beats_the_forecast_and_the_usual_share_by_5_july(field_data):
    rows = pd.read_csv(field_data / "bristol-bay/daily-catch-escapement-tidy.csv")
    rows = rows.query("district != 'Togiak'")
    daily = rows.pivot_table("fish", ["district", "date"], "kind", aggfunc="sum").reset_index()
    bay = update(daily, as_of="2025-07-20", test_years=25, level=0.8)
    record = bay["record"].query("day in (186, 191, 196)")
    error = record.pivot_table("error", "day", "method")
    assert (error["update"] < 0.85 * error[["preseason", "usual_share"]].min(axis=1)).all()
    assert 0.73 <= record.query("method == 'update'")["coverage"].mean() <= 0.87
    # The source's own median days give the timing of 2024.
    medians = pd.read_csv(field_data / "bristol-bay/run-timing-expected.csv")
    days = medians.query("district == 'Egegik'").sort_values("year")["median_day"].to_numpy()
    late = days[-1] - np.average(days[:-1], weights=0.93 ** np.arange(len(days) - 1)[::-1])
    egegik = update(daily.query("district == 'Egegik'"), as_of="2024-07-22")
    assert today(egegik)["days_late"] == pytest.approx(late, abs=0.2)
