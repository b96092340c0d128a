"""`scales.catch_by_stock`, on seasons small enough to work by hand and on a simulated one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scales.cases import assert_same_tables, findings, shuffled
from scipy.stats import norm
from support import assert_shows_itself

from fishbook.lessons import catch_by_stock as lesson
from fishlib import example, scales
from fishlib.core.errors import InputError
from fishlib.core.writing import write_csv
from fishlib.scales.catch import views

AREAS = pd.DataFrame({"area": ["20", "7", "29"], "travel_days": [0, 3, 7]})


def july(day):
    return pd.Timestamp("2023-06-30") + pd.to_timedelta(day, unit="D")


def catches(days, area="20", catch=1000, **more):
    return pd.DataFrame({"date": july(list(days)), "area": area, "catch": catch, **more})


def sampled(*rows, **more):
    """The composition and samples of rows of day, area and the share of A; B is the rest."""
    samples = [(f"s{i}", july(day), area) for i, (day, area, _) in enumerate(rows)]
    shares = [
        (f"s{i}", *pair) for i, r in enumerate(rows) for pair in (("A", r[2]), ("B", 1 - r[2]))
    ]
    return (
        pd.DataFrame(shares, columns=["sample", "stock", "estimate"]),
        pd.DataFrame(samples, columns=["sample", "date", "area"]).assign(**more),
    )


def curves(days=(10, 24), stocks=("A", "B"), run=1e5, area="20"):
    return pd.DataFrame(
        {"stock": stocks, "area": area, "peak": july(list(days)), "sd_days": 7, "run": run}
    )


def of(result, stock="A"):
    rows = result.tables["stock_catch"].query("stock == @stock")
    return [(round(row.catch, 6), row.source) for row in rows.itertuples()]


def curve_share(day):
    a, b = norm.pdf(day, [10, 24], 7)
    return a / (a + b)


@pytest.fixture(scope="module")
def season():
    tables = dict(scales.simulate_season(seed=2).tables)
    tables["composition"] = scales.composition(
        tables["baseline"], tables["mixture"], groups=tables["groups"], bootstraps=0
    ).tables["composition"]
    return tables


def inputs(season):
    names = ("catch", "composition", "samples", "timing", "escapement", "areas")
    return {name: season[name] for name in names}


def test_seven_unsampled_days_are_interpolated_and_eight_are_not():
    short = scales.catch_by_stock(catches([1, 3, 9]), *sampled((1, "20", 0.9), (9, "20", 0.1)))
    assert of(short) == [(900, "sampled"), (700, "interpolated"), (100, "sampled")]
    long = catches([4]), *sampled((1, "20", 0.9), (10, "20", 0))
    assert of(scales.catch_by_stock(*long), "unassigned") == [(1000, "unassigned")]
    assert of(scales.catch_by_stock(*long, max_gap=8)) == [(600, "interpolated")]
    assert of(scales.catch_by_stock(*long, max_carry=3)) == [(900, "carried")]


def test_a_long_gap_borrows_from_the_nearest_area_of_the_same_gear_with_its_lag():
    rows = (7, "20", 0.7), (10, "20", 0.1), (13, "20", 0.2), (14, "29", 0.4)
    catch = catches([10], "7", gear="seine")
    nearest = scales.catch_by_stock(catch, *sampled(*rows, gear="seine"), areas=AREAS)
    assert of(nearest) == [(700, "borrowed")]
    assert set(nearest.tables["stock_catch"]["borrowed_from"]) == {"20"}
    gears = ["troll"] * 3 + ["seine"]
    assert of(scales.catch_by_stock(catch, *sampled(*rows, gear=gears), areas=AREAS)) == [
        (400, "borrowed")
    ]
    routes = AREAS.assign(route=["north", "south", ""])
    assert of(scales.catch_by_stock(catch, *sampled(*rows), areas=routes)) == [(400, "borrowed")]


def test_travel_times_come_from_the_curves_when_areas_are_not_given():
    timing = pd.concat([curves(), curves((13, 27), area="7")])
    result = scales.catch_by_stock(catches([18], "7"), *sampled((15, "20", 0.7)), timing=timing)
    assert of(result) == [(700, "borrowed")]


def test_an_unsampled_day_takes_the_curves_lagged_to_its_area():
    result = scales.catch_by_stock(
        catches([22], "29"), *sampled((1, "20", 0.9)), timing=curves(), areas=AREAS
    )
    assert of(result) == [(round(1000 * curve_share(15), 6), "curve")]


def test_the_five_percent_rule_gives_a_tail_its_curves_share():
    data = catches([30]), *sampled((30, "20", 0.0))
    assert curve_share(30) < 0.05
    result = scales.catch_by_stock(*data, timing=curves())
    assert of(result) == [(round(1000 * curve_share(30), 6), "curve")]
    assert of(result, "B") == [(round(1000 * (1 - curve_share(30)), 6), "sampled")]
    assert result.tables["inclusion"]["included"].tolist() == ["no", "yes"]
    assert of(scales.catch_by_stock(*data, timing=curves(), threshold=0)) == [(0, "sampled")]


def test_a_sample_that_clearly_contradicts_the_curve_is_kept():
    composition, samples = sampled((30, "20", 0.3))
    clear, vague = (
        scales.catch_by_stock(catches([30]), composition.assign(lower=x), samples, timing=curves())
        for x in (0.2, 0)
    )
    assert of(clear) == [(300, "sampled")]
    assert "clearly more" in findings(clear, "timing")
    assert of(vague)[0][1] == "curve"


def test_catch_when_no_fish_can_be_there_is_unassigned_and_totals_still_add_up():
    result = scales.catch_by_stock(catches([15, 150]), *sampled((15, "20", 0.6)), timing=curves())
    assert of(result, "unassigned") == [(1000, "unassigned")]
    assert result.tables["production"]["catch"].sum() == pytest.approx(2000)
    assert "1,000 fish (50.0%) are unassigned, on 27 Nov" in findings(result, "unassigned")
    assert (result.tables["production"]["status"] == "warn").all()


def test_samples_of_one_day_are_weighted_by_their_fish():
    composition, samples = sampled((1, "20", 1), (1, "20", 0))
    result = scales.catch_by_stock(
        catches([1]), composition.assign(fish=[300, 300, 100, 100]), samples
    )
    assert of(result) == [(750, "sampled")]


def test_percentages_are_shares():
    composition, samples = sampled((1, "20", 0.25))
    assert of(
        scales.catch_by_stock(catches([1]), composition.assign(estimate=[25, 75]), samples)
    ) == [(250, "sampled")]


@pytest.fixture
def aged():
    composition = pd.DataFrame(
        {
            "sample": "s0",
            "age": np.repeat(["1.2", "1.3", "2.2"], 2),
            "stock": ["A", "B"] * 3,
            "estimate": [0.5, 0.5, 1, 0, np.nan, np.nan],
            "age_share": np.repeat([0.7, 0.2, 0.1], 2),
        }
    )
    return composition, sampled((15, "20", 0))[1]


def test_catch_is_divided_by_the_samples_ages_or_by_its_own(aged):
    whole = scales.catch_by_stock(catches([15]), *aged)
    assert of(whole) == [(350, "sampled"), (200, "sampled")]
    assert of(whole, "unassigned") == [(100, "unassigned")]
    own = scales.catch_by_stock(catches([15, 15], age=["1.2", "1.3"]), *aged)
    assert of(own) == [(500, "sampled"), (1000, "sampled")]
    one = scales.catch_by_stock(catches([15]), *aged, where="composition.age=1.2")
    assert "whole catch is taken to be that age" in findings(one, "ages")


def test_a_minor_age_goes_by_its_escapement_and_the_timing(aged):
    escapement = pd.DataFrame({"stock": ["A", "B"], "age": "2.2", "escapement": [30, 10]})
    assert of(scales.catch_by_stock(catches([15]), *aged, escapement=escapement))[2] == (
        75,
        "escapement",
    )
    a, b = norm.pdf(15, [10, 24], 7) * [30, 10]
    both = scales.catch_by_stock(catches([15]), *aged, escapement=escapement, timing=curves())
    assert of(both)[2] == (round(100 * a / (a + b), 6), "curve")
    rare = catches([15], age="3.1"), *aged
    with pytest.raises(InputError, match=r'"3\.1" is not an age in composition'):
        scales.catch_by_stock(*rare)
    assert of(scales.catch_by_stock(*rare, minor_ages=["3.1"], timing=curves()))[0][1] == "curve"


def one_group(days):
    names = [f"s{day}" for day in days]
    return (
        pd.DataFrame({"sample": names, "stock": "G", "estimate": 1}),
        pd.DataFrame({"sample": names, "date": july(list(days)), "area": "20"}),
    )


def test_the_reports_split_of_500000_by_gross_escapement():
    escapement = pd.DataFrame(
        {"stock": ["A", "B"], "group": "G", "spawners": [80e3, 50e3], "river_catch": [20e3, None]}
    )
    result = scales.catch_by_stock(catches([1], catch=5e5), *one_group([1]), escapement=escapement)
    production = result.tables["production"]
    assert production["catch"].round(-3).tolist() == [333_000, 167_000]
    assert production["harvest_rate"].tolist() == pytest.approx([500 / 650] * 2)


@pytest.mark.slow
def test_only_the_iterated_split_survives_unequal_harvest_rates():
    days = np.arange(-17, 52)
    caught = 3e5 * norm.pdf(days[:, None], [10, 24], 7) * np.where(days < 17, 0.3, 0.8)[:, None]
    escapement = pd.DataFrame({"stock": ["A", "B"], "group": "G"})
    escapement["escapement"] = 3e5 - caught.sum(axis=0)
    data = catches(days, catch=caught.sum(axis=1)), *one_group(days)
    later = {}
    for split in ("escapement", "timing", "iterated", None):
        result = scales.catch_by_stock(*data, escapement=escapement, timing=curves(), split=split)
        later[split] = round(result.tables["production"]["catch"][1], -3)
    assert round(caught[:, 1].sum(), -3) == 219_000
    assert later == {"escapement": 103_000, "timing": 185_000, "iterated": 219_000, None: 185_000}
    assert "The splits of G" in findings(result, "minor_stocks")
    untimed = scales.catch_by_stock(*data, escapement=escapement, split="iterated")
    assert "was divided by escapement" in findings(untimed, "minor_stocks")


@pytest.mark.parametrize("aged", [[], ["4"], ["4", "5"]])
def test_the_iterated_split_puts_back_the_catch_of_every_age(aged):
    """Whether the escapement of both ages, one or neither is known, the runs are the same."""
    days = np.arange(-17, 52)
    caught = 3e5 * norm.pdf(days[:, None], [10, 24], 7) * np.where(days < 17, 0.3, 0.8)[:, None]
    left = pd.DataFrame({"stock": ["A", "B"], "group": "G", "escapement": 3e5 - caught.sum(axis=0)})
    ages = {"4": 0.6, "5": 0.4}
    catch = pd.concat(catches(days, catch=w * caught.sum(axis=1), age=a) for a, w in ages.items())
    escapement = pd.concat(
        left.assign(escapement=w * left["escapement"], age=a if a in aged else "")
        for a, w in ages.items()
    )
    result = scales.catch_by_stock(
        catch, *one_group(days), escapement=escapement, timing=curves(), split="iterated"
    )
    assert result.tables["production"]["catch"].tolist() == pytest.approx(caught.sum(axis=0))


def test_an_area_that_a_stock_never_reaches_neither_borrows_it_nor_passes_on_its_absence():
    timing = pd.concat([curves(), curves((90, 31), area="29", run=[0, 1e5])])
    catch = catches([22, 21], ["29", "7"])
    areas = AREAS.assign(travel_days=[0, 5, 7])
    result = scales.catch_by_stock(catch, *sampled((15, "20", 0.7)), timing=timing, areas=areas)
    assert of(result) == [(round(1000 * curve_share(16), 6), "curve"), (0, "curve")]


def test_a_stock_that_only_ever_takes_its_curves_share_has_no_peak():
    days = [8, 10, 12, 14, 16]
    data = catches(days, catch=[1, 2, 5, 3, 1]), *sampled(*((day, "20", 0) for day in days))
    result = scales.catch_by_stock(*data, timing=curves((12, 12), run=[1e3, 1e5]))
    assert result.tables["peaks"]["basis"].tolist() == ["", "catch"]


def test_daily_escapement_counts_only_towards_its_own_year():
    daily = pd.DataFrame({"date": july([1, 2, 400]), "stock": "A", "escapement": [200, 300, 9000]})
    result = scales.catch_by_stock(catches([1]), *sampled((1, "20", 0.5)), escapement=daily)
    assert result.tables["production"]["run"][0] == 1000


def test_a_season_parted_at_new_year_is_interpolated_and_its_totals_are_marked():
    rows = (182, "20", 0.2), (186, "20", 0.6)
    result = scales.catch_by_stock(catches([183, 185]), *sampled(*rows), season_start="1 Jan")
    assert of(result) == [(300, "interpolated"), (500, "interpolated")]
    assert "past the end of 2023" in findings(result, "season")
    assert set(result.tables["production"]["status"]) == {"warn"}
    assert set(result.tables["stock_catch"]["status"]) == {"pass"}


def test_the_answer_quotes_no_failed_or_partial_figure_as_whole():
    composition, samples = sampled((1, "20", 0.5))
    escapement = pd.DataFrame({"stock": ["A", "B"], "escapement": [10, 500]})

    def said(days=(1,), composition=composition, escapement=escapement):
        result = scales.catch_by_stock(catches(days), composition, samples, escapement=escapement)
        return " ".join(views.sentences(result))

    assert "held 500 A and 500 B. A was fished hardest, at 98%" in said()
    assert "held at least 500 A and 500 B. Area 20 took all" in said(days=(1, 50))
    assert "500" not in said(composition=composition.assign(status="fail"))
    index = escapement.assign(basis=["index", "total"])
    assert "usable run, B was fished hardest, at 50%" in said(escapement=index)


def test_the_reports_peak_of_4_august_and_a_closure_that_hides_one():
    fished = catches([32, 33, 37, 38, 39], catch=[50e3, 85e3, 70e3, 60e3, 30e3])
    later = fished.assign(area="7", date=fished["date"] + pd.Timedelta(days=4))
    closed = catches([25, 26, 27, 50], "29", catch=[1, 2, 3, 1])
    catch = pd.concat([fished, later, closed])
    rows = [((row.date - july(0)).days, row.area, 1) for row in catch.itertuples()]
    result = scales.catch_by_stock(catch, *sampled(*rows), areas=AREAS)
    peaks = result.tables["peaks"].query("stock == 'A'").set_index("area")
    assert peaks.loc["20", "peak"] == pd.Timestamp("2023-08-04")
    assert peaks.loc["20", "day_of_year"] == pytest.approx(212 + 25 / 6)
    assert peaks.loc["29", ["peak", "basis"]].tolist() == [pd.Timestamp("2023-08-12"), "lagged"]
    assert result.tables["travel"].iloc[0].tolist() == [2023, "A", "20", "7", pytest.approx(4)]
    assert "no peak date for B" in findings(result, "peak")


@pytest.mark.slow
def test_revisions_move_late_curves_to_the_catches():
    days = np.arange(1, 45)
    passing = 1e4 * norm.pdf(days[:, None], [16, 30], 7)
    rows = [(day, "20", a / (a + b)) for day, (a, b) in zip(days, passing, strict=True)]
    data = catches(days, catch=passing.sum(axis=1)), *sampled(*rows)
    escapement = pd.DataFrame({"stock": ["A", "B"], "escapement": 5e3})
    stale, revised = (
        scales.catch_by_stock(*data, timing=curves(), escapement=escapement, revisions=n)
        for n in (0, 3)
    )
    assert "about 6 days later than the curves" in findings(stale, "timing")
    assert revised.tables["curves"]["peak"].tolist() == list(july([16, 30]))
    assert revised.tables["curves"]["run"].tolist() == pytest.approx([15e3] * 2, rel=0.02)
    assert not findings(revised, "timing")


def test_a_failed_estimate_marks_only_the_catches_that_rest_on_it():
    composition, samples = sampled((1, "20", 0.5), (5, "20", 0.5), (9, "20", 0.5))
    composition["status"] = ["fail"] * 2 + ["pass"] * 4
    result = scales.catch_by_stock(catches([1, 3, 5, 7]), composition, samples)
    marks = result.tables["stock_catch"].query("stock == 'A'")["status"]
    assert marks.tolist() == ["fail", "fail", "pass", "pass"]
    assert "s0 failed" in findings(result, "composition", "fail")
    assert (result.tables["production"]["status"] == "fail").all()


def test_an_index_is_not_an_escapement():
    escapement = pd.DataFrame({"stock": ["A", "B"], "escapement": 10, "basis": ["index", "total"]})
    result = scales.catch_by_stock(catches([1]), *sampled((1, "20", 0.5)), escapement=escapement)
    assert result.tables["production"]["status"].tolist() == ["fail", "pass"]


@pytest.mark.slow
def test_a_simulated_season_is_recovered_by_either_method(season):
    truth = season["truth"].groupby("stock")["catch"].sum()
    found = [
        scales.catch_by_stock(**inputs(season), method=method)
        .tables["production"]["catch"]
        .tolist()
        for method in ("constrained", "likelihood")
    ]
    assert found[0] != found[1]
    for catch in found:
        assert catch == pytest.approx(truth.tolist(), rel=0.12)


@pytest.mark.slow
def test_the_order_of_rows_changes_nothing(season):
    mixed = {name: shuffled(table) for name, table in inputs(season).items()}
    assert_same_tables(scales.catch_by_stock(**inputs(season)), scales.catch_by_stock(**mixed))


@pytest.mark.slow
def test_each_year_stands_alone(season):
    def and_a_year_before(table):
        earlier = table.copy()
        for name in {"date", "peak"} & set(table):
            earlier[name] -= pd.Timedelta(days=366)
        if "sample" in table:
            earlier["sample"] += " before"
        return pd.concat([earlier, table])

    two = {name: and_a_year_before(table) for name, table in inputs(season).items()}
    two["escapement"]["year"] = [2023] * 5 + [2024] * 5
    catch = scales.catch_by_stock(**two, revisions=1).tables["production"]["catch"].to_numpy()
    alone = scales.catch_by_stock(**inputs(season), revisions=1).tables["production"]["catch"]
    assert catch == pytest.approx(np.tile(alone, 2))


@pytest.mark.slow
def test_the_chapters_read_each_others_files_unedited(season, tmp_path):
    """With a minor age, whose estimates are empty cells, and names that a spreadsheet would run."""
    names = {"Alder": "007", "Birch": "NA", "Cedar": "=A|B"}
    renamed = {name: table.replace(names) for name, table in season.items()}
    mixture = renamed["mixture"]
    mixture.loc[::40, "age"] = "2.2"
    options = {"groups": renamed["groups"], "minor_ages": ["2.2"], "bootstraps": 0}
    made = scales.composition(renamed["baseline"], mixture, **options).tables["composition"]
    write_csv(made, tmp_path / "composition.csv")
    result = scales.catch_by_stock(
        **inputs(renamed) | {"composition": tmp_path / "composition.csv"}
    )
    direct = scales.catch_by_stock(**inputs(renamed) | {"composition": made})
    pd.testing.assert_frame_equal(result.tables["stock_catch"], direct.tables["stock_catch"])
    rows = result.tables["stock_catch"]
    assert set(rows["stock"]) == {*names.values(), "Dogwood", "Elm"}
    assert set(rows.query("age == '2.2'")["source"]) == {"curve"}
    assert rows["catch"].sum() == pytest.approx(season["catch"]["catch"].sum())

    for name in ("inclusion", "curves"):
        write_csv(result.tables[name], tmp_path / f"{name}.csv")
    refit = scales.composition(
        renamed["baseline"], mixture, candidates=tmp_path / "inclusion.csv", **options
    ).tables["composition"]
    assert set(refit.query("sample == 'Outer 07-08' and age == '1.2'")["stock"]) == {"007", "NA"}
    again = scales.catch_by_stock(
        **inputs(renamed) | {"composition": refit, "timing": tmp_path / "curves.csv"}
    )
    assert again.tables["production"]["catch"].tolist() == pytest.approx(
        result.tables["production"]["catch"].tolist(), rel=0.06
    )


@settings(max_examples=12)
@given(
    st.lists(st.tuples(st.integers(-40, 90), st.sampled_from(AREAS["area"].tolist())), min_size=1),
    st.lists(
        st.tuples(st.integers(-40, 90), st.just("20"), st.sampled_from([0, 0.02, 0.5, 1])),
        min_size=1,
    ),
    st.booleans(),
)
@pytest.mark.slow
def test_stocks_always_add_up_to_the_catch(fished, rows, timed):
    days, areas = zip(*fished, strict=True)
    catch = catches(days, list(areas))
    timing = curves() if timed else None
    result = scales.catch_by_stock(catch, *sampled(*rows), timing=timing, areas=AREAS)
    found = result.tables["stock_catch"]
    assert (found["catch"] >= 0).all()
    assert found.groupby(["date", "area"])["catch"].sum().tolist() == pytest.approx(
        catch.groupby(["date", "area"])["catch"].sum().tolist()
    )
    assert "nan" not in " ".join(views.sentences(result))


@pytest.mark.slow
def test_a_catch_by_stock_shows_itself():
    result = scales.catch_by_stock(**example("catch-by-stock"), threshold=0.1)
    assert_shows_itself(result, scales.catch_by_stock)
    assert list(result.plot("curves").axes[1].lines[-1].get_ydata()) == [0.1, 0.1]
    bare = scales.catch_by_stock(catches([1]), *sampled((1, "20", 0.5)))
    assert_shows_itself(bare, scales.catch_by_stock, nothing_to_draw=["curves", "totals"])


def test_peaks_are_averaged_over_years_as_dates_though_one_is_a_leap_year():
    days = [10, 11, 12, 380, 381, 382]  # from 10 July 2023, and from 14 July 2024
    catch = catches(days, catch=[1, 3, 2] * 2)
    result = scales.catch_by_stock(catch, *sampled(*((day, "20", 0.5) for day in days)))
    assert "A | 20 | 13 Jul | 2.0 | 2" in repr(lesson.mean_peaks(result))


def test_peaks_after_new_year_are_averaged_as_dates_too():
    result = scales.catch_by_stock(catches([1, 2, 3]), *sampled((1, "20", 0.5)))
    winters = pd.DataFrame({"year": [2024, 2025], "day_of_year": [376, 375], "stock": "A"})
    winters = winters.assign(area="20", peak=pd.to_datetime(["2025-01-10", "2026-01-10"]))
    result = replace(result, tables={**result.tables, "peaks": winters})
    assert "A | 20 | 10 Jan | 0.0 | 2" in repr(lesson.mean_peaks(result))


def test_a_season_with_nothing_assigned_can_still_be_shown():
    result = scales.catch_by_stock(catches([90]), *sampled((1, "20", 0.5)), timing=curves())
    assert "could not be divided" in views.sentences(result)[0]
    assert lesson.peaks(result).empty
    for figure in (result.plot(), result.plot("curves")):
        figure.draw_without_rendering()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"catch": catches([1, 400])},
            'row 3, column "date": "2024-08-03" is in a year that samples',
        ),
        ({"catch": catches([1], catch=0)}, "no catch above zero"),
        ({"timing": curves((400, 410))}, "is in a year that timing lacks; it has 2024"),
        ({"timing": curves(stocks=("A", "Bee"))}, 'no curve for "B" in 2023'),
        ({"timing": curves(stocks=("A", "A"))}, "two peaks"),
        ({"areas": AREAS[1:]}, '"20" is not in areas'),
        ({"samples": sampled((1, "20", 1))[1].assign(sample="z")}, '"s0" is not in samples'),
        ({"composition": sampled((1, "20", 1.2))[0]}, "is negative"),
        ({"composition": sampled((1, "20", 0.6))[0][:1]}, 'sample "s0" sum to 0.6'),
        ({"composition": sampled((1, "20", 1))[0].assign(method="raw")}, 'method is "constrained"'),
        ({"composition": sampled((1, "20", 1))[0].assign(estimate=1, age=["4", "5"])}, "age_share"),
        ({"escapement": pd.DataFrame({"stock": ["C"], "escapement": 1})}, '"C" is not in'),
        (
            {"escapement": pd.DataFrame({"stock": ["A"], "escapement": 1, "year": 2022})},
            "a year that escapement lacks",
        ),
        ({"revisions": 1}, "Give timing"),
        ({"threshold": 5}, "threshold is 5"),
        ({"split": "iterate"}, 'Did you mean "iterated"'),
    ],
)
def test_what_does_not_match_is_refused_by_name(change, message):
    composition, samples = sampled((1, "20", 0.5))
    given = {"catch": catches([1]), "composition": composition, "samples": samples}
    with pytest.raises(InputError, match=message):
        scales.catch_by_stock(**given | change)


@pytest.mark.slow
def test_forecast_curves_in_a_late_season_are_not_believed_quietly():
    late = dict(scales.simulate_season(late_days=7).tables)
    late["composition"] = scales.composition(
        late["baseline"], late["mixture"], groups=late["groups"], bootstraps=0
    ).tables["composition"]
    result = scales.catch_by_stock(**inputs(late))
    assert "days later than the curves" in findings(result, "timing")
    assert "The splits of Lake in 2024 give Elm" in findings(result, "minor_stocks")
