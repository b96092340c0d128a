"""Brood tables from what agencies hold."""

import numpy as np
import pandas as pd
import pytest

from fishbook.lessons.broods import as_runs
from fishlib.core.errors import InputError
from fishlib.production import escapement_goals, forecast, simulate_broods
from fishlib.production.broods.inputs import read_inputs, read_stocks, samples
from fishlib.production.broods.inputs.building import by_return_year
from fishlib.production.broods.model import total_age
from fishlib.production.broods.simulate import AGES


def one(*args, **kwargs):
    (stock,), _ = read_stocks(*args, **kwargs)
    return stock


def assert_same(stock, other):
    pd.testing.assert_frame_equal(stock.returns.dropna(how="all"), other.returns.dropna(how="all"))
    both = ["spawners", "recruits"]
    pd.testing.assert_frame_equal(*(s.broods[both].dropna(how="all") for s in (stock, other)))


@pytest.fixture
def long(broods):
    rows = broods.melt(["brood_year", "spawners"], list(AGES), "age", "returns")
    return rows.assign(return_year=rows["brood_year"] + rows["age"].map(total_age))


def test_ages_across_the_table_of_runs(cases):
    runs = cases / "ages-across/in.csv"
    points = escapement_goals(runs=runs, ages=runs)["reference_points"]
    plain = escapement_goals(runs=runs, ages=runs.with_name("plain-ages.csv"))["reference_points"]
    pd.testing.assert_frame_equal(points, plain)
    assert 18_418 in points.query("quantity == 's_msy'")["estimate"].round().tolist()


def test_a_long_brood_table_with_its_stock_named_once(cases):
    made = forecast(cases / "long-brood-table/in.csv", test_years=4)["forecast"]
    plain = forecast(cases / "long-brood-table/plain.csv", test_years=4)["forecast"]
    assert set(made["stock"]) == {"Fern"}
    pd.testing.assert_frame_equal(made.drop(columns="stock"), plain.drop(columns="stock"))


@pytest.mark.slow
def test_the_long_brood_table_forecasts_33963(cases):
    made = forecast(cases / "long-brood-table/in.csv")["forecast"].set_index(["age", "model"])
    assert made.loc[("all", "best"), ["year", "estimate"]].map(round).tolist() == [2023, 33_963]


@pytest.mark.parametrize(
    ("method", "table"), [(forecast, "forecast"), (escapement_goals, "reference_points")]
)
def test_pink_runs_need_only_their_one_age(cases, method, table):
    runs = cases / "pink-runs/in.csv"
    ages = pd.read_csv(runs)[["year"]].assign(age=2, proportion=1)
    result = method(runs=runs, return_age=2)
    pd.testing.assert_frame_equal(result[table], method(runs=runs, ages=ages)[table])
    first = result["broods"].set_index("brood_year").loc[1991]
    assert (first["spawners"], first["recruits"]) == (9000, 31_000 + 24_000)
    with pytest.raises(InputError, match="leave return_age out"):
        method(runs=runs, ages=ages, return_age=2)


def test_returns_read_the_same_wide_or_long_and_by_either_year(broods, long):
    truth = one(broods)
    shuffled = long.sample(frac=1, random_state=1)
    assert_same(one(shuffled), truth)
    assert_same(one(shuffled.drop(columns="return_year")), truth)
    wide = by_return_year(truth.returns).join(truth.broods["spawners"], how="outer")
    wide = wide.dropna(how="all").rename_axis("Run Year").reset_index()
    assert_same(one(wide.assign(total_return=wide[list(AGES)].sum(axis=1))), truth)
    assert_same(one(wide.rename(columns={"Run Year": "Year"}), columns="return_year=Year"), truth)
    down = wide.melt(["Run Year", "spawners"], list(AGES), "age", "fish")
    assert_same(one(down), truth)
    both = down.assign(brood_year=down["Run Year"] - down["age"].map(total_age))
    assert_same(one(both), truth)  # the spawners are still those of the year of return


def test_a_year_that_may_be_either_is_refused_with_both_named(broods, long):
    table = long.drop(columns="return_year").rename(columns={"brood_year": "Year"})
    with pytest.raises(InputError, match='"brood_year=Year" or "return_year=Year"'):
        read_stocks(table)
    assert_same(one(table, columns="brood_year=Year"), one(broods))
    across = long.pivot(index="age", columns="brood_year", values="returns").reset_index()
    with pytest.raises(InputError, match='"across=brood_year" or "across=return_year"'):
        read_stocks(across)
    returns = one(across, columns="across=brood_year").returns
    pd.testing.assert_frame_equal(returns, one(broods).returns)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.assign(return_year=t["return_year"] - 1), "not the brood year plus the age"),
        (lambda t: pd.concat([t, t[:1]]), "given twice"),
        (lambda t: t.assign(spawners=t["returns"] / 2), "differs among the ages"),
        (lambda t: t.replace({"1.3": "old"}), "not an age"),
        (lambda t: t.replace({"1.3": ""}), "has no age"),
    ],
)
def test_a_spoilt_long_table_is_refused(long, spoil, message):
    with pytest.raises(InputError, match=message):
        read_stocks(spoil(long))


@pytest.mark.parametrize(("age", "status"), [("1.1", "pass"), ("1.3", "warn")])
def test_an_age_with_no_row_is_zero_and_an_empty_one_is_unknown(long, age, status):
    row = (long["brood_year"] == 2000) & (long["age"] == age)
    (stock,), checks = read_stocks(long[~row].dropna())
    assert stock.returns.loc[2000, age] == 0
    assert np.isnan(stock.returns.loc[2020, "1.3"])  # still at sea
    assert [c.status for c in checks if "taken as 0" in c.message] == [status]
    assert np.isnan(one(long.assign(returns=long["returns"].mask(row))).returns.loc[2000, age])


@pytest.mark.slow
def test_ages_read_the_same_as_shares_percentages_or_counts_down_or_across(broods):
    runs, shares = as_runs(broods)
    truth = one(None, runs=runs, ages=shares)
    counts = shares.assign(count=shares["proportion"] * shares["year"]).drop(columns="proportion")
    wide = shares.pivot(index="year", columns="age", values="proportion")
    typed = (100 * wide).map("{:.9f}%".format)
    for table in (counts, wide, wide * 100, wide * 731, typed):
        assert_same(one(None, runs=runs, ages=table), truth)
    with pytest.raises(InputError, match="do not add up"):
        read_stocks(None, runs=runs, ages=wide.drop(columns="1.3"))
    with pytest.raises(InputError, match='"proportion" or "count"'):
        read_inputs(runs=runs, ages=counts.rename(columns={"count": "x"}))


APART = pd.DataFrame(
    [(2000, "Catch", 10, 90), (2000, "Esc", 120, 80), (2001, "Esc", 50, 50)],
    columns=["year", "source", "age 4", "age 5"],
)
RUNS = pd.DataFrame({"year": [2000, 2001], "catch": [3000, 1000], "escapement": 1000})


def test_the_catch_and_the_escapement_each_weigh_their_own_sample(broods):
    stock = one(None, runs=RUNS, ages=APART)
    runs = by_return_year(stock.returns).dropna()
    assert runs.to_numpy() == pytest.approx(np.array([[300 + 600, 2700 + 400], [1000, 1000]]))
    assert any("catch has no age sample in 2001" in check.message for check in stock.checks)
    rows = samples.as_shares(read_inputs(runs=RUNS, ages=APART)["ages"], []).data
    _, size = samples.of_run(rows, 0.75, [])
    assert size.tolist() == pytest.approx([1 / (0.75**2 / 100 + 0.25**2 / 200), 100])
    assert one(broods, ages=APART).parents.loc[2000].tolist() == pytest.approx([0.6, 0.4])
    with pytest.raises(InputError, match="second sample"):
        read_stocks(None, runs=RUNS, ages=APART.replace({"Esc": "Harvest"}))


def test_rows_of_catch_and_of_escapement_are_added_up_by_year():
    rows = RUNS.melt("year", var_name="type", value_name="number")
    daily = pd.concat(rows.assign(day=day, number=rows["number"] / 2) for day in (180, 181))
    assert_same(one(None, runs=daily, ages=APART), one(None, runs=RUNS, ages=APART))
    (stock,), checks = read_stocks(None, runs=rows[1:], return_age=2)
    assert stock.broods["recruits"].dropna().to_dict() == {1999: 2000}
    assert any(c.status == "warn" and "of 2000" in c.message for c in checks)
    with pytest.raises(InputError, match="neither catch nor escapement"):
        read_stocks(None, runs=rows.replace({"catch": "other"}), ages=APART)


@pytest.mark.slow
def test_ugashiks_daily_counts_and_age_samples_give_its_brood_table(field_data):
    folder = field_data / "bristol-bay"
    built = one(
        None,
        runs=folder / "daily-catch-escapement.csv",
        ages=folder / "age-composition.csv",
        columns="runs.ignore=river|spec, ages.ignore=stream, times=1000",
        where="dist_name=Ugashik, district=321",
    )
    # In 2013 the agency expanded its samples to the same catch and escapement as the daily file's.
    expanded = pd.read_csv(folder / "age-composition.csv").query("district == 321 and year == 2013")
    run = by_return_year(built.returns).loc[2013, ["1.2", "1.3", "2.2", "2.3"]]
    assert list(run) == pytest.approx(list(expanded[["X12", "X13", "X22", "X23"]].sum()), rel=1e-4)
    # Its brood table moves catch between districts, by age and by genetics, so it agrees less well.
    ratio = (built.broods / one(folder / "ugashik-brood-table.csv").broods).dropna(
        axis=1, how="all"
    )
    off = (ratio[["spawners", "recruits"]].dropna() - 1).abs()
    assert len(off) == 57
    assert off["spawners"].median() < 0.02
    assert off["recruits"].median() < 0.15


def test_runs_under_unknown_headers_are_refused_in_their_usual_form():
    runs = pd.DataFrame({"year": [2020, 2021], "w": [10, 20], "h": [5, 6]})
    with pytest.raises(InputError, match='no column "escapement"'):
        forecast(runs=runs, return_age=2)


def test_years_that_are_far_apart_and_said_to_be_right_are_read():
    broods = simulate_broods(years=30)[["brood_year", "spawners", "1.2"]].dropna()
    apart = broods.assign(brood_year=broods["brood_year"] - 70 * (broods.index < 8))
    with pytest.raises(InputError, match="far_years=keep"):
        read_stocks(apart)
    (stock,), _ = read_stocks(apart, columns="far_years=keep")
    assert stock.broods["spawners"].count() == len(broods)
