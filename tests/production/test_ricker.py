"""The equations, against brute force, other libraries and known truths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from fishlib.production.goals import model
from fishlib.production.goals.fitting.correlations import correlate
from fishlib.production.regression import regress, stepwise


@given(st.floats(0.05, 4), st.floats(1e-7, 1e-2))
def test_reference_points_satisfy_their_definitions(a, beta):
    point = {name: float(x) for name, x in model.optimum(a, beta).items()}

    def recruits(s):
        return s * np.exp(a - beta * s)

    search = optimize.minimize_scalar(
        lambda x: x - x * np.exp(a - x), bounds=(0, 1), options={"xatol": 1e-10}
    )
    assert point["s_msy"] == pytest.approx(search.x / beta, rel=1e-5)
    assert point["msy"] == pytest.approx(recruits(point["s_msy"]) - point["s_msy"])
    assert point["u_msy"] == pytest.approx(point["msy"] / recruits(point["s_msy"]))
    assert recruits(point["s_gen"]) == pytest.approx(point["s_msy"])
    assert recruits(point["s_eq"]) == pytest.approx(point["s_eq"])
    assert point["s_gen"] < point["s_msy"] < point["s_max"]


def test_the_correction_uses_the_stationary_variance():
    assert model.reference_points(1, 1e-5, 0.6, 0.8)["ln_alpha_corrected"] == pytest.approx(1.5)


@pytest.mark.parametrize("autocorrelation", [False, True])
@pytest.mark.slow
def test_the_posterior_matches_brute_force_with_gaps_and_a_binding_prior(autocorrelation):
    rng = np.random.default_rng(3)
    years = np.array([1, 2, 3, 4, 7, 8, 9, 11, 12, 13, 14, 15])
    s = rng.uniform(0.5, 2, len(years))
    y = 1 - 0.1 * s + 0.5 * np.sin(years / 1.5) + rng.normal(0, 0.2, len(years))

    # The full covariance matrix on a grid, which shares no algebra with the sampler.
    axes = {
        "ln_alpha": np.linspace(-7, 9, 201),
        "beta": (np.arange(30) + 0.5) * 0.05,
        "sigma": np.linspace(0.08, 1.6, 32),
        "phi": np.linspace(-0.975, 0.975, 196) if autocorrelation else np.zeros(1),
    }
    e = y - axes["ln_alpha"][:, None, None] + axes["beta"][:, None] * s
    slices = []
    for phi in axes["phi"]:
        matrix = phi ** np.abs(years[:, None] - years) / (1 - phi**2)
        q = ((e @ np.linalg.inv(matrix)) * e).sum(axis=-1)[..., None]
        density = np.exp(-q / (2 * axes["sigma"] ** 2)) / axes["sigma"] ** len(years)
        slices.append(density / np.sqrt(np.linalg.det(matrix)))
    weight = np.stack(slices, axis=-1)

    draws = model.posterior(years, s, y, autocorrelation=autocorrelation, draws=40_000, rng=rng)
    assert draws["beta"].min() > 0
    for k, (name, grid) in enumerate(axes.items()):
        marginal = weight.sum(axis=tuple({0, 1, 2, 3} - {k}))
        mean = np.average(grid, weights=marginal)
        sd = np.sqrt(np.average((grid - mean) ** 2, weights=marginal))
        assert draws[name].mean() == pytest.approx(mean, abs=0.03 * sd)
        assert draws[name].std() == pytest.approx(sd, rel=0.04)


@pytest.mark.slow
def test_both_intervals_of_smsy_cover_the_truth():
    rng, truth = np.random.default_rng(1), model.optimum(1.5 + 0.18, 1.0)["s_msy"]
    held = []
    for _ in range(300):
        s = rng.uniform(0.2, 2.5, 20)
        y = 1.5 - s + rng.normal(0, 0.6, 20)
        samples = [
            model.confidence_draws(regress(y, s), 500, rng),
            model.posterior(np.arange(20), s, y, autocorrelation=False, draws=500, rng=rng),
        ]
        held.append(
            [0.1 < (model.reference_points(**d)["s_msy"] < truth).mean() < 0.9 for d in samples]
        )
    assert np.mean(held, axis=0) == pytest.approx([0.8, 0.8], abs=0.06)


@pytest.mark.slow
def test_the_bradu_mundlak_mean_is_unbiased_where_the_usual_correction_is_not():
    rng, x = np.random.default_rng(1), np.arange(8.0)
    fits = [regress(rng.normal(0, 0.9, 8), x) for _ in range(4000)]
    truth = np.exp(0.9**2 / 2)
    assert np.mean([fit.mean(7.0) for fit in fits]) == pytest.approx(truth, rel=0.03)
    assert np.mean([fit.median(7.0) * np.exp(fit.variance / 2) for fit in fits]) > 1.15 * truth


def test_far_from_the_data_the_mean_is_missing_and_never_negative():
    fit = regress([0.3, -1, 1.2, 0, -0.8], np.arange(5.0))
    means = fit.mean(np.linspace(0, 100, 500))
    assert np.isnan(means[-1])
    assert np.nanmin(means) > 0


def test_bounds_and_the_stepwise_table_match_statsmodels():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"weak": rng.random(12), "strong": rng.random(12)})
    data["y"] = 3 * data["strong"] + data["weak"] + rng.normal(0, 0.5, 12)
    peer = smf.ols("y ~ strong + weak", data).fit()
    table = stepwise(data["y"], {"weak": data["weak"], "strong": data["strong"] * 1e9})
    table, theirs = table.set_index("source"), sm.stats.anova_lm(peer)
    assert list(table.index[:2]) == ["strong", "weak"]
    for ours, name in (("sum_of_squares", "sum_sq"), ("f", "F"), ("p_value", "PR(>F)")):
        assert list(table[ours][:2]) == pytest.approx(list(theirs[name][:2]))
    frame = np.exp(peer.get_prediction(data).summary_frame(0.2))
    fit = regress(data["y"], data["strong"], data["weak"])
    for one, name in ((False, "mean"), (True, "obs")):
        lower, upper = fit.bounds(data["strong"], data["weak"], level=0.8, one_brood=one)
        assert lower == pytest.approx(frame[f"{name}_ci_lower"].to_numpy())
        assert upper == pytest.approx(frame[f"{name}_ci_upper"].to_numpy())


def test_correlations_match_scipy_and_a_regression():
    data = pd.DataFrame(
        np.random.default_rng(1).normal(size=(15, 3)).cumsum(axis=1), columns=list("abc")
    )
    for method, peer in (("pearson", stats.pearsonr), ("spearman", stats.spearmanr)):
        found = correlate(data["a"], data["b"], method=method)
        assert (found["r"], found["p_value"]) == pytest.approx(tuple(peer(data["a"], data["b"])))
    partial = correlate(data["a"], data["b"], data["c"], method="pearson")
    assert partial["p_value"] == pytest.approx(smf.ols("a ~ b + c", data).fit().pvalues["b"])
    assert correlate(data["a"], data["b"] * 0 + 0.1, method="pearson") is None


@pytest.mark.parametrize("n", [1, 2, 10, 501])
@pytest.mark.parametrize("level", [0.5, 0.8, 0.95])
def test_the_limits_of_a_yield_are_numpys_quantiles(n, level):
    draws = {"ln_alpha": np.random.default_rng(n).normal(1.5, 0.3, n), "beta": 1e-3, "sigma": 0.5}
    draws |= model.reference_points(**draws)
    surplus = 400 * (np.exp(draws["ln_alpha_corrected"] - 0.4) - 1)
    row = model.yield_at(400, draws, 0.9, level)
    wanted = np.quantile(surplus, [0.5, (1 - level) / 2, (1 + level) / 2])
    assert [row["sustained_yield"], row["lower"], row["upper"]] == wanted.tolist()
