# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
#   fishbook:
#     question: Which calendar of openings lands the best fish at the least risk?
#     inputs:
#       routes: fishlib.reconstruction.inputs.ROUTES
#       entry: fishlib.reconstruction.inputs.ENTRY
#       fisheries: fishlib.management.calendars.inputs.FISHERIES
#       calendars: fishlib.management.calendars.inputs.CALENDARS
#       stocks: fishlib.management.calendars.inputs.STOCKS
#       value: fishlib.management.calendars.inputs.VALUE
#       fleet_records: fishlib.management.calendars.inputs.FLEET_RECORDS
#       sex_samples: fishlib.management.calendars.inputs.SEX_SAMPLES
#     tables: [fishlib.management.calendars.fitting.TABLES]
# ---

# %% [markdown]
# # Managing the season
#
# Early salmon are usually worth the most, but an early opening is decided before anyone knows how large
# the run is. Waiting tells more, and lands poorer fish. Which calendar of openings lands the best fish at the
# least risk to the escapement?

# %% [markdown] tags=["teaching"]
# ```{admonition} In this chapter
# - **It assumes** the boxcar model of the chapter on run reconstruction, and linear regression.
# - **It teaches** how to try out rules of management on past seasons, why strategies should share their
#   random numbers, and why more simulated seasons do not make up for few past years.
# - **It takes** about 90 minutes with the exercises.
# ```

# %% tags=["parameters"]
# The fisheries that each stock passes, as in run-reconstruction.
routes: str | None = None
# The fish that began each route on each day of past years: the entry table of run-reconstruction.
entry: str | None = None
# What an open day takes in each fishery, and the stocks by whose strength it is managed.
fisheries: str | None = None
# The strategies: when each opens each fishery.
calendars: str | None = None
# Optional: escapement goals, and the run above which each stock is strong. Past means are the default.
stocks: str | None = None
# Optional: your own value of a fish through the season, in place of value_case.
value: str | None = None
# Optional: past abundance, boats and harvest rates, to fit any fishery whose rate is left empty.
fleet_records: str | None = None
# Optional: counts of males and females by date, to fit the sex ratio.
sex_samples: str | None = None
# The number of seasons to simulate.
seasons: int = 5000
# A stock fails when its escapement is below this fraction of its goal. Give 1 for the goal itself.
failure_fraction: float = 0.8
# The SD of the log of the preseason forecast's error. 0 is a perfect forecast.
forecast_sd: float = 0.7
# The days after a fishery's first opening from which the manager knows the true runs.
learning_days: int = 21
# What the manager learns: the truth, after learning_days; or each morning's update, as in in-season.
learning: str = "truth"
# The assumed value curve. In 1 it falls steadily, in 2 slowly at first, in 3 quickly at first;
# in 4 and 5 it rises again with the roe.
value_case: int = 1
# The day on which those curves begin, such as 15 Jun. By default, when the first fish enter.
value_start: str | None = None
# The day on which they end. By default, when the last fish escape.
value_end: str | None = None
# a and b in logit(share of males) = a + b × day of the year, in place of sex_samples.
male_logit: list[float] | None = None
# The most boats that one fishery can draw. By default there is no limit.
max_boats: float | None = None
# An odd number of days over which entry is averaged, to take out the marks of past openings.
smoothing_days: int = 1
# The strategy that the others are set against. By default baseline, or else the first by name.
reference: str | None = None
# The first day of a season that crosses New Year, such as 1 Jul. By default it is found from the dates.
season_start: str | None = None
# Which of your headers is which, such as "calendars.strategy=Option".
columns: str | None = None
# The rows to keep, such as "entry.date>=2005-01-01".
where: str | None = None
# The report's title.
title: str | None = None
# Who wrote the report.
authors: str | None = None
# A Markdown file of your own text and recommendation, to set under the answer.
notes: str | None = None
# The seed of the random numbers.
seed: int = 1

# %% tags=["teaching", "remove-cell"]
from fishbook import report

report.style()

# %% [markdown] tags=["teaching"]
# ## The data
#
# The fishery is the pink salmon seine fishery of {doc}`run-reconstruction`.

# %% tags=["teaching"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import fishlib
from fishlib import management

# %% tags=["teaching", "remove-input"]
report.source("management")

# %% [markdown] tags=["teaching"]
# A reconstruction says how many fish entered on each day, before anyone fished them. The days are
# simulated, but their sums show how far the runs differ from year to year.

# %% tags=["teaching"] alt="Bars of the total run in each year from 1977 to 1998. The largest is many times the smallest."
pinks = fishlib.example("management")
past = pd.read_csv(pinks["entry"], parse_dates=["date"])
millions = past.groupby(past["date"].dt.year)["entry"].sum() / 1e6
millions.plot.bar(xlabel="", ylabel="Millions of fish")
plt.show()

# %% [markdown] tags=["teaching"]
# A *strategy* is a calendar of openings for each fishery. It may have one calendar for strong runs and
# another for weak ones. These are the four strategies' calendars for Icy Strait.

# %% tags=["teaching"]
plans = pd.read_csv(pinks["calendars"])
plans.query("fishery == 'Icy Strait'")

# %% [markdown] tags=["teaching"]
# ## The idea
#
# We cannot try four calendars on one summer, but we can replay a summer four times. Run the
# reconstruction's boxcars forward: on an open day with harvest rate $h$, a cohort of $N$ fish gives
# up $hN$, each worth that day's value $V_t$, and the rest move on.
#
# Here is one invented stock that spends two days in one fishery, in a season of 60 days over which
# the value of a fish falls from 1 to 0.

# %% tags=["teaching"]
t = np.arange(60)
entering = 10_000 * np.exp(-0.5 * ((t - 30) / 9) ** 2)
V = 1 - t / 59


# %% tags=["teaching"]
def daily_catch(open_days, h=0.4):
    N, C = entering.copy(), np.zeros(60)
    for day in open_days:
        here = slice(day - 1, day + 1)  # the fish that entered yesterday and today
        C[day] = h * N[here].sum()
        N[here] *= 1 - h
    return C


# %% tags=["teaching"] alt="A bell of fish entering, with bars of catch on its rising side for the early calendar and on its falling side for the late one."
early, late = daily_catch(range(10, 30, 2)), daily_catch(range(33, 53, 2))
plt.bar(t, early, label="Early catch")
plt.bar(t, late, label="Late catch")
plt.plot(t, entering, color="grey", label="Fish entering")
plt.gca().set(xlabel="Day", ylabel="Fish")
plt.legend()
plt.show()

# %% tags=["teaching"]
C = pd.DataFrame({"early": early, "late": late})
pd.DataFrame({"escapement": entering.sum() - C.sum(), "value": V @ C})

# %% [markdown] tags=["teaching"]
# The two calendars leave the same escapement, and the early one lands far more value. If the run were
# known, that would settle it. But the early calendar is chosen on a forecast, and the harvest rate is
# not the manager's to set: boats go where the fish are. With $N$ thousand fish present, an opening
# draws about $B = \alpha N^{\beta}$ boats, which take a share $h$ with
# $\operatorname{logit} h = a + b \ln B$. These are the thesis's numbers for Lower Chatham:


# %% tags=["teaching"]
def usual_rate(N, alpha=0.010, beta=1.259, a=-3.582, b=1.031):
    B = alpha * N**beta
    return 1 / (1 + np.exp(-(a + b * np.log(B))))


# %% tags=["teaching"] alt="A curve of the daily harvest rate that rises with the number of fish present."
N = np.linspace(1, 600)
plt.plot(N, usual_rate(N))
plt.gca().set(xlabel="Thousands of fish present", ylabel="Harvest rate of an open day")
plt.show()

# %% [markdown] tags=["teaching"]
# A small run draws few boats, so the fleet protects weak runs a little without being told to.

# %% [markdown]
# ## The method
#
# The simulation follows {cite:t}`su2001`. Each season takes the daily entry of one past year, drawn at
# random for all the stocks together, and moves the fish along their routes a day at a time.
#
# The manager begins with a forecast of each run, which is the true run times a lognormal error. A
# fishery follows its strong calendar if all its local stocks are forecast to be strong, and its weak
# calendar otherwise. Some days after its first scheduled opening, the true runs become known and decide
# instead. On request they never do, and a daily update from the forecast, the catch and the escapement
# decides, having learned from the other past years as the strategy would have fished them. On an open day with $N$ thousand fish present, $B$ boats come and catch the share $h$ of every
# stock there:
#
# $$
# B = \alpha N^{\beta} e^{\sigma z_1}, \qquad \ln \frac{h}{1 - h} = a + b \ln B + \tau z_2 .
# $$ (eq-management-fleet)
#
# Here $z_1$ and $z_2$ are standard normal numbers, drawn afresh each day, and the other letters are
# constants of the fishery. A plain harvest rate is the case $b = 0$. Each fish caught has the value of
# its day, and its sex follows the share of males on that day.
#
# Every strategy meets the same years, forecasts and fleets. Each result is a mean over the seasons. But the
# seasons only repeat the past years, so what follows the ± is the standard error between those years,
# which more seasons do not remove. One strategy is clearly worth more than another when the 95% interval
# of the difference, by Student's $t$ on the years, leaves out zero. The error takes the years as
# independent, and is too small when they come in runs of good and bad. It leaves out any error in the
# past runs, the routes, the fleets and the goals, and any way in which the future differs from the
# past. Only one season is simulated, so a failure has no cost in later years.

# %% [markdown] tags=["teaching"]
# The fleet, the forecast, the five curves and the scores are the thesis's. We add the shared random
# numbers, the errors, total value, the failure rate with no fishing, plain harvest rates, and entry
# that keeps each route apart. The example's cap of 420 boats in a fishery is ours too. The thesis gives
# that number as the permits of the whole region, and describes no cap in its simulation.
#
# ## The fit
#
# The thesis fits the two regressions of {eq}`eq-management-fleet` to ten years of daily records, and draws
# them over those days in its Figures 4.1 and 4.2. It does the same for the sexes in Figure 4.4. It prints
# none of those records, so we simulate some from its own constants, and see whether they come back.

# %% tags=["teaching"]
true_fleet = (0.010, 1.259, 0.670, -3.582, 1.031, 0.661)  # α, β, σ, a, b, τ
days = management.simulate_fleet_records(true_fleet, "L Chatham", days=300, seed=seed)
samples = management.simulate_sex_samples(4.974, -0.023, seed=seed)
days.head(3)

# %% [markdown] tags=["teaching"]
# A fishery whose rate is left empty is fitted to its records.

# %% tags=["teaching"]
chatham = plans.query("fishery == 'L Chatham'")
unknown = {"calendars": chatham, "fisheries": chatham[["fishery"]].head(1), "male_logit": None}
records = {"fleet_records": days, "sex_samples": samples}
fitted = management.simulate_strategies(**pinks | unknown | records, seasons=100, seed=seed)

# %% tags=["teaching"]
constants = fitted["fleet"].loc[0, "boats_alpha":"rate_sd"]
pd.DataFrame({"true": true_fleet, "fitted": constants.astype(float)})

# %% [markdown] tags=["teaching"]
# The constants come back closely, though any one day is far from the line. Each point is a simulated day. That
# scatter is $\sigma$ and $\tau$, and every simulated opening draws it anew.

# %% tags=["teaching"] alt="Two scatter plots of simulated days with fitted lines: boats against fish, and harvest rate against boats."
fitted.plot("fleet")

# %% [markdown] tags=["teaching"]
# Males come first, so an early calendar catches more of them. Each point is a simulated sample of 100
# fish, and the line is their logistic regression on the date.

# %% tags=["teaching"] alt="Points of the share of males in simulated samples, about a line that falls through the season."
fitted.plot("sex_ratio")

# %% [markdown] tags=["teaching"]
# Now the four strategies, with the thesis's seven fleets, on the simulated days.

# %% tags=["teaching"]
result = management.simulate_strategies(**pinks)
result

# %% tags=["teaching", "opening", "remove-input"]
report.opening("management", result)

# %% [markdown] tags=["teaching"]
# ## Checks
#
# Each score has two errors. The Monte Carlo error says how far more seasons could move it, and is as
# small as we care to wait for. The error between years says how far other years like these 22 could.

# %% tags=["teaching"]
result["decision"][["strategy", "failure", "failure_standard_error", "failure_year_error"]]

# %% [markdown] tags=["teaching", "book"]
# Does the simulated fishery behave as the real one did? The baseline is meant to be the calendar of those
# years, so the thesis sets it against the reconstruction in its Figure 4.5. It also replays the
# reconstruction's own daily rates on entry that is smoothed over five days. Here are the same three.

# %% tags=["teaching", "book", "remove-input"]
from fishbook.lessons import management as lesson
from fishbook.papers import management as paper

trials = paper.baseline_check(result)
report.figure(
    lesson.against_history(trials),
    "baseline-check",
    "The baseline beside the reconstruction, both on simulated days.",
    alt="Two panels with a row for each stock and three points in each: harvest rate and failure rate.",
)
history, smoothed, baseline = trials.xs("harvest_rate", axis=1, level=1).mean()
replayed = paper.verification(result)["by route"].abs().max(axis=None)
report.say(
    "Replayed on the entry as it is, the reconstructed rates return every stock's mean harvest rate "
    f"and failure rate to within {report.percent(replayed, 2)}, which proves the arithmetic. The average "
    f"stock's harvest rate is then {report.percent(history)}. On smoothed entry it is "
    f"{report.percent(smoothed)}, and under the baseline {report.percent(baseline)}.",
    "So the simulated fleet takes less than the real one did, as the thesis also finds, and the level "
    "of risk is likely to be too low. The thesis's baseline comes close to its smoothed replay. Ours "
    "does not, perhaps because simulated days have few spikes to smooth away.",
)

# %% [markdown] tags=["teaching"]
# ## Results
#
# These are the days that each strategy opens. Where a fishery's two rows differ, it adapts to the run.

# %% tags=["teaching"] alt="A panel for each strategy, with a mark for every open day of each fishery."
result.plot("calendars")

# %% [markdown] tags=["teaching"]
# A strategy is better the higher and the further left it lies.

# %% tags=["teaching"] alt="Two panels with a point for each strategy: value per fish and total value against risk."
result.plot()

# %% [markdown] tags=["teaching"]
# The bars overlap, but they overstate the doubt about differences. A poor year is poor under every
# strategy, and all meet the same years, so that luck cancels when we subtract season by season. Here is
# each strategy less the baseline.

# %% tags=["teaching"]
differences = result["decision"].set_index("strategy").iloc[1:]
differences[["failure_difference", "failure_difference_year_error"]]

# %% [markdown] tags=["teaching"]
# Opening early adds next to no risk if the calendar adapts to the run, and a clear risk if it does not.
#
# ### What knowing the truth was worth
#
# No real manager is told the run after three weeks. With `learning="update"` she has only the update of
# {doc}`in-season`, from the forecast and each stock's catch and escapement so far. Set her between the
# thesis's manager and one who never gets past the forecast, all under `adaptive_aggressive`.

# %% tags=["teaching"]
opening_early = pinks | {"calendars": plans.query("strategy == 'adaptive_aggressive'")}
managers = {"truth": {}, "update": {"learning": "update"}, "forecast": {"learning_days": 366}}
knowing = pd.concat(
    management.simulate_strategies(**opening_early | knows, seasons=1000, seed=seed)["decision"]
    for knows in managers.values()
).set_axis(list(managers))
knowing[["failure", "catch", "total_value"]]

# %% [markdown] tags=["teaching"]
# The truth was worth about one point of risk against the forecast alone, and the update wins most of
# that back, with about the same catch and value. So the case for opening early does not rest on knowing
# the truth. She is still better informed than a real manager, who seldom knows by the next morning
# which stocks a mixed catch came from.

# %% [markdown] tags=["teaching", "book"]
# ## Against the paper
#
# {cite:t}`su2001` gives the results as figures, from which we could read no numbers, so we can test the
# order of the strategies but not their levels. Each row below counts the stocks for which a statement in
# the text holds. These counts are ours, and are not among the published figures. They show consistency
# at most, since our days are simulated from the thesis's totals, and we read one number of Icy Strait's
# fleet so that it agrees with the text. Case 4 is no evidence at all: the days over which the curves run
# are not printed, and we chose ours knowing that it gives that order, as not every choice does. The 2
# points within which two scores count as level are also our choice, made with the results in view.
#
# The one table of results, Table 4.7, is compared to within its rounding. Its zeros say only that
# running a reconstruction forward undoes running it backward, which holds for any days.

# %% tags=["teaching", "book", "remove-input"]
thesis = result["decision"].set_index("strategy")
risk = {name: report.percent(x, 1) for name, x in thesis["failure"].items()}
worth = thesis["value_per_fish"].map(report.number)
report.table(
    paper.statements(result), "What the thesis says of its figures, on our simulated days."
)
report.say(
    f"The main finding holds. Adaptive aggressive fishing lands better fish than the baseline "
    f"({worth['adaptive_aggressive']} against {worth['baseline']}) at much the same risk "
    f"({risk['adaptive_aggressive']} against {risk['baseline']}), and without the adaptation the risk "
    f"rises to {risk['fixed_aggressive']}.",
    "The thesis also finds the conservative strategy the safest, and ours is not: it fails "
    f"{risk['conservative']} of the time. Nor is case 5 level for the latest stocks. In Lower Chatham "
    "(LCH), three strategies share one calendar and all but tie.",
)
report.against_paper(paper.comparisons(result), paper.ERRATA)

# %% [markdown] tags=["teaching"]
# ## When it fails
#
# The thesis ranks strategies by the value of the average fish. Here is a strategy built to win on that
# score: it opens one fishery for one day in June.

# %% tags=["teaching"]
token = {"strategy": "token", "fishery": "Tenakee", "start": "23 Jun", "end": "23 Jun"}
rivals = pd.concat([plans.query("strategy == 'baseline'"), pd.DataFrame([token])])
contest = management.simulate_strategies(**pinks | {"calendars": rivals}, seasons=500, seed=seed)
contest.show("decision", "The baseline and a token opening, on the simulated days.")

# %% [markdown] tags=["teaching"]
# The token opening lands the best fish at the least risk, and lands next to nothing. (The check warns
# only that 500 seasons are few.)
#
# So the report always gives total value beside value per fish. It gives the failure rate with no fishing
# for a like reason: when a goal is the mean of past escapements, poor years miss it whatever the manager
# does.
#
# A quieter trap lies in the entry. Catch that was taken in pulses and added back to a smooth curve of
# escapement leaves spikes on the cohorts that met past openings. A calendar that opens on those same days
# finds the spikes waiting, and looks better than it is. A check warns of spiky entry, and
# `smoothing_days` averages it.
#
# ## Your own data
#
# Run {doc}`run-reconstruction` first, and bring its routes and its `entry` table. Then two small tables
# are enough. `fisheries` needs a `fishery` and its `open_rate`, the share of the fish present that one
# open day takes. `calendars` needs a `strategy`, a `fishery`, a `start` and an `end`. If the
# reconstruction had effort, leave the rates empty and give its `fishery_days` as `fleet_records`.

# %% tags=["teaching", "remove-input"]
report.own_data("management")

# %% [markdown] tags=["teaching"]
# ## Exercises
#
# `pinks` holds the example's inputs, `plans` its calendars and `past` its entry, as above. This function
# gives the decision table for other calendars or settings.


# %% tags=["teaching"]
def decision(strategies, **changes):
    inputs = pinks | {"calendars": strategies, "seasons": 1000, "seed": seed}
    return management.simulate_strategies(**inputs | changes)["decision"].set_index("strategy")


# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 1.** The agency could pay for a perfect preseason forecast, or keep paying for the monitoring
# that reveals the run after three weeks. Under `adaptive_aggressive`, how much risk does each remove? Use
# `forecast_sd` and `learning_days`.

# %% tags=["teaching", "solution"]
adaptive = plans.query("strategy == 'adaptive_aggressive'")
changes = {"as now": {}, "perfect forecast": {"forecast_sd": 0}, "blind": {"learning_days": 366}}
pd.DataFrame({name: decision(adaptive, **change)["failure"] for name, change in changes.items()})

# %% [markdown] tags=["teaching", "solution"]
# Neither removes much, but the monitoring removes more. The forecast rules only the first three weeks,
# when few fish have come, so a better one buys almost nothing. And a run that is near failure is far
# below the threshold of strength, so even a poor forecast seldom calls it strong.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 2.** `conservative` takes about half the baseline's catch, yet is no safer. Find out why from
# the picture of the calendars, and change one column of its rows so that it is. What does that cost?

# %% tags=["teaching", "solution"]
waiting = plans.query("strategy == 'conservative'")
mended = waiting.assign(strategy="only_if_strong", run_strength="strong")
decision(pd.concat([waiting, mended]))[["failure", "unfished_failure", "total_value"]]

# %% [markdown] tags=["teaching", "solution"]
# It opens two days in four whatever the run, just as the later stocks peak. Opening in strong years only
# takes the failure rate nearly down to that with no fishing, and costs part of the value. Waiting is
# safe only if the manager acts on what the wait reveals.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 3.** Simulate the baseline's failure rate from the entry of 1977-87 alone, then from 1988-98.
# How far apart are the two, in Monte Carlo errors (`failure_standard_error`) and in errors between years
# (`failure_year_error`)? What would you tell a board about the risk next year?

# %% tags=["teaching", "solution"]
usual = plans.query("strategy == 'baseline'")
halves = {"1977-87": past.query("date < '1988'"), "1988-98": past.query("date >= '1988'")}
eras = pd.DataFrame({name: decision(usual, entry=half).iloc[0] for name, half in halves.items()})
eras.loc[["failure", "failure_standard_error", "failure_year_error"]].astype(float)

# %% tags=["teaching", "solution"]
gap = eras.loc["failure", "1977-87"] - eras.loc["failure", "1988-98"]
gap / np.hypot(*eras.loc["failure_standard_error"]), gap / np.hypot(*eras.loc["failure_year_error"])

# %% [markdown] tags=["teaching", "solution"]
# The halves are many Monte Carlo errors apart, but only about two errors between years. The Monte Carlo
# error measures the computer's effort, not our knowledge. The level of risk depends on which years the
# future resembles, so offer the board the differences between strategies, and check that those hold in
# both halves.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 4.** A buyer starts to pay for roe, so that case 4 of `result.plot("value_curves")` describes
# the market. For which stocks does the strategy with the best fish change, and what have they in common?
# The table `values` has every curve.

# %% tags=["teaching", "solution"]
by_case = result["values"].query("stock != '' and curve in ['case 1', 'case 4']")
worth = by_case.pivot(index=["stock", "curve"], columns="strategy", values="value_per_fish")
worth.idxmax(axis=1).unstack()

# %% [markdown] tags=["teaching", "solution"]
# It changes to `conservative` for three late stocks, the only ones with many fish still to come when the
# curve turns up. No one calendar is then best for all, which argues for choosing fishery by fishery.

# %% tags=["report"]
from fishbook import report
from fishlib import management

run = report.start("management", globals())

# %%
result = management.simulate_strategies(
    routes,
    entry,
    fisheries,
    calendars,
    stocks=stocks,
    value=value,
    fleet_records=fleet_records,
    sex_samples=sex_samples,
    seasons=seasons,
    failure_fraction=failure_fraction,
    forecast_sd=forecast_sd,
    learning_days=learning_days,
    learning=learning,
    value_case=value_case,
    value_start=value_start,
    value_end=value_end,
    male_logit=male_logit,
    max_boats=max_boats,
    smoothing_days=smoothing_days,
    reference=reference,
    season_start=season_start,
    seed=seed,
    columns=columns,
    where=where,
)
report.answer(run, result)

# %% [markdown]
# ## Results
#
# ### The decision

# %%
from fishbook.lessons import management as lesson

left_out = lesson.left_out(result)
report.table(lesson.every_strategy(result))
report.plot(
    result,
    "value_against_risk",
    "A strategy is better the higher and the further left it lies. The bars overstate the doubt about "
    "differences." + left_out["value_against_risk"],
    alt="Two panels with a point for each strategy: value per fish and total value against risk.",
)
report.table(lesson.against_reference(result))

# %% [markdown]
# ### Stock by stock

# %%
report.say(lesson.hardest_hit(result))
if len(result["goals"]) > 1:
    report.plot(
        result,
        "by_stock",
        "A strategy that is safe on average may not be safe for every stock."
        + left_out["by_stock"],
        alt="Three panels with a row for each stock: harvest rate, failure rate and value per fish.",
    )
report.table(result.show("goals"), rows=30)

# %% [markdown]
# ### Other values, and the spawners that are left

# %%
report.table(
    lesson.by_curve(result),
    "Value per fish under each curve. In cases 1 to 3 only the flesh counts, and in 4 and 5 the roe as "
    "well. A ranking that holds in every column does not hang on the curve.",
)
report.table(lesson.spawners(result))

# %% [markdown]
# ## Checks

# %% tags=["lab"]
report.checks(result)

# %%
for fishery in report.first(result["fleet"].query("source == 'fitted'")["fishery"], "fleets", 12):
    report.plot(
        result,
        "fleet",
        f"The fleet of {fishery}, over the days that it was fitted to. The simulation draws each "
        "opening with this scatter about the lines.",
        alt="Two scatter plots with fitted lines: boats against fish, and harvest rate against boats.",
        name=f"fleet-{fishery}",
        fishery=fishery,
    )
if sex_samples:
    report.plot(
        result,
        "sex_ratio",
        "The share of males in each sample, and the fitted line that the simulation uses.",
        alt="Points of the share of males by date, about a fitted line.",
    )

# %% [markdown]
# ## The data

# %%
report.source(run)
report.plot(
    result,
    "past_runs",
    "The past runs from which the seasons are drawn. A run below the solid line fails even with no "
    "fishing." + left_out["past_runs"],
    alt="A panel for each stock, with its yearly runs and lines for strength and for failure.",
)
report.plot(
    result,
    "calendars",
    "The days that each strategy opens. Where a fishery's two rows differ, the strategy adapts to the "
    "run." + left_out["calendars"],
    alt="A panel for each strategy, with a mark for every open day of each fishery.",
)

# %% [markdown]
# ## The method

# %%
report.bullets(lesson.settings(result))
report.plot(
    result,
    "value_curves",
    "What a fish is worth on the day it is caught. The heavy curve is the one in use.",
    alt="Curves of the value of a fish against the date.",
)

# %% [markdown]
# ## Technical tables

# %%
report.table(
    lesson.fleet(result),
    "What an open day takes, in the terms of the equations under The method.",
    {"fishery": "Fishery", "source": "Source", "boats": "Boats", "rate": "Harvest rate"},
    saved_as="fleet",
    rows=30,
)
if len(result["goals"]) > 1:
    report.table(lesson.every_stock(result))
