import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import optimize, special, stats
from support import assert_shows_itself

from fishbook.papers import mark_recapture as paper
from fishlib import tagging
from fishlib.core.about import book_root
from fishlib.core.arrays import generator
from fishlib.core.errors import InputError
from fishlib.tagging import petersen
from fishlib.tagging.recapture import checks, model, views
from fishlib.tagging.recapture.checks import stratified as pooling
from fishlib.tagging.recapture.model import Study
from fishlib.tagging.recapture.simulate import (
    SMOLTS,
    Truth,
    as_tables,
    simulate_recaptures,
    simulate_study,
)

WIDE = Truth((30_000, 50_000), (3000, 1500), ((0.6, 0.3, 0.1), (0.1, 0.3, 0.6)), (0.3, 0.1, 0.2))
TALL = Truth(
    (30_000, 20_000, 30_000), (3000, 1000, 1500), ((0.9, 0.1), (0.5, 0.5), (0.2, 0.8)), (0.3, 0.1)
)


def study(released, caught, m, names=None):
    rows, columns = (
        tuple((name,) for name in (names or [str(i + 1) for i in range(len(n))]))
        for n in (released, caught)
    )
    return Study(rows, columns, *(np.array(x, dtype=float) for x in (released, caught, m)))


EVEN = study([400, 400], [900, 900], [[60, 10], [10, 60]])


def fit(released, caught, m, names=None, **options):
    return tagging.fit(**as_tables(study(released, caught, m, names)), **options)


def totals(result):
    return result.tables["abundance"].set_index("estimator")


def warnings(result):
    return " ".join(result.checks.query("status != 'pass'")["message"])


def conne(folder, **options):
    names = ("releases", "recaptures", "catches")
    return tagging.fit(*(folder / f"tagging/conne-1991-{n}-tidy.csv" for n in names), **options)


def test_a_result_shows_itself_at_its_own_level():
    result = tagging.fit(**simulate_recaptures(), level=0.8)
    assert_shows_itself(result, tagging.fit)
    assert "80% interval" in repr(result) and "95%" not in repr(result)


def test_a_study_without_a_recapture_shows_itself():
    result = fit([200], [150], [[0]])
    assert_shows_itself(result, tagging.fit, nothing_to_draw=["abundance", "strata"])


def test_a_dict_changes_the_simulated_river_and_the_impossible_is_refused():
    steady = simulate_recaptures(replace(SMOLTS, capture=(0.15,) * 5))["catches"]
    assert simulate_recaptures({"capture": [0.15] * 5})["catches"].equals(steady)
    for wrong in ({"capture": [15] * 5}, {"tagged": [10, 10]}, {"tags": [10] * 5}):
        with pytest.raises(InputError, match="truth may give"):
            simulate_recaptures(wrong)


def test_the_published_figures_that_need_no_field_data():
    assert [c.verdict for c in paper.comparisons()] == ["matches"] * 6 + ["cannot be tested"] * 2


def test_conne_river_partly_pooled_matches_spas(field_data):
    result = conne(field_data, **paper.CONNE_POOLING)
    assert {c.verdict for c in paper.comparisons(result)} == {"matches"}
    assert totals(result)["estimate"].round().tolist() == [68_368, 68_228, 67_882]
    assert totals(result).loc["stratified", "standard_error"] == pytest.approx(3593, rel=0.005)


def test_conne_river_unpooled_has_no_estimate_until_the_advice_is_taken(field_data):
    result = conne(field_data)
    assert np.isnan(totals(result).loc["stratified", "estimate"])
    assert 'pool_releases to "5+6" and pool_recoveries to "5+6"' in warnings(result)
    mended = conne(field_data, pool_releases="5+6", pool_recoveries="5+6")
    assert warnings(mended) == ""
    assert mended.tables["movement"]["probability"].sum() == pytest.approx(5)


def test_no_recapture_gives_chapman_with_no_upper_limit_and_no_petersen():
    result = fit([200], [150], [[0]])
    chapman = totals(result).loc["chapman"]
    assert (chapman["estimate"], chapman["status"]) == (30_350, "warn")
    assert np.isnan(chapman["upper"])
    assert totals(result).loc["petersen", ["estimate", "lower", "upper"]].isna().all()
    assert f"at least {round(chapman['lower'], -1):,.0f}" in views.sentences(result)[0]


@pytest.mark.parametrize(("n1", "n2", "m", "n"), [(109, 177, 57, 336.6), (948, 421, 167, 2382.8)])
def test_textbook_chapman_estimates(n1, n2, m, n):
    result = fit([n1], [n2], [[m]])
    assert totals(result).loc["chapman", "estimate"] == pytest.approx(n, abs=0.05)
    assert warnings(result) == ""


def test_a_singular_table_says_so_and_offers_the_pooled_estimate():
    result = fit([400, 300], [900, 500], [[30, 10], [15, 5]])
    assert "is singular" in warnings(result)
    assert "pooled estimate" in warnings(result)
    assert np.isnan(totals(result).loc["stratified", "estimate"])
    assert totals(result).query("preferred")["estimate"].item() == 701 * 1401 / 61 - 1


def test_a_negative_stratum_is_never_reported():
    result = fit([400, 300], [900, 500], [[30, 10], [15, 6]])
    assert "negative" in warnings(result)
    assert "nearly singular" in warnings(result)
    assert np.isnan(totals(result).loc["stratified", "estimate"])
    assert result.tables["strata"]["estimate"].isna().all()
    assert result.tables["movement"]["probability"].isna().all()


def test_a_nearly_singular_table_is_warned_of_though_it_inverts():
    result = fit([400, 400], [900, 900], [[22, 18], [18, 22]])
    assert totals(result).loc["stratified", "estimate"] == pytest.approx(18_000)
    assert "nearly singular" in warnings(result)
    assert set(result.tables["movement"]["status"]) == {"warn"}


@pytest.mark.parametrize("columns", [2, 3, 4])
def test_a_release_with_no_recapture_must_be_pooled(columns):
    m = np.array([[40, 10, 2, 1], [5, 30, 20, 10], [0, 0, 0, 0]])[:, :columns]
    counts = [400, 400, 20], [900, 800, 440, 220][:columns], m
    result = fit(*counts)
    assert np.isnan(totals(result).loc["stratified", "estimate"])
    assert "release stratum 3" in warnings(result)
    assert 'pool_releases to "2+3"' in warnings(result)
    assert totals(fit(*counts, pool_releases="2+3")).loc["stratified", "estimate"] > 0


@pytest.mark.parametrize(
    ("counts", "named"),
    [
        (([50, 90], [900, 500], [[30, 21], [1, 5]]), 'releases, row 2, column "released": "50"'),
        (([90, 90], [900, 25], [[30, 21], [1, 5]]), 'catches, row 3, column "caught": "25"'),
        (([0], [900], [[0]]), "no fish were released"),
        (([10], [0], [[0]]), "no fish were caught"),
        (([10], [10], [[-1]]), 'column "recaptured"'),
    ],
)
def test_impossible_counts_are_refused(counts, named):
    with pytest.raises(InputError, match=named):
        fit(*counts)


def test_unknown_labels_and_blank_counts_are_refused_by_name():
    tables = as_tables(study([90, 90], [90, 90], [[9, 1], [1, 9]], ["Upper", "Lower"]))
    for column, file in (("release_stratum", "releases"), ("recovery_stratum", "catches")):
        typo = tables["recaptures"].replace({column: {"Lower": "Lowre"}})
        with pytest.raises(InputError, match=f'"Lowre" is not in {file}. Did you mean "Lower"'):
            tagging.fit(**{**tables, "recaptures": typo})
    with pytest.raises(InputError, match='row 3, column "caught"'):
        tagging.fit(**{**tables, "catches": tables["catches"].assign(caught=[90, None])})


@pytest.mark.parametrize(
    ("text", "named"),
    [("1+9", '"9", which is not'), ("1+2, 2+3", '"2" twice'), ("1, 2", r"Join them with \+: 1\+2")],
)
def test_bad_pooling_is_refused(text, named):
    with pytest.raises(InputError, match=f"pool_recoveries.*{named}"):
        tagging.fit(**simulate_recaptures(), pool_recoveries=text)


def test_pooling_is_adding_counts_whatever_the_labels():
    m, names = [[30, 8, 2], [4, 30, 6], [1, 9, 40]], ["007", "Age 1+", "Bay, inner"]
    joined = "bay, inner + Age 1+"
    pooled = fit([300] * 3, [700] * 3, m, names, pool_releases=joined, pool_recoveries=[joined])
    added = fit([300, 600], [700, 1400], [[30, 10], [5, 85]])
    pd.testing.assert_frame_equal(totals(pooled), totals(added))
    assert pooled.tables["strata"]["stratum"].tolist() == ["007", "Age 1++Bay, inner"] * 2


def test_row_order_case_split_rows_and_left_out_zeros_change_nothing():
    names = ["$5 Creek", "A|B", "NA"]
    tables = as_tables(study([300] * 3, [700] * 3, [[30, 8, 0], [4, 30, 6], [0, 9, 40]], names))
    first = tagging.fit(**tables)
    back = tables["recaptures"].query("recaptured > 0").replace("A|B", "a|b ")
    halves = pd.concat([tables["releases"].assign(released=n) for n in (100, 200)])
    second = tagging.fit(halves[::-1], back[::-1], tables["catches"][::-1])
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, second.tables[name])
    assert first.tables["strata"]["stratum"].tolist() == names * 2


def test_columns_where_and_level():
    tables = simulate_recaptures()
    years = {k: pd.concat([v.assign(year=y) for y in (2023, 2024)]) for k, v in tables.items()}
    years["catches"] = years["catches"].rename(columns={"caught": "Smolts"})
    narrow = totals(tagging.fit(**years, columns="caught=Smolts", where="year=2024", level=0.5))
    usual = totals(tagging.fit(**tables))
    assert narrow["estimate"].equals(usual["estimate"])
    assert ((narrow["lower"] > usual["lower"]) & (narrow["upper"] < usual["upper"])).all()


def test_strata_without_fish_are_left_out_and_named():
    result = fit([300, 0, 300], [700, 700, 0], [[30, 8, 0], [0, 0, 0], [4, 30, 0]])
    without = fit([300, 300], [700, 700], [[30, 8], [4, 30]])
    assert totals(result)["estimate"].equals(totals(without)["estimate"])
    assert "released are left out: 2" in warnings(result)
    assert "caught are left out: 3" in warnings(result)


@given(st.integers(1, 300), st.integers(1, 300), st.floats(0, 1))
def test_the_exact_interval_inverts_scipys_hypergeometric(n1, n2, part):
    m = round(part * min(n1, n2))
    lower, upper = petersen.exact_interval(n1, n2, m, 0.9)
    assert stats.hypergeom.cdf(m, lower, n1, n2) > 0.05 - 1e-9
    assert lower == n1 + n2 - m or stats.hypergeom.cdf(m, lower - 1, n1, n2) < 0.05 + 1e-9
    if m:
        inside, outside = stats.hypergeom.sf(m - 1, [upper, upper + 1], n1, n2)
        assert inside + 1e-9 > 0.05 > outside - 1e-9


def test_among_billions_the_exact_interval_is_the_poissons():
    limits = petersen.exact_interval(240_000, 55_900_000, 391, 0.95)
    poisson = stats.chi2.ppf([0.975, 0.025], [784, 782]) / 2
    np.testing.assert_allclose(limits, 240_000 * 55_900_000 / poisson, rtol=2e-4)


def test_the_tests_of_pooling_are_scipys_chi_square():
    counts = simulate_study(SMOLTS, generator(3))
    ours = checks.pooling_tests(counts, 1)
    for row, side in zip(ours.itertuples(), (counts, counts.flipped()), strict=True):
        hits = side.m.sum(axis=1)
        theirs = stats.chi2_contingency([hits, side.released - hits], correction=False)
        assert row.statistic == pytest.approx(theirs.statistic)
        assert np.log(row.p_value) == pytest.approx(np.log(theirs.pvalue))


def test_small_counts_get_an_exact_p_value_from_the_seed():
    first, second = (
        fit([30, 30], [90, 90], [[5, 1], [0, 1]], seed=seed).tables["pooling_tests"]["p_value"][0]
        for seed in (1, 2)
    )
    assert first != second
    assert first == pytest.approx(stats.fisher_exact([[6, 24], [1, 29]]).pvalue, abs=0.01)


def test_the_stratified_estimate_is_preferred_only_when_pooling_is_unsafe():
    assert (
        totals(tagging.fit(**simulate_recaptures())).query("preferred").index.item() == "stratified"
    )
    steady = simulate_recaptures(replace(SMOLTS, capture=(0.15,) * 5))
    assert totals(tagging.fit(**steady)).query("preferred").index.item() == "chapman"


def test_pooling_everything_does_not_hide_that_it_is_unsafe():
    result = tagging.fit(
        **simulate_recaptures(), pool_releases="1+2+3+4+5", pool_recoveries="1+2+3+4+5"
    )
    assert totals(result).loc["chapman", "status"] == "warn"
    assert "Pooling may bias the total" in result.summary().answer


def test_a_diagonal_table_is_a_sum_of_petersen_estimates():
    row = totals(fit([400, 300], [900, 500], [[30, 0], [0, 50]])).loc["stratified"]
    parts = np.array([petersen.petersen(400, 900, 30), petersen.petersen(300, 500, 50)])
    assert row["estimate"] == pytest.approx(parts[:, 0].sum())
    assert row["standard_error"] == pytest.approx(np.hypot(*parts[:, 1]))


@pytest.mark.parametrize(
    ("m", "u"),
    [
        ([[30, 12, 4], [5, 20, 33]], [400, 700, 800]),
        ([[9, 40, 3, 0], [0, 0, 25, 7]], [350, 700, 1500, 500]),
        ([[30, 12, 0], [5, 20, 0]], [400, 700, 60]),
        ([[30, 12, 1], [5, 20, 9]], [400, 700, 0]),
    ],
)
def test_the_profile_search_finds_the_optimum_over_all_parameters(m, u):
    m, u = np.array(m, dtype=float), np.array(u, dtype=float)
    ours = model.fit_rows(study([500, 500], u + m.sum(axis=0), m))

    def deviance(x):
        b, mu = x[:2] ** 2, x[2:].reshape(m.shape) ** 2
        return 2 * (special.kl_div(m, mu).sum() + special.kl_div(u, b @ mu).sum())

    best = optimize.minimize(deviance, np.sqrt([20, 20, *(m.ravel() + 0.5)]))
    assert ours.deviance == pytest.approx(best.fun, abs=1e-4)
    np.testing.assert_allclose(ours.b, best.x[:2] ** 2, rtol=1e-3)


@pytest.mark.parametrize("truth", [SMOLTS, WIDE, TALL], ids=["square", "wide", "tall"])
@pytest.mark.slow
def test_the_truth_is_recovered_with_honest_standard_errors(truth):
    rng = generator(1)
    fits = [model.stratify(simulate_study(truth, rng)) for _ in range(150)]
    n = np.array([f.fit.abundance.sum() for f in fits])
    errors = np.sqrt([f.fit.covariance.sum() for f in fits])
    assert n.mean() == pytest.approx(80_000, rel=0.02)
    assert errors.mean() == pytest.approx(n.std(), rel=0.15)
    assert np.mean(np.abs(n - 80_000) < 1.96 * errors) > 0.9
    if truth is not WIDE:
        theta, errors = np.array([model.movement(f.recovery) for f in fits if f.recovery]).swapaxes(
            0, 1
        )
        inner = (np.array(truth.movement) % 1) > 0
        np.testing.assert_allclose(theta.mean(axis=0), truth.movement, atol=0.03)
        np.testing.assert_allclose(errors.mean(axis=0)[inner], theta.std(axis=0)[inner], rtol=0.2)


def test_a_wide_table_has_no_movement_rates_and_says_how_to_get_them():
    result = tagging.fit(**simulate_recaptures(WIDE))
    assert result.tables["movement"]["probability"].isna().all()
    assert totals(result).loc["stratified", "status"] == "pass"
    advice = pooling.as_parameters(
        pooling.suggest_pooling(simulate_study(WIDE, generator(1, "mark-recapture")), movement=True)
    )
    assert advice["pool_recoveries"] in warnings(result)
    assert (
        tagging.fit(**simulate_recaptures(WIDE), **advice)
        .tables["movement"]["probability"]
        .notna()
        .all()
    )


def test_fish_that_could_not_be_tagged_show_as_a_poor_fit():
    tables = simulate_recaptures(WIDE)
    tables["catches"].loc[1, "caught"] *= 2
    assert "fits poorly" in warnings(tagging.fit(**tables))


@given(
    arrays(
        np.int64,
        array_shapes(min_dims=2, max_dims=2, max_side=4),
        elements=st.integers(0, 40),
        fill=st.nothing(),
    ),
    st.integers(0, 2**16),
    st.sampled_from([0, 1, 3, 500]),
)
@pytest.mark.slow
def test_any_table_gives_possible_numbers_or_empty_cells(m, seed, spare):
    rng = generator(seed)
    m = m * (rng.random(m.shape) < 0.7)
    m[0, 0] += 1
    released, caught = (n + rng.integers(0, spare + 1, len(n)) for n in (m.sum(1), m.sum(0)))
    result = fit(released, caught, m)
    made = totals(result).dropna(subset="estimate")
    assert (made["lower"] >= released.sum() + caught.sum() - m.sum() - 1e-6).all()
    assert (made["lower"] <= made["upper"]).all()
    assert (result.tables["strata"]["capture_probability"].dropna().between(0, 1)).all()
    rates = result.tables["movement"].dropna(subset="probability")
    assert rates["probability"].between(rates["lower"] - 1e-9, rates["upper"] + 1e-9).all()
    np.testing.assert_allclose(rates.groupby("release_stratum")["probability"].sum(), 1)
    text = " ".join([*views.sentences(result), *result.checks["message"]])
    assert "nan" not in text
    assert "–" not in text
    if coarser := pooling.suggest_pooling(study(released, caught, m).occupied()):
        mended = fit(released, caught, m, **pooling.as_parameters(coarser))
        assert totals(mended).loc["stratified", "estimate"] > 0


@pytest.mark.slow
def test_a_hundred_daily_strata_are_ordered_drawn_and_pooled_as_advised():
    days = 100
    movement = 0.6 * np.eye(days, days + 1) + 0.4 * np.eye(days, days + 1, 1)
    truth = Truth((1000,) * days, (30,) * days, movement, (0.1,) * (days + 1))
    result = tagging.fit(**simulate_recaptures(truth))
    assert result.tables["strata"]["stratum"][:days].tolist() == [str(d + 1) for d in range(days)]
    assert len(result.plot("recaptures").axes[0].get_xticks()) <= 15
    coarser = pooling.suggest_pooling(simulate_study(truth, generator(1, "mark-recapture")))
    mended = tagging.fit(**simulate_recaptures(truth), **pooling.as_parameters(coarser))
    assert totals(mended).loc["stratified", "estimate"] == pytest.approx(100_000, rel=0.25)


def test_the_committed_example_is_what_the_simulator_writes():
    for name, table in simulate_recaptures().items():
        saved = book_root() / "data" / "mark-recapture" / f"simulated-{name}.csv"
        assert saved.read_text("utf-8") == table.to_csv(index=False, lineterminator="\n")


@pytest.mark.slow
def test_many_strata_bias_the_total_and_do_not_overrule_the_pooled_estimate():
    days = 300
    truth = Truth((5000,) * days, (300,) * days, np.eye(days), (0.1,) * days)
    result = tagging.fit(**simulate_recaptures(truth))
    _, pooled, stratified = totals(result)["estimate"]
    assert stratified / pooled - 1 == pytest.approx(0.9 / 30, abs=0.01)
    assert totals(result).loc["stratified", "lower"] > pooled
    assert "tends to be too high, by roughly 3." in warnings(result)
    assert totals(result).query("preferred").index.item() == "chapman"


def test_a_sound_stratified_estimate_overrules_tests_that_found_nothing():
    tests = pd.DataFrame({"test": ["equal_recapture"], "p_value": [0.5]})
    table = totals(tagging.fit(**simulate_recaptures())).reset_index()
    assert checks.pooled_estimates(EVEN, tests, table, sound=True)[1] == "stratified"
    assert checks.pooled_estimates(EVEN, tests, table, sound=False)[1] == "chapman"


@pytest.mark.parametrize("stray", [0, 1])
def test_equal_recapture_does_not_vouch_for_fish_that_no_tag_went_with(stray):
    result = fit([400, 400], [900, 500, 9000], [[60, 10, 0], [10, 50, stray]])
    assert totals(result).loc["chapman", "status"] == "warn"
    assert "no chance of a tag" in warnings(result)


def test_equal_tagged_shares_do_not_vouch_for_a_release_that_vanished():
    result = fit([400, 400, 3000], [900, 800], [[60, 10], [10, 50], [0, 0]])
    assert totals(result).loc["chapman", "status"] == "warn"
    assert "may have died" in warnings(result)


@pytest.mark.parametrize("truth", [SMOLTS, WIDE, TALL])
def test_a_study_that_obeys_the_model_is_seldom_called_unrepresented(truth):
    rng = generator(1)
    studies = [simulate_study(truth, rng) for _ in range(20)]
    sides = [side for one in studies for side in (one, one.flipped())]
    assert np.mean([model.is_mixture(side, checks.UNREPRESENTED_P) for side in sides]) >= 0.95


def test_only_a_sound_estimate_is_recommended():
    said = warnings(fit([500, 500], [2000, 2000], [[100, 0], [0, 1]]))
    assert "Quote" not in said
    assert "leaves the pooled" not in said
    assert "Quote the stratified" in warnings(tagging.fit(**simulate_recaptures()))


def test_staying_within_a_pooled_stratum_is_not_called_movement():
    m = [[40, 20, 10], [20, 40, 10], [3, 3, 60]]
    result = fit([400] * 3, [900] * 3, m, pool_recoveries="1+2")
    assert "to stratum 1+2" not in views.sentences(result)[-1].replace("3 to stratum", "")
    assert "to stratum 3" in views.sentences(result)[-1]


WEEKLY = "stratum=week, release_stratum=week, recovery_stratum=week"


def weekly(rows, **options):
    return tagging.fit(rows, rows, rows, columns=WEEKLY, **options)


def advice(result):
    return dict(re.findall(r'(pool_\w+) to "([^"]*)"', warnings(result)))


def without_trial(rows, week):
    rows = rows.copy()
    rows.loc[rows["week"] == week, ["released", "recaptured"]] = 0
    return rows


def test_one_bad_trial_is_named_with_the_total_without_it(cases):
    result = weekly(cases / "one-bad-trial/in.csv")
    said = repr(result.summary())
    assert "2.18 M fish by the stratified estimate, but it may be far too high" in said
    assert said.count("2.18 M rests on release stratum 4, with 2.00 M") == 1
    assert not result["abundance"]["preferred"].any()
    assert "about 260,000" in said
    assert "quote" not in (said + warnings(result)).lower()
    assert set(totals(result)["status"]) == {"warn"}
    assert "| yes" not in repr(result.summary().table)


@pytest.mark.parametrize("joined", ["3+4", "4+5"])
def test_the_advice_on_a_bad_trial_leads_to_the_right_total(cases, joined):
    rows = without_trial(pd.read_csv(cases / "one-bad-trial/in.csv"), 4)
    result = weekly(rows, pool_releases=joined, pool_recoveries=joined)
    best = totals(result).query("preferred").iloc[0]
    assert best["estimate"] == pytest.approx(260_000, rel=0.03)
    assert "rests on" not in warnings(result)


@pytest.mark.parametrize("recaptured", [0, 3])
def test_pooling_does_not_hide_a_bad_trial(cases, recaptured):
    rows = pd.read_csv(cases / "one-bad-trial/in.csv").replace({"recaptured": {8: recaptured}})
    assert "rests on release stratum 4" in warnings(weekly(rows, **advice(weekly(rows))))


def test_two_bad_trials_do_not_hide_each_other():
    result = fit([1000] * 5, [4000] * 5, np.diag([100, 9, 100, 8, 100]))
    assert "release strata 2 and 4" in warnings(result)
    assert "about 200,000" in warnings(result)


def test_a_poor_trial_in_a_week_with_few_fish_is_let_be():
    result = fit([1000] * 4, [9000, 9000, 9000, 40], np.diag([100, 100, 100, 10]))
    assert "rests on" not in warnings(result)


def test_a_catch_that_fell_with_the_recaptures_is_poor_fishing():
    assert warnings(fit([1000] * 3, [4000, 4000, 400], np.diag([100, 100, 10]))) == ""


def test_junction_city_is_pooled_in_one_step_and_week_41_is_named(field_data):
    rows = pd.read_csv(field_data / "tagging/junction-city-2003.csv")
    rows = rows.set_axis(["week", "released", "recaptured", "caught"], axis=1)
    rows["caught"] += rows["recaptured"]
    pooling = advice(weekly(rows))
    result = weekly(rows, **pooling)
    assert not advice(result)
    assert "17.6 M rests on release stratum 41, with 12.4 M" in warnings(result)
    mended = weekly(without_trial(rows, 41), **{k: f"{v}, 40+41" for k, v in pooling.items()})
    assert not advice(mended)
    # BTSPAS's interval with that trial set aside
    assert 5.09e6 < totals(mended).query("preferred")["estimate"].item() < 6.95e6


@pytest.mark.slow
def test_advice_on_pooling_is_given_once_and_settles_the_matter():
    capture = np.linspace(0.04, 0.12, 12)
    truth = Truth((5000,) * 12, (30, 200, 200) * 4, np.eye(12), capture)
    for seed in range(5):
        tables = simulate_recaptures(truth, seed=seed)
        first = tagging.fit(**tables)
        assert warnings(first).count("alike in the field") == 1
        second = tagging.fit(**tables, **advice(first))
        assert totals(second).loc["stratified", "status"] == "pass"
        assert second.tables["movement"]["probability"].notna().all()


@pytest.mark.parametrize("case", ["summed-species", "years-summed"])
def test_counts_summed_over_populations_are_marked_and_nothing_is_recommended(cases, case):
    if case == "years-summed":
        result = weekly(cases / case / "in.csv")
    else:
        names = ("releases", "recaptures", "catches")
        result = tagging.fit(*(cases / case / f"{name}.csv" for name in names))
    for name in ("abundance", "strata", "movement"):
        assert set(result.tables[name]["status"]) == {"fail"}
    assert not totals(result)["preferred"].any()
    (said,) = views.sentences(result)
    assert "no usable estimate" in said
    assert "quote" not in warnings(result).lower()


def test_a_search_that_stops_short_gives_no_stratified_estimate(monkeypatch):
    monkeypatch.setattr(model, "MOST_ITERATIONS", 1)
    result = fit([500, 500], [446, 3000, 837], [[30, 12, 4], [5, 20, 33]])
    assert "did not converge" in warnings(result)
    assert np.isnan(totals(result).loc["stratified", "estimate"])


def test_the_default_truth_is_the_example():
    for truth in (None, {}, SMOLTS):
        for name, table in tagging.simulate_recaptures(truth).items():
            pd.testing.assert_frame_equal(table, tagging.simulate_recaptures()[name])
