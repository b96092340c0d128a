"""`production.state_space`, on simulated truths, awkward records and agencies' files."""

import numpy as np
import pandas as pd
import pytest
from support import assert_shows_itself

import fishlib
from fishbook.lessons import state_space_goals as lesson
from fishbook.papers.state_space_goals import SPEEL
from fishlib.core.errors import InputError
from fishlib.core.result import Settings
from fishlib.production import escapement_goals, simulate_runs, state_space
from fishlib.production.statespace import checks, inputs

slow = pytest.mark.slow


@pytest.fixture(scope="module")
def stock():
    return simulate_runs(years=30, sigma=0.3, escapement_cv=0.15)


def fit(stock, runs=None, **options):
    runs = stock["runs"] if runs is None else runs
    return state_space(runs, **{"ages": stock["ages"], "draws": 300} | options)


@pytest.fixture(scope="module")
def result(stock):
    return fit(stock, goal="5000-9000", candidates="9000-16000, 20000")


def points(result, method="state_space"):
    return result["reference_points"].query("method == @method").set_index("quantity")


def width(row):
    return np.log(row["upper"] / row["lower"])


def record(runs, ages=None, indices=None, **changes):
    """What is made of the files, without a fit."""
    plain = {"escapement_cv": None, "catch_cv": None, "max_sample_size": 100, "return_age": None}
    return inputs.records(inputs.read_inputs(runs, ages, indices), Settings(plain | changes))[0][0]


def told(one, kind, status):
    found = [(c.check, c.status, c.message) for c in one.checks] + list(checks.on_record(one))
    return " ".join(message for *key, message in found if key == [kind, status])


def test_the_truth_is_found(stock, result):
    found = points(result).join(stock["reference_points"].set_index("quantity"))
    assert found["truth"].between(found["lower"], found["upper"]).all()
    assert "fail" not in set(result.checks["status"])
    assert result.draws["beta"].shape == result.draws["ln_alpha"].shape == (4, 300, 1)
    for quantity in ("escapement", "catch", "recruits"):
        rows = result["states"].query("quantity == @quantity").merge(stock["truth"])
        assert rows[quantity].between(rows["lower"], rows["upper"]).mean() > 0.8
    assert result["broods"].dropna()["brood_year"].max() == 2019  # its five-year-olds are back


def test_the_profiles_and_goals_count_the_draws(result):
    draws = {name: x.ravel() for name, x in result.draws.items()}
    a = draws["ln_alpha"] + draws["sigma"] ** 2 / (2 * (1 - draws["phi"] ** 2))

    def recruits(s):
        return s * np.exp(a - draws["beta"] * s)

    def enough(s, share):
        return recruits(s) - s >= share * (recruits(draws["s_msy"]) - draws["s_msy"])

    for row in result["profiles"].iloc[5::11].itertuples():
        s, share = row.spawners, row.share
        assert row.probability == enough(s, share).mean()
        assert row.overfishing == (~enough(s, share) & (s < draws["s_msy"])).mean()
        assert row.recruitment == (recruits(s) >= share * recruits(1 / draws["beta"])).mean()
    goals = result["goals"].set_index("goal")
    assert list(goals.index) == ["implied", "present", "candidate 1", "candidate 2"]
    assert goals.loc["candidate 1", "probability_at_upper"] == enough(16_000, 0.9).mean()
    assert set(result["profiles"]["share"]) == {0.7, 0.8, 0.9}


def test_the_simple_fit_is_that_of_escapement_goals(stock, result):
    files = {"runs": stock["runs"], "ages": stock["ages"]}
    theirs = points(escapement_goals(**files, autocorrelation=True, draws=4000), "bayesian")
    limits = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(points(result, "simple_ricker")[limits], theirs[limits])


def test_an_index_named_as_a_total_keeps_its_own_scale(stock):
    one = record(stock["runs"], stock["ages"], stock["indices"].assign(series="catch"))
    assert list(one.of_spawners["series"].unique()) == ["escapement", "Catch index"]


@slow
def test_a_result_shows_itself(result):
    assert_shows_itself(result, state_space)


@slow
def test_with_exact_counts_it_is_the_simple_fit():
    exact = simulate_runs(years=60, escapement_cv=0, catch_cv=0, sample_size=2000)
    found = fit(exact, max_sample_size=2000, autocorrelation=False)
    ours, simple = (
        points(found, m).loc[["s_msy", "u_msy", "sigma"]] for m in ("state_space", "simple_ricker")
    )
    np.testing.assert_allclose(ours["estimate"], simple["estimate"], rtol=0.04)
    np.testing.assert_allclose(width(ours), width(simple), rtol=0.25)
    assert not found.draws["phi"].any()
    assert "phi" not in points(found).index


@slow
def test_a_shared_error_widens_the_goal_as_a_refit_would_move_it(stock, result):
    shared = fit(stock, stock["runs"].assign(shared_cv=0.3))
    doubled = fit(stock, stock["runs"].eval("escapement = escapement * 2"))
    before, after = points(result).loc["s_msy"], points(shared).loc["s_msy"]
    power = np.log2(points(doubled).loc["s_msy", "estimate"] / before["estimate"])
    assert 0.5 < power < 0.95  # the catch does not grow with the escapement
    assert after["estimate"] == pytest.approx(before["estimate"], rel=0.05)
    expected = np.hypot(width(before), power * 2 * 1.96 * np.sqrt(np.log1p(0.09)))
    assert width(after) == pytest.approx(expected, rel=0.15)
    catches = [one["states"].query("quantity == 'catch'")["upper"] for one in (result, shared)]
    np.testing.assert_allclose(*catches)


@slow
def test_drift_follows_a_change_in_productivity():
    moving = simulate_runs(years=50, drift=0.2, sigma=0.2, escapement_cv=0.1, harvest_rate=0.3)
    found = fit(moving, drift=True)
    path = found["states"].query("quantity == 'ln_alpha'").merge(moving["truth"])
    assert path["estimate"].corr(path["ln_alpha"]) > 0.85
    recent = points(found).loc["ln_alpha"]
    assert recent["lower"] < path["ln_alpha"].tail(5).mean() < recent["upper"]
    assert recent["estimate"] == pytest.approx(path["estimate"].tail(5).mean(), abs=0.05)
    assert "last five broods" in found.summary().answer


@slow
def test_the_example_is_as_simulated_and_its_index_is_scaled():
    example = fishlib.example("state-space-goals")
    found = state_space(**example, draws=300)
    survey = found["observations"].query("series == 'Aerial survey'")
    assert survey["scale"].iloc[0] == pytest.approx(0.4, rel=0.2)
    assert points(found).loc["s_max", "lower"] < lesson.TRUTH["s_max"]
    assert points(found).loc["s_max", "upper"] > lesson.TRUTH["s_max"]
    for name, table in lesson.example().items():
        assert (
            pd.read_csv(example[name]).notna().to_numpy().tolist() == table.notna().values.tolist()
        )


@slow
def test_stocks_are_fitted_apart_and_one_may_fail(stock, result, said):
    lacking = stock["runs"].assign(stock="Bare", escapement=np.nan)
    runs = pd.concat([stock["runs"], lacking]).sample(frac=1, random_state=1)
    ages = pd.concat([stock["ages"], stock["ages"].assign(stock="Bare")])
    both = fit(stock, runs, ages=ages)
    np.testing.assert_array_equal(both.draws["s_msy"][..., 1], result.draws["s_msy"][..., 0])
    assert "Bare: No escapement is a true total" in said(both, "totals", "fail")
    assert "Bare: There is no Smsy" in both.summary().answer


def pink_line(first, s_max):
    rng, spawners, rows = np.random.default_rng(first), s_max / 2, []
    for year in range(first, 2025, 2):
        run = spawners * np.exp(1.2 - spawners / s_max + rng.normal(0, 0.2))
        spawners = run * rng.uniform(0.2, 0.9)
        rows.append({"year": year, "escapement": spawners, "catch": run - spawners})
    return pd.DataFrame(rows)


@slow
def test_a_pink_line_returns_every_second_year_whatever_strays_in_the_others(said):
    strays = pd.DataFrame({"year": [1980, 1994, 2010], "escapement": [None, 0, 20], "catch": 12})
    runs = pd.concat([pink_line(1951, 10_000), strays])
    found = state_space(runs, return_age=2, escapement_cv=0, catch_cv=0, draws=300)
    assert points(found).loc["s_max", "estimate"] == pytest.approx(10_000, rel=0.2)
    assert set(found["states"]["year"] % 2) == {1}
    assert "1980, 1994 and 2010 were left out" in said(found, "left_out", "warn")
    assert "zeros" not in set(found.checks["check"])
    assert "fail" not in set(found.checks["status"])


@slow
def test_pink_lines_that_differ_fail_until_each_is_a_stock(said):
    runs = pd.concat([pink_line(1951, 10_000), pink_line(1952, 3000)])
    options = {"return_age": 2, "escapement_cv": 0, "catch_cv": 0, "draws": 300}
    assert "its own name in the column stock" in said(state_space(runs, **options), "lines", "fail")
    apart = state_space(runs.assign(stock=np.where(runs["year"] % 2, "Odd", "Even")), **options)
    even, odd = points(apart).loc["s_max"].itertuples()
    assert even.lower < 3000 < even.upper < odd.lower < 10_000 < odd.upper


@pytest.mark.parametrize(("s_max", "status"), [(10_000, "pass"), (3000, "fail"), (10, "fail")])
def test_two_lines_share_a_curve_only_if_they_are_alike(s_max, status):
    runs = (
        pd.concat([pink_line(1951, 10_000), pink_line(1952, s_max)]).set_index("year").sort_index()
    )
    broods = pd.DataFrame({"spawners": runs["escapement"], "recruits": runs.sum(axis=1).shift(-2)})
    assert [found[1] for found in checks.on_lines(broods)] == [status]


def test_catches_from_before_and_after_the_counts_are_left_out(stock):
    counted = stock["runs"]["year"].between(2003, 2022)
    long = record(
        stock["runs"].assign(escapement=lambda t: t["escapement"][counted]), stock["ages"]
    )
    short = record(stock["runs"][counted], stock["ages"])
    for name in ("yearly", "counts", "aged"):
        pd.testing.assert_frame_equal(getattr(long, name), getattr(short, name))
    assert "2002, 2023 and 2024 were left out" in told(long, "left_out", "warn")


def test_a_change_of_method_or_of_units_is_named(stock):
    runs = stock["runs"].assign(method=np.where(stock["runs"]["year"] < 2010, "aerial", "weir"))
    assert "weir first in 2010" in told(record(runs, stock["ages"]), "method", "warn")
    assert not told(record(runs.assign(method="weir"), stock["ages"]), "method", "warn")
    thousands = record(runs.eval("catch = catch / 1000"), stock["ages"])
    assert "is in thousands" in told(thousands, "slip", "warn")


def test_an_index_whose_share_changes_is_named():
    noise, years = np.random.default_rng(1).normal(0, 0.7, 30), np.arange(1995, 2025)
    steady = pd.DataFrame({"series": "Survey", "year": years, "residual": noise})
    assert not list(checks.on_observations(steady))
    (found,) = checks.on_observations(steady.assign(residual=noise + np.sign(years - 2009.5)))
    assert "seems to see more of the spawners" in found[2]


def test_a_brood_table_is_not_taken_for_runs():
    broods = pd.DataFrame({"brood_year": range(1990, 2020), "spawners": 100, "recruits": 300})
    with pytest.raises(InputError, match="take a brood table to escapement-goals"):
        state_space(broods, return_age=4, columns="year=brood_year, run=recruits")


@slow
def test_a_slip_and_an_earlier_failure_are_named(stock, said):
    runs = stock["runs"].assign(status="pass")
    runs.loc[runs["year"] == 2001, "status"] = "fail"
    survey = stock["indices"].assign(cv=0.1)
    found = fit(stock, runs, indices=survey)
    assert "2001" in said(found, "source", "fail")
    assert set(found["reference_points"]["status"]) == {"fail"}
    assert '"Survey"' in said(found, "misfit", "warn")


def test_other_priors_pull_the_way_that_they_should(result):
    priors = result["priors"].set_index("prior")
    limits = ["estimate", "lower", "upper"]
    assert list(priors.loc["default", limits]) == list(points(result).loc["s_msy", limits])
    weights = 1 / result.draws["beta"].ravel()  # flat on ln Smax, against nearly flat on beta
    upper = np.quantile(
        result.draws["s_msy"].ravel(), 0.975, weights=weights, method="inverted_cdf"
    )
    assert priors.loc["log_s_max", "upper"] == pytest.approx(upper, rel=0.02)
    assert priors.loc["log_s_max", "upper"] > priors.loc["default", "upper"]
    assert checks.on_priors(priors.reset_index())[1] == "pass"
    assert checks.on_priors(priors.reset_index().eval("change = change + 0.2"))[1] == "warn"


@pytest.mark.parametrize(
    ("upper", "uncorrected", "kinds"),
    [
        (15_000, 11_000, set()),
        (1e6, 11_000, {"density_dependence"}),
        (15_000, 8000, {"correction"}),
    ],
)
def test_an_smsy_that_the_data_do_not_hold_is_warned_of(result, upper, uncorrected, kinds):
    broods = result["broods"].set_index("brood_year")[["spawners", "recruits"]].dropna()
    found = {"s_msy": [12_000, 9000, upper], "s_msy_uncorrected": [uncorrected]}
    raised = {kind for kind, _, _ in checks.on_fit(broods, found, result.settings)}
    assert raised & {"density_dependence", "correction"} == kinds


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"escapement_cv": -0.1}, 'column "escapement_cv"'),
        ({"catch_cv": 20}, "Write 20% as 0.2"),
        ({"escapement": np.nan}, "index alone"),
    ],
)
def test_a_record_that_cannot_be_is_refused(stock, change, message):
    with pytest.raises(InputError, match=message):
        fit(stock, stock["runs"].assign(**change), indices=stock["indices"])


@pytest.mark.parametrize(
    "options",
    [{"ages": None}, {"return_age": 2}, {"escapement_cv": -1}, {"candidates": "9000-100"}],
)
def test_bad_options_are_refused(stock, options):
    with pytest.raises(InputError, match=next(iter(options))):
        fit(stock, **options)


def test_too_little_fails_a_check_and_fits_nothing(stock, said):
    short = fit(stock, stock["runs"].tail(9))
    assert "at least 6" in said(short, "broods", "fail")
    assert short["reference_points"]["estimate"].isna().all()
    assert (
        "Write 0" in checks.obstacle(record(stock["runs"].assign(catch=np.nan), stock["ages"]))[2]
    )
    assert "ages" in checks.obstacle(record(stock["runs"], stock["ages"].eval("year = year - 40")))


def test_a_missing_cv_is_given_or_assumed_aloud(stock):
    bare = stock["runs"].drop(columns="escapement_cv")
    assert "0.1 was assumed" in told(record(bare, stock["ages"]), "cv", "warn")
    given = record(bare.assign(catch_cv=np.nan), stock["ages"], escapement_cv=0.4, catch_cv=0.2)
    cvs = given.counts.groupby("series")["cv"].agg(set)
    assert cvs.to_dict() == {"escapement": {0.4}, "catch": {0.2}}
    assert not told(given, "cv", "warn")


def test_every_gap_is_named_and_many_are_warned_of(stock):
    runs = stock["runs"].assign(catch=lambda t: t["catch"].mask(t["year"] == 2000))
    few = record(runs, stock["ages"].query("year != 2003"))
    assert "No fish were aged in 2003." in told(few, "gaps", "pass")
    assert "The catch is unknown in 2000," in told(few, "catch", "pass")
    closed = runs.assign(catch=runs["catch"].mask(runs["year"].between(2000, 2002)))
    assert "If it was closed, write 0" in told(record(closed, stock["ages"]), "catch", "warn")
    assert told(record(runs, stock["ages"].query("year > 2010")), "gaps", "warn")


def test_a_count_far_beyond_all_others_fails(stock):
    runs = stock["runs"].copy()
    assert not told(record(runs, stock["ages"]), "slip", "warn")
    runs.loc[runs["year"] == 2000, "escapement"] *= 100
    assert "escapement of 2000" in told(record(runs, stock["ages"]), "slip", "fail")


def test_ages_are_pooled_and_samples_capped(stock):
    sample = pd.DataFrame({"age": ["1.1", "1.2", "1.3", "2.2"], "count": [2, 298, 500, 200]})
    ages = pd.concat([sample.assign(year=2000), sample.assign(year=2001, count=[0, 9, 11, 0])])
    aged = record(stock["runs"], ages, max_sample_size=50).aged
    assert aged.loc[2000].to_dict() == pytest.approx({5: 35, 4: 15})
    assert aged.loc[2001].to_dict() == pytest.approx({5: 11, 4: 9})


def test_an_index_needs_years_in_common_with_a_total_or_with_another_index(stock):
    runs = stock["runs"].assign(escapement=lambda t: t["escapement"].where(t["year"] > 2014))
    early = stock["indices"].query("year <= 2008").assign(series="Foot")
    assert "Foot can be set against" in told(record(runs, stock["ages"], early), "scale", "fail")
    bridge = pd.concat([early, stock["indices"].query("2003 < year < 2020")])
    assert not told(record(runs, stock["ages"], bridge), "scale", "fail")


@slow
def test_run_reconstructions_runs_are_read_with_their_errors(tmp_path):
    errors = {"escapement_cv": 0.2, "shared_cv": 0.15, "draws": 200}
    built = fishlib.reconstruction.reconstruct(**fishlib.example("run-reconstruction"), **errors)
    built.save(tmp_path)
    one = record(tmp_path / "tables/runs.csv", return_age=2)
    runs = built["runs"].query("stock == @one.name")
    cvs = [*runs["escapement_cv"], *runs.query("catch > 0")["catch_cv"]]
    assert list(one.counts["cv"]) == pytest.approx(cvs)
    for name in ("escapement", "catch", "shared_cv"):
        assert list(one.yearly[name]) == pytest.approx(list(runs[name]))
    assert "share an error with a CV of 0.15" in told(one, "shared_error", "pass")


@slow
def test_speel_lake_as_saved_is_within_15_percent_of_the_agency(field_data):
    path = field_data / "production/speel-sockeye.csv"
    found = state_space(
        path, path, columns="escapement=w, escapement_cv=cv.w, catch=h.b, catch_cv=cv.hb", draws=500
    )
    assert points(found)["estimate"][list(SPEEL)].to_dict() == pytest.approx(SPEEL, rel=0.15)
    assert "fail" not in set(found.checks["status"])
    assert "lasting cause, set drift to true" in found.summary().warnings[-1]
