import numpy as np
import pandas as pd
import pytest

from fishbook.lessons import movement_model as lesson
from fishlib import movement
from fishlib.core.errors import InputError, NothingToDraw
from fishlib.movement import views
from fishlib.movement.fitting import solver


def changed(rows, condition, **values):
    rows = rows.copy()
    for column, value in values.items():
        rows.loc[rows.eval(condition), column] = value
    return rows


def whole_area(rows):
    """Numbers at age summed over the regions. Yields stay by region."""
    aged = rows[rows["age"] != ""].groupby(["source", "year", "season", "age"], as_index=False)
    summed = aged["value"].sum().assign(region="", sigma=0.2)
    return pd.concat([summed, rows[rows["age"] == ""]], ignore_index=True)


def biomass(result):
    return result.tables["totals"]["biomass"].to_numpy()


def test_the_tables_agree_with_each_other(base, stock):
    found = base.tables
    moves = found["movement"]
    np.testing.assert_allclose(
        moves.groupby(["season", "from_region", "age"])["probability"].sum(), 1
    )
    inside = moves[~moves["at_bound"]]
    assert (inside["lower"] < inside["probability"]).all()
    assert (inside["probability"] < inside["upper"]).all()
    january = found["stock"].query("season == 'A'").merge(stock["weights"])
    tonnes = (january["numbers"] * january["weight_kg"] / 1000).groupby(january["year"]).sum()
    np.testing.assert_allclose(biomass(base), tonnes)
    np.testing.assert_allclose(biomass(base), found["biomass"].groupby("year")["biomass"].sum())
    assert found["components"]["objective"].sum() == pytest.approx(base.solution.objective)


def test_row_order_changes_no_table(fit, base, short, stock):
    shuffled = fit(short.sample(frac=1, random_state=1), stock["weights"][::-1])
    for name, table in base.tables.items():
        pd.testing.assert_frame_equal(shuffled.tables[name], table, check_exact=True)


@pytest.mark.parametrize(
    "option",
    [
        {"natural_mortality": 0.2},
        {"natural_mortality": [0.6] + [0.3] * 7},
        {"variant": "A1"},
        {"seasons": ["B", "A"]},
        {"decay": [0.9, 0.9]},
        {"decay_region": "se"},
        {"sigmas": "stated"},
        {"selectivity_prior": False},
        {"gap_sigma": 0},
        {"recruitment_penalty": 10},
        {"initial_penalty": 10},
        {"similarity_penalty": 0},
        {"log_offset": 1e7},
        {"level": 0.8},
        {"where": "source!=acoustic"},
    ],
    ids=str,
)
@pytest.mark.slow
def test_each_option_changes_the_result(fit, base, option):
    assert not np.allclose(
        fit(**option).tables["totals"]["lower"], base.tables["totals"]["lower"], 1e-4
    )


@pytest.mark.slow
def test_a_heavy_smoothness_penalty_makes_the_logits_straight(fit):
    def curvature(weight):
        solution = fit(variant="A3", smoothness_penalty=weight, starts=1).solution
        return np.abs(np.diff(solution.theta[solution.model.layout.staying[0]], 2)).max()

    assert curvature(1e4) < 0.01 < curvature(1)


def test_other_headers_can_be_mapped(fit, base, short):
    result = fit(short.rename(columns={"value": "Seen"}), columns="value=Seen")
    np.testing.assert_array_equal(biomass(result), biomass(base))


def test_y1_is_a1(fit):
    np.testing.assert_array_equal(biomass(fit(variant="Y1")), biomass(fit(variant="a1")))


@pytest.mark.slow
def test_more_starts_escape_a_local_optimum(fit, said):
    rows = movement.simulate_stock(seed=1).tables["observations"].query("year >= 1991")
    one, many = (
        fit(rows, variant="Y2", warm_years=[1993, 1996], sigmas="stated", starts=n) for n in (1, 4)
    )
    assert many.solution.objective < one.solution.objective - 0.1
    assert "raise starts" in said(one, "convergence", "warn")


def test_a_search_that_is_cut_short_fails_every_estimate(fit, said, monkeypatch):
    monkeypatch.setattr(solver, "MOST_ITERATIONS", 0)
    result = fit(sigmas="stated")
    assert "did not reach" in said(result, "convergence", "fail")
    assert (result.tables["biomass"]["status"] == "fail").all()


@pytest.mark.slow
def test_sigmas_that_are_too_small_are_found_and_mended(fit, said):
    rows = movement.simulate_stock(noise="implied").tables["observations"]
    stated, estimated = fit(rows, sigmas="stated", starts=1), fit(rows, starts=1)
    assert "times too narrow" in said(stated, "sigmas", "fail")
    used = estimated.tables["components"].set_index("component")["fitted_sigma"]
    expected = {"acoustic NW B": 2.6, "bottom trawl SE B": 0.78, "catch NW A": 1.11, "yield": 0.1}
    assert used[list(expected)].to_dict() == pytest.approx(expected, rel=0.15)
    nw = estimated.tables["movement"].query("season == 'A' and from_region == 'NW'")
    assert nw["at_bound"].all()
    assert nw[["lower", "upper", "standard_error"]].isna().all().all()
    assert "NW after season A is on its bound" in said(estimated, "movement", "warn")


def test_the_unsurveyed_move_is_flagged_and_biomass_is_not(base, said):
    assert "move after season B" in said(base, "movement", "warn")
    assert set(base.tables["movement"].query("season == 'B'")["status"]) == {"warn"}
    assert set(base.tables["biomass"]["status"]) == {"pass"}


def test_a_move_that_no_observation_follows_is_left_empty(fit, said):
    result = fit(variant="Y2", warm_years=range(1994, 2003), starts=1)
    blank = result.tables["movement"].query("probability != probability")
    assert set(zip(blank["year"], blank["season"], strict=True)) == {(2003, "B")}
    assert "singular" in said(result, "hessian", "warn")


@pytest.mark.parametrize("nothing", [0, 1e-6])
def test_a_zero_is_set_aside_and_counted(fit, short, said, nothing):
    few = "source == 'catch' and age == '3' and year == 1996"
    result = fit(changed(short.astype({"value": float}), few, value=nothing))
    assert "4 of the 312 values of catch" in said(result, "zeros", "warn")
    np.testing.assert_allclose(biomass(result), biomass(fit(short[~short.eval(few)])))
    assert result.tables["fitted"].notna().all().all()


def test_log_offset_keeps_the_zeros(fit, short, said):
    result = fit(changed(short, "source == 'acoustic' and age == '10+'", value=0), log_offset=1e7)
    zeros = result.tables["fitted"].query("value == 0")
    assert len(zeros) == 12
    expected = np.log(1e7 / (zeros["predicted"] + 1e7)) / zeros["fitted_sigma"]
    np.testing.assert_allclose(zeros["residual"], expected)
    assert not said(result, "zeros", "warn")


def test_a_catch_of_zero_is_no_fishing_but_a_blank_is_unknown(fit, short, said):
    cell = "year == 1999 and season == 'A' and region == 'NW'"
    closed = fit(changed(short, cell, value=0))
    unknown = fit(changed(short.astype({"value": float}), cell, value=np.nan))
    assert (closed.tables["stock"].query(cell)["fishing_mortality"] == 0).all()
    assert "no fishing: 9 rows, in 1999" in said(closed, "zeros", "pass")
    assert (unknown.tables["stock"].query(cell)["fishing_mortality"] > 0).all()


@pytest.mark.slow
def test_a_year_with_only_a_total_yield_gets_its_own_fishing(fit, short):
    rows = short[~short.eval("year == 2001 and source in ['catch', 'yield'] and region != ''")]
    rows = changed(rows, "year == 2001 and source == 'yield'", value=400_000)
    free, tied = (fit(rows, gap_sigma=x).tables["stock"].query("year == 2001") for x in (1, 0))
    assert free["yield_tonnes"].sum() == pytest.approx(400_000, rel=0.2)  # two sigmas
    assert tied["yield_tonnes"].sum() > 800_000


def test_a_year_with_no_rows_is_still_a_year(fit, short, said):
    result = fit(short.query("year != 1998"))
    assert list(result.tables["totals"]["year"]) == list(range(1994, 2004))
    assert "at all for 1998" in said(result, "fishing", "warn")


def test_blanks_and_plus_signs_are_sums(fit, short):
    survey = short.query("source == 'acoustic'").assign(source="sonar")
    older = survey[survey["age"].isin(["8", "9", "10+"])].assign(age="8+")
    sums = pd.concat([older, survey.assign(age="", region="")])
    sums = sums.groupby([*short.columns.drop("value")], as_index=False)["value"].sum()
    found = fit(pd.concat([short, sums])).tables
    q = found["parameters"].set_index("name").loc["catchability sonar", "estimate"]
    cells = found["stock"].query("year == 1996 and season == 'B'")
    cells = cells.merge(found["selectivity"].query("gear == 'sonar'")).eval(
        "seen = numbers * selectivity"
    )
    predicted = (
        found["fitted"].query("source == 'sonar' and year == 1996").set_index("region")["predicted"]
    )
    assert predicted[""] == pytest.approx(q * cells["seen"].sum())
    assert predicted["SE"] == pytest.approx(
        q * cells.query("region == 'SE' and age >= 8")["seen"].sum()
    )


def test_without_ages_by_region_movement_cannot_be_estimated(fit, base, short, said):
    result = fit(whole_area(short.query("not (year == 1997 and season == 'A')")))
    assert "Movement cannot be estimated" in said(result, "movement", "fail")
    assert views.sentences(result)[0].startswith("Movement cannot be estimated")
    assert result.tables["movement"]["probability"].isna().all()
    assert set(result.tables["movement"]["status"]) == {"fail"}
    assert "fail" not in set(result.tables["biomass"]["status"])
    np.testing.assert_allclose(biomass(result), biomass(base), rtol=0.3)


def test_one_region_and_one_season_need_neither_column(fit, short, stock):
    rows = (
        short.query("year != 1997")
        .groupby(["source", "year", "age"], as_index=False)["value"]
        .sum()
    )
    rows = rows.query("source != 'yield'").assign(sigma=0.2)
    result = fit(rows, stock["weights"].query("region == 'SE'")[["age", "weight_kg"]])
    assert result.tables["movement"].empty
    assert set(result.tables["biomass"]["region"]) == {"all"}
    assert np.corrcoef(biomass(result), biomass(fit()))[0, 1] > 0.9


def test_totals_beside_a_single_named_region_get_a_warning(fit, short, stock, said):
    result = fit(short.query("region != 'SE'"), stock["weights"].query("region == 'NW'"))
    assert "The only region named is NW" in said(result, "input", "warn")


def test_the_more_specific_weight_wins(fit, base, stock):
    extra = stock["weights"].assign(kind="stock", year=2000).eval("weight_kg = weight_kg * 2")
    doubled = biomass(fit(weights=pd.concat([extra, stock["weights"]]))) / biomass(base)
    np.testing.assert_allclose(doubled, np.where(np.arange(1994, 2004) == 2000, 2, 1))


def test_weights_beyond_the_plus_group_get_a_warning(fit, stock, said):
    older = pd.concat([stock["weights"], pd.DataFrame([{"age": 12, "weight_kg": 2}])])
    assert "goes on to age 12" in said(fit(weights=older), "weights", "warn")


@pytest.mark.slow
def test_catches_in_thousands_beside_yields_in_tonnes_fail(fit, short, said):
    rows = short.assign(value=short["value"] / np.where(short["source"] == "catch", 1000, 1))
    assert 'columns "times=1000"' in said(fit(rows), "units", "fail")
    mended = fit(rows, columns="times=1000")["totals"]["biomass"]
    assert np.allclose(mended, fit(short)["totals"]["biomass"], rtol=1e-3)


def test_a_change_in_catchability_shows_in_the_residuals(fit, base, short, said):
    new_net = short.eval("source == 'bottom trawl' and year >= 2000")
    result = fit(short.assign(value=short["value"] * (1 + 2 * new_net)))
    assert "bottom trawl NW B by year" in said(result, "residuals", "warn")
    assert said(base, "residuals", "pass")


@pytest.mark.slow
def test_seasons_sorted_by_name_get_a_warning(fit, short, said):
    rows = short.replace({"season": {"A": "winter", "B": "summer"}})
    assert "summer, winter" in said(fit(rows), "seasons", "warn")
    assert said(fit(rows, seasons=["Winter", "Summer"]), "seasons", "pass")


def test_too_little_data_gives_no_confident_number(fit, short):
    result = fit(short.query("year < 1997 and source == 'catch' and age in ['3', '4']"))
    assert set(result.tables["biomass"]["status"]) == {"fail"}


@pytest.mark.parametrize("shape", ["odd names", "pooled", "Y3", "too little"])
@pytest.mark.slow
def test_awkward_data_can_be_reviewed_drawn_and_described(fit, short, stock, shape):
    names = {"region": {"NW": "A|B", "SE": "007"}, "source": {"acoustic": "$5 Creek"}}
    result = {
        "odd names": lambda: fit(
            short.replace(names), stock["weights"].replace(names), decay_region="A|B"
        ),
        "pooled": lambda: fit(whole_area(short)),
        "Y3": lambda: fit(short.query("year > 1998"), variant="Y3"),
        "too little": lambda: fit(
            short.query("year < 1997 and source == 'catch' and age in ['3', '4']")
        ),
    }[shape]()
    result = movement.review(result, variants=["none"], peels=1, replicates=2, workers=1)
    text = [*views.sentences(result), lesson.data(result), *lesson.method(result)]
    assert "nan" not in " ".join([*text, *result.checks["message"]]).replace("nant", "")
    kinds = ["stock", "fishing", "profiles", "retrospective", "residuals", "staying", "variants"]
    for kind in kinds[:-2] if result.pooled else kinds:
        if shape == "too little" and kind in ("stock", "retrospective", "variants"):
            with pytest.raises(NothingToDraw):  # no year's biomass is known
                result.plot(kind)
        else:
            assert any(axes.has_data() for axes in result.plot(kind).axes)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("region", "NE", 'row 7, column "region": "NE" is a third region, beside NW and SE'),
        ("region", "Total", '"Total" would be taken for a region'),
        ("season", "C", '"C" is a third season'),
        ("source", "cach", '"cach" would be fitted as a survey'),
        ("source", "yeild", '"yeild" would be fitted as a survey'),
        ("source", "Landings", '"Landings" would be fitted as a survey'),
        ("year", 2094, '"2094" is far from .*1994 to 2003'),
        ("age", "99", '"99" is far from the other ages'),
        ("age", "1.2", '"1.2" is not an age'),
        ("age", "10", "repeats an earlier row"),
        ("value", -1, 'row 7, column "value"'),
        ("sigma", 0, 'row 7, column "sigma"'),
    ],
)
def test_a_bad_cell_is_refused_by_name(fit, short, column, value, message):
    with pytest.raises(InputError, match=message):
        fit(changed(short, "index == 5", **{column: value}))


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"natural_mortality": None}, "natural_mortality is missing"),
        ({"natural_mortality": [0.3, 0.3]}, "2 values, and the ages 3 to 10 number 8"),
        ({"natural_mortality": 30}, "natural_mortality is 30"),
        ({"variant": "A4"}, 'variant is "A4"'),
        ({"variant": "Y2"}, "needs warm_years or cold_years"),
        ({"warm_years": [1995], "cold_years": [1995]}, "both hold 1995"),
        ({"warm_years": [95]}, "runs from 1994 to 2003"),
        ({"decay": None}, "needs decay_region and decay"),
        ({"decay_region": None}, "decay_region is missing"),
        ({"decay_region": "North"}, 'decay_region is "North"'),
        ({"decay": [0.8]}, "1 value for 2 seasons"),
        ({"decay": [0.8, 1.2]}, "decay is 1.2"),
        ({"seasons": ["A", "C"]}, '"B" is not in seasons'),
        ({"seasons": ["A", "a"]}, "Name each season once"),
        ({"starts": 0}, "starts is 0"),
        ({"level": 95}, "level is 95"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_a_bad_option_is_refused_by_name(fit, option, message):
    with pytest.raises(InputError, match=message):
        fit(**option)


def test_missing_unknown_and_rival_weights_are_refused_by_name(fit, stock):
    weights = stock["weights"]
    for rows, message in [
        (weights.query("not (age == 7 and region == 'SE')"), "no catch weight for age 7 in SE"),
        (weights.assign(kind="catch"), "no stock weight for age 3 in season A"),
        (weights.assign(year=1994), "age 3 in 1995, 1996"),
        (weights.replace({"SE": "SW"}), '"SW" is not in the regions of observations'),
        (pd.concat([weights, pd.DataFrame([{"year": 1999, "age": 5, "weight_kg": 1}])]), "neither"),
        (None, "weights is missing"),
    ]:
        with pytest.raises(InputError, match=message):
            fit(weights=rows)


def test_data_that_cannot_make_an_assessment_are_refused(fit, short):
    for rows, message in [
        (short.query("year == 1999"), "has 1 year and 8 ages"),
        (short.query("source == 'yield'"), "has 10 years and 0 ages"),
        (short.query("source == 'bottom trawl'"), 'source is "catch" or "yield"'),
        (
            changed(short, "year == 2001 and region != ''", value=0),
            "other rows say that the catch was zero",
        ),
    ]:
        with pytest.raises(InputError, match=message):
            fit(rows)


def test_a_model_too_large_is_refused(fit):
    grid = pd.MultiIndex.from_product([range(1800, 2020), ["A", "B"], ["NW", "SE"], [3, 4]])
    rows = grid.to_frame(name=["year", "season", "region", "age"], index=False)
    with pytest.raises(InputError, match="The limits are 1,200 parameters"):
        fit(rows.assign(source="catch", value=100, sigma=0.2))


@pytest.mark.slow
def test_an_offset_is_advised_only_where_it_does_no_harm(fit, short, said):
    rows = short.query("source != 'yield'")
    acoustic = rows.loc[rows["source"] == "acoustic", "value"]
    lowest = f"source == 'acoustic' and value < {acoustic.quantile(0.1)}"
    zeros = changed(rows, lowest, value=0)
    offset = float(said(fit(zeros), "zeros", "warn").split("log_offset to ")[1].rstrip("."))
    followed = fit(zeros, log_offset=offset)
    assert not said(followed, "log_offset", "warn")
    np.testing.assert_allclose(biomass(followed), biomass(fit(rows)), rtol=0.1)
    assert "outliers" in said(fit(zeros, log_offset=1), "log_offset", "warn")

    with_tonnes = changed(short, lowest, value=0)
    assert "log_offset" not in said(fit(with_tonnes), "zeros", "warn")
    assert "most values of yield" in said(fit(with_tonnes, log_offset=offset), "log_offset", "warn")


def test_sigmas_that_have_not_settled_are_reported(fit, short, said, monkeypatch):
    monkeypatch.setattr(solver, "reweight", lambda solution: solution)
    assert "not settled" in said(fit(short.assign(sigma=short["sigma"] * 2)), "sigmas", "warn")


@pytest.mark.slow
def test_numbered_labels_are_sorted_as_a_person_would(fit, short, stock):
    names = {"acoustic": "survey 10", "bottom trawl": "survey 2", "NW": "10", "SE": "2"}
    result = fit(short.replace(names), stock["weights"].replace(names), decay_region="10")
    review = movement.review(
        result, variants=["A2"], profiles=["age_50 fishery"], peels=1, replicates=0
    )
    for table, column in (
        ("selectivity", "gear"),
        ("fitted", "source"),
        ("components", "source"),
        ("profile", "source"),
    ):
        labels = review.tables[table][column].unique().tolist()
        assert labels.index("survey 2") < labels.index("survey 10")
    assert review.tables["mohns_rho"]["region"].tolist()[-2:] == ["2", "10"]
    assert lesson.by_year(result).columns.tolist()[-2:] == ["In 2", "In 10"]
    drawn = [label.get_text() for label in result.plot("coverage").axes[0].get_yticklabels()]
    assert drawn.index("survey 2 2 B") < drawn.index("survey 2 10 B") < drawn.index("survey 10 2 B")


@pytest.mark.slow
def test_a_failed_search_is_not_sent_to_the_variant_without_movement(fit, said, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(solver, "MOST_ITERATIONS", 0)
        assert "not the variant none" in said(fit(sigmas="stated"), "convergence", "fail")
    stock = movement.simulate_stock().tables
    rows, true = (stock[name].query("1994 <= year <= 2003") for name in ("observations", "biomass"))

    def ratio(variant):
        result = fit(rows, variant=variant, decay=None, decay_region=None)
        return result.tables["totals"]["biomass"].sum() / true["biomass"].sum()

    assert ratio("A1") == pytest.approx(1, abs=0.1)
    assert ratio("none") > 1.4
