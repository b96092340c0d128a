"""The trap's model against JAGS: agreement, effective draws a CPU second, memory and workers.

    python -m benchmarks.smolt_trap

JAGS gets the model twice. "As written" has ln U as its unknown, as the equations do. "Recast" has
the log of the expected catch instead: the same posterior, which Gibbs sampling crosses far faster.
As written, JAGS does not converge on Junction City, so only that case has it. The largest gap is
between its posterior means and ours, over all quantities, in posterior SDs.
Our time is the whole warm call, with its reading, checks and further fits; JAGS's is its process.
"""

import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from benchmarks import jags
from benchmarks.measure import field_data, measure
from fishlib import smolts
from fishlib.core.arrays import FloatArray
from fishlib.core.diagnostics import convergence
from fishlib.smolts.trap import fitting, inputs, kernel, model
from fishlib.smolts.trap.inputs.seasons import arrange

EFFICIENCY = f"""
mu ~ dnorm({model.MEAN_LOGIT[0]}, {model.MEAN_LOGIT[1] ** -2})
tau ~ dnorm(0, {model.TAU_SCALE**-2}) T(0,)
sigma ~ dlnorm({model.LN_SIGMA[0]}, {model.LN_SIGMA[1] ** -2})
for (k in 1:K) {{ slope[k] ~ dnorm(0, {model.SLOPE_SD**-2}) }}
for (j in 1:J) {{
  logit_p[j] ~ dnorm(mu + inprod(x[j, ], slope), pow(tau, -2))
  p[j] <- ilogit(logit_p[j])
}}
"""
FIRST = f"{model.FIRST_LN_U[1] ** -2}"
FORMS = {
    "as written": f"""
ln_u[1] ~ dnorm({model.FIRST_LN_U[0]}, {FIRST})
for (j in 2:J) {{ ln_u[j] ~ dt(ln_u[j - 1], pow(sigma, -2), {model.TAILS}) }}
for (j in 1:J) {{ u[j] ~ dpois(exp(ln_u[j]) * p[j] * fished[j]) }}
""",
    "recast": f"""
ln_c[1] ~ dnorm({model.FIRST_LN_U[0]} + log(p[1]), {FIRST})
for (j in 2:J) {{ ln_c[j] ~ dt(ln_u[j - 1] + log(p[j]), pow(sigma, -2), {model.TAILS}) }}
for (j in 1:J) {{
  u[j] ~ dpois(exp(ln_c[j]) * fished[j])
  ln_u[j] <- ln_c[j] - log(p[j])
}}
""",
}
AT_ONCE = "for (i in 1:I) { m[i, 1] ~ dbin(p[period[i, 1]], n[i]) }"
LATE = f"""
omega ~ dnorm(0, {model.OMEGA_SCALE**-2}) T(0,)
for (d in 1:(D - 1)) {{ delay[d] ~ dnorm(0, {model.DELAY_SD**-2}) }}
for (i in 1:I) {{
  pace[i] ~ dnorm(0, pow(omega, -2))
  upstream[i, 1] <- 1
  for (d in 1:(D - 1)) {{ upstream[i, d + 1] <- upstream[i, d] * ilogit(-delay[d] - pace[i]) }}
  upstream[i, D + 1] <- 0
  for (d in 1:D) {{
    q[i, d] <- (upstream[i, d] - upstream[i, d + 1]) * met[i, d] * p[period[i, d]]
  }}
  q[i, D + 1] <- 1 - sum(q[i, 1:D])
  m[i, 1:(D + 1)] ~ dmulti(q[i, 1:(D + 1)], n[i])
}}
"""
SEEDS = (1, 2, 3)  # the call of middle speed counts
DAILY = "smolts.simulate_trap(periods=150, trial_every=7, stoppages=0.1)['trap']"


def cases() -> Iterator[tuple[str, dict[str, Any], dict[str, int]]]:
    """Each case's name, its keywords, and JAGS's thinning of each form."""
    folder = field_data() / "tagging"
    city = {"trap": folder / "junction-city-2003.csv", "set_aside": "41"}
    yield "Junction City", city, {"as written": 40, "recast": 3}
    parts = ("catches", "releases", "recaptures")
    catches, releases, tags = (
        pd.read_csv(folder / f"conne-1991-{part}-tidy.csv") for part in parts
    )
    log = catches.join(releases.set_index("release_week"), on="recovery_week")
    log = log.rename(columns={"recovery_week": "week"})[["week", "released", "unmarked"]]
    conne = {"trap": log, "recaptures": tags}
    yield "Conne River, late tags", conne, {"recast": 3}
    daily = smolts.simulate_trap(periods=150, trial_every=7, stoppages=0.1)["trap"]
    yield "150 simulated days", {"trap": daily}, {"recast": 2}


def in_jags(season: model.Season, form: str, thin: int) -> tuple[FloatArray, float]:
    """The same quantities as `main` takes of ours, and JAGS's CPU seconds."""
    (period, met), m = season.arrivals(), season.recaptured
    data: dict[str, Any] = {"J": len(season.fished), "I": len(m), "fished": season.fished}
    data |= {"u": season.unmarked, "n": season.released, "m": m, "period": period + 1}
    data |= {"x": season.x[:, 1:], "K": season.x.shape[1] - 1}
    if late := m.shape[1] > 1:
        unseen = season.released - m.sum(axis=1)
        data |= {"D": m.shape[1], "met": met, "m": np.column_stack([m, unseen])}
    p, fished = m.sum() / season.released.sum(), np.flatnonzero(season.fished)
    ln_c = np.interp(range(len(season.fished)), fished, np.log(season.unmarked[fished] + 0.5))
    start = {"logit_p": np.full(len(ln_c), special.logit(p)), "mu": special.logit(p), "tau": 0.5}
    start |= {"ln_c": ln_c} if form == "recast" else {"ln_u": ln_c - np.log(p)}
    text = EFFICIENCY + FORMS[form] + (LATE if late else AT_ONCE)
    watched = ["ln_u", "p", "mu", "tau", "sigma"]
    found, seconds = jags.run(
        text, data, [start] * 2, watched, warmup=400 * thin, draws=2000, thin=thin
    )
    passage = model.passage(season, found["ln_u"], found["p"], np.random.default_rng(1))
    scales = [found["mu"], np.log(found["tau"]), np.log(found["sigma"])]
    return np.dstack([passage.sum(axis=2), passage, found["p"], *scales]), seconds


def in_fishlib(keywords: dict[str, Any]) -> tuple[model.Season, FloatArray, float]:
    """The season, the call's own draws of each quantity, and its CPU seconds."""
    began = time.process_time()
    settings = smolts.fit_trap(**keywords).settings
    seconds = time.process_time() - began
    given = inputs.read_inputs(keywords["trap"], keywords.get("recaptures"), None, [], None, None)
    (record,) = arrange(given, [], settings.set_aside)
    season = record.season.only(record.used)
    chains, passage, p = fitting.sample(record, record.used, settings)
    x, data = chains.draws.reshape(len(p), -1), kernel.prepare(season)[0]
    mu, k = [kernel.intercept(draw, data)[0] for draw in x], season.x.shape[1]
    draws = np.column_stack([passage.sum(axis=1), passage, p, mu, x[:, k : k + 2]])
    return season, draws.reshape(settings.chains, settings.draws, -1), seconds


def main() -> None:
    print("| Data | Sampler | Total (95% interval) | Largest gap | CPU s | Least ESS | Ours / it |")
    print("|---|---|---|--:|--:|--:|--:|")
    for name, keywords, thinning in cases():
        smolts.fit_trap(**keywords, draws=20)
        runs = {}
        for sampler, size in {
            "fishlib": {},
            "fishlib, 1,000 draws a chain": {"draws": 1000},
        }.items():
            calls = [in_fishlib(keywords | size | {"seed": seed}) for seed in SEEDS]
            calls.sort(key=lambda call: _least(call[1]) / call[2])
            season, draws, seconds = calls[len(calls) // 2]
            runs[sampler] = draws, seconds
        for form, thin in thinning.items():
            runs[f"JAGS, {form}"] = in_jags(season, form, thin)
        ours, seconds = runs["fishlib"]
        speed = _least(ours) / seconds
        for sampler, (draws, spent) in runs.items():
            middle, low, high = np.quantile(draws[..., 0], [0.5, 0.025, 0.975])
            gaps = np.abs(draws.mean(axis=(0, 1)) - ours.mean(axis=(0, 1))) / ours.std(axis=(0, 1))
            least = _least(draws)
            print(
                f"| {name} | {sampler} | {middle:,.0f} ({low:,.0f} to {high:,.0f}) | "
                f"{gaps.max():.2f} SD | {spent:.2f} | {least:,.0f} | {speed * spent / least:.1f} |",
                flush=True,
            )
    cost = measure(sys.executable, "-c", f"from fishlib import smolts; smolts.fit_trap({DAILY})")
    print(f"\n150 daily periods, in a new process: {cost.gigabytes:.2f} GB")

    years = [smolts.simulate_trap(year=year, stoppages=0.1)["trap"] for year in (2023, 2024)]
    sites = pd.concat([log.assign(site=site) for site in "ABC" for log in years])
    one, two = (smolts.fit_trap(sites, smolt_age=1, workers=workers) for workers in (1, 2))
    same = one.checks.equals(two.checks) and all(one[name].equals(two[name]) for name in one.tables)
    print(f"Three sites of two years: two workers give {'the same' if same else 'OTHER'} tables.")


def _least(draws: FloatArray) -> float:
    return float(convergence(draws)["ess_bulk"].min())


if __name__ == "__main__":
    main()
