# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
#   fishbook:
#     question: What should the goal be, when the counts are uncertain?
#     inputs:
#       runs: fishlib.production.statespace.inputs.RUNS
#       ages: fishlib.production.broods.inputs.schemas.AGES
#       indices: fishlib.production.statespace.inputs.INDICES
#     tables: [fishlib.production.statespace.fitting.TABLES]
# ---

# %% [markdown]
# # Goals from uncertain counts
#
# What should the goal be, when the counts are uncertain? Few stocks have had a weir for forty
# years. Most records join rough surveys to better counts, with gaps between. A state-space model
# estimates the true runs and the production curve together, and trusts each number as far as it
# deserves.

# %% [markdown] tags=["teaching"]
# ```{admonition} In this chapter
# - **It assumes** the Ricker curve and the yield profile of {doc}`escapement-goals`.
# - **It teaches** what count error does to a goal, how a model can tell error from nature, and how
#   to read the figures of a goal review.
# - **It takes** about two hours with the exercises.
# ```

# %% tags=["parameters"]
# Each year's escapement and catch, with their CVs.
runs: str | None = None
# The ages in each sampled year's run.
ages: str | None = None
# Further counts of spawners, such as aerial surveys, each series on a scale of its own.
indices: str | None = None
# In place of ages, the one age at which all fish return, such as 2 for pink salmon.
return_age: str | None = None
# The CV of the escapements for which runs gives none.
escapement_cv: float | None = None
# The CV of the catches for which runs gives none.
catch_cv: float | None = None
# The most fish that a year's age sample counts as. One of unknown size counts as so many.
max_sample_size: float = 100
# Whether good and bad brood years come in runs.
autocorrelation: bool = True
# Whether productivity drifts, in place of autocorrelation. The goal is then for the last five broods'.
drift: bool = False
# The present goal: 40000, 20000-60000, or one for each stock, as in "Alder=20000-60000, Birch=5000".
goal: str | None = None
# Other goals to set beside it, as in "15000-45000, 25000-70000", or "Alder=15000-45000, Alder=30000".
candidates: str | None = None
# The share of the maximum sustained yield that counts as near the maximum.
yield_share: float = 0.9
# The goal range holds the escapements with at least this chance of a near-maximum yield.
probability: float = 0.5
# The level of the intervals.
level: float = 0.95
# The sampler's chains.
chains: int = 4
# The draws kept from each chain.
draws: int = 1000
# The seed of the random numbers.
seed: int = 1
# Your own headers, as in "escapement=Weir count, escapement_cv=Weir CV".
columns: str | None = None
# The rows to keep, as in "stock=Alder".
where: str | None = None
# The processes to use. By default, all the cores if there are stocks enough to repay them.
workers: int | None = None
# The address of a Dask scheduler to use instead.
scheduler: str | None = None
# The report's title.
title: str | None = None
# Who wrote the report.
authors: str | None = None
# A Markdown file of your own text and recommendation, to set under the answer.
notes: str | None = None

# %% tags=["teaching", "remove-cell"]
from fishbook import report

report.style()

# %% [markdown] tags=["teaching"]
# ## The data

# %% tags=["teaching"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special

import fishlib
from fishlib import production

# %% tags=["teaching", "remove-input"]
report.source("state-space-goals")

# %% [markdown] tags=["teaching"]
# Here are the years around the building of the weir. A coefficient of variation (CV) is a count's
# standard error over its size.

# %% tags=["teaching"]
lake = fishlib.example("state-space-goals")
record = pd.read_csv(lake["runs"], index_col="year").drop(columns="stock")
record["survey"] = pd.read_csv(lake["indices"], index_col="year")["count"]
record.loc[2004:2010]

# %% tags=["teaching"] alt="Aerial counts from 1985 to 2016, and weir counts from 2007 that are two or three times as high."
record[["escapement", "survey"]].plot(style=["o-", "s--"], xlabel="Year", ylabel="Spawners counted")
plt.show()

# %% [markdown] tags=["teaching"]
# The survey sees only some of the fish, and not the same share each year. To use the weir alone
# would throw away more than half of the record. To multiply up the surveys and treat them as exact
# has a price too.
#
# ## The idea
#
# ### What count error does to a goal
#
# We simulate a stock, so that we know the truth, and count its spawners with a CV of 0.5. The
# function `broods` does what an agency would: it adds catch to escapement, splits each run by its
# ages, and gives the fish back to their parents.


# %% tags=["teaching"]
def broods(stock):
    counts = stock["runs"].set_index("year")
    aged = stock["ages"].pivot(index="year", columns="age", values="count")
    fish = aged.mul((counts["escapement"] + counts["catch"]) / aged.sum(axis=1), axis=0)
    recruits = sum(fish[age].shift(-int(age)) for age in fish)
    return counts[["escapement"]].assign(recruits=recruits).dropna()


# %% tags=["teaching"] alt="Each brood's true point, joined by a line to where the counts put it. The counted points spread further to both sides."
stock = production.simulate_runs(escapement_cv=0.5, harvest_rate=0.3, seed=seed)
seen = broods(stock)
true = stock["truth"].set_index("year").loc[seen.index, seen.columns]
plt.plot(*np.stack([true.T, seen.T], axis=1), color="0.8")
plt.plot(*true.T.values, "ko", label="True")
plt.plot(*seen.T.values, "x", label="As counted")
plt.gca().set(xlabel="Spawners", ylabel="Recruits")
plt.legend()
plt.show()

# %% [markdown] tags=["teaching"]
# The errors spread the broods sideways. Some that seem to come from very many spawners came from
# an ordinary number, and returned an ordinary run, so the stock seems to bear crowding better than
# it does. Others seem to have done wonders with very few. One stock could be luck, so we fit the
# Ricker curve by least squares to 40 of them, lightly and heavily fished.


# %% tags=["teaching"]
def least_squares(table):
    S, R = table["escapement"], table["recruits"]
    slope, intercept = np.polyfit(S, np.log(R / S), 1)
    a = intercept + np.var(np.log(R / S) - slope * S, ddof=2) / 2
    u_msy = 1 - special.lambertw(np.exp(1 - a)).real
    return pd.Series({"s_msy": -u_msy / slope, "u_msy": u_msy})


# %% tags=["teaching"]
def typical(harvest_rate):
    rough = {"escapement_cv": 0.5, "harvest_rate": harvest_rate, "seed": seed}
    stocks = [production.simulate_runs(**rough, stock=str(k)) for k in range(40)]
    return pd.DataFrame([least_squares(broods(one)) for one in stocks]).median()


# %% tags=["teaching"]
truth = stock["reference_points"].set_index("quantity")["truth"]
found = pd.DataFrame({"30% caught": typical(0.3), "65% caught": typical(0.65)})
found.assign(truth=truth).T

# %% [markdown] tags=["teaching"]
# For the lightly fished stock the goal comes out too high, which forgoes catch. For the heavily
# fished one, the harvest rate that seems best is too high, which is the greater danger
# {cite:p}`walters1981`. The bias has no one direction, so no fixed correction will do.
#
# ### Two witnesses to every escapement
#
# The count is not all that we know of a year's spawners. They were also what the fishery left of
# three earlier broods, whose brothers and sisters were counted in other years. Suppose that those
# point to 10,000 fish with a CV of 0.4, and that the count says 20,000. On the scale of logarithms,
# the best estimate is the mean of the two, each weighted by one over its variance.


# %% tags=["teaching"]
def best(count, cv, expected=10_000, expected_cv=0.4):
    weights = 1 / np.log1p(np.square([cv, expected_cv]))
    return np.exp(np.average(np.log([count, expected]), weights=weights)).round(-2)


# %% tags=["teaching"]
pd.Series({cv: best(20_000, cv) for cv in (0.05, 0.2, 0.5, 1.0)}, name="estimate").rename_axis("cv")

# %% [markdown] tags=["teaching"]
# A weir is believed. A rough survey is pulled most of the way back, and a year with no count takes
# what the other years say. A state-space model does this for all years at once, while it learns the
# curve that links them. Its *states* are the true numbers of fish.

# %% [markdown]
# ## The method
#
# The model is that of {cite:t}`fleischman2013`. The $S_b$ spawners of brood year $b$ give $R_b$
# recruits by Ricker's curve,
#
# $$ \ln R_b = \ln S_b + \ln\alpha - \beta S_b + \varepsilon_b $$ (eq-state-space-goals-ricker)
#
# where $\varepsilon_b$ is a share $\varphi$ of the last brood's, plus a normal shock with standard
# deviation $\sigma$. With drift, $\varphi$ is 0 and $\ln\alpha$ takes a random walk. A share
# $p_{b,a}$ of the brood returns at age $a$, so the run of year $y$, its catch and its spawners are
#
# $$ N_y = \sum_a R_{y-a}\, p_{y-a,a}, \quad C_y = U_y N_y, \quad S_y = N_y - C_y $$ (eq-state-space-goals-run)
#
# The shares at age (logistic-normal) and the logit of the harvest rate $U_y$ (normal) vary about
# means that are estimated. The first broods, whose parents came before the record, share a lognormal.
#
# - **Counts and catches** are lognormal about the truth, with variance $\ln(1 + \text{CV}^2)$. An
#   index is lognormal about $q S_y$, with a $q$ for each series. A catch of 0 is exact.
# - **The record** runs from the first count of spawners to the last. Of pink salmon, the odd or the even
#   years are fitted alone if they have three quarters of the counts; otherwise the two lines share a
#   curve, and a check fails if they differ.
# - **Ages** are multinomial. Fish caught together are alike, so a sample counts as no more than an
#   effective size. Age classes with one total age are added, and a total age with under 1% of the
#   fish joins the nearest.
# - **An error shared by all escapements** is not fitted. Each draw's spawners are multiplied by one
#   random factor, its catches are kept, and its curve moves as its broods then do.
# - **The priors** are normal: for $\ln\alpha$, mean 1.5 and standard deviation 1.5; for $\beta$
#   times the median escapement, 0 and 3, above zero; for $\ln\sigma$, $\ln 0.5$ and 0.7; and for
#   $\tanh^{-1}\varphi$, 0 and 0.75. The yearly step of a drift, and the spreads of the ages and the
#   harvest rates, are lognormal about 0.1, 0.4 and 0.6. Other priors on the curve are tried by
#   weighting the draws.
#
# The posterior is drawn by the No-U-Turn sampler {cite:p}`hoffman2014`, and estimates are its
# medians. Reference points are those of the mean curve, which has $\ln\alpha + \sigma^2 / (2(1 -
# \varphi^2))$ in place of $\ln\alpha$ {cite:p}`scheuerell2016`; the *uncorrected* ones are those of
# the median curve. With drift, they take the mean $\ln\alpha$ of the last five broods that are
# mostly back. The simple Ricker fit beside them takes the same counts as exact, with flat priors.
#
# **The CVs are taken as given, and the counts as unbiased.** A weir that leaks every year, or a
# survey whose share of the fish changes over the years, misleads this model as it does any other.

# %% [markdown] tags=["teaching"]
# The paper has Dirichlet shares at age and nearly flat priors. The drift, the shared error and the
# trial of other priors are our additions.
#
# ## The fit
#
# First a stock whose truth we know: lightly fished and roughly counted, like the one above, with
# a record long enough for bias to stand out from luck.

# %% tags=["teaching"]
long = production.simulate_runs(years=100, escapement_cv=0.5, harvest_rate=0.3, seed=seed)
trial = production.state_space(long["runs"], long["ages"], draws=300, seed=seed)
points = trial["reference_points"].set_index(["quantity", "method"])
points.loc[["s_msy", "sigma"], ["estimate", "lower", "upper"]].join(truth)

# %% [markdown] tags=["teaching"]
# The simple fit blames nature for the errors of the count, so its $\sigma$ is too large, and its
# $S_\text{msy}$ with it. The state-space intervals hold the truth for most seeds, though not for
# all. Now the lake, with its survey, its weir and its gaps:

# %% tags=["teaching"]
result = production.state_space(**lake, seed=seed)
result

# %% tags=["teaching", "opening", "remove-input"]
report.opening("state-space-goals", result)

# %% [markdown] tags=["teaching"]
# ## Checks
#
# The chains must agree, each index must overlap a true total, and the counts must lie about as near
# to the fit as their CVs say. Look at the last with your own eyes.

# %% tags=["teaching"] alt="Six panels by year: escapement, catch, run, harvest rate, recruits and residuals. The bands narrow from 2007."
result.plot("states")

# %% [markdown] tags=["teaching"]
# The band closes on the counts when the weir comes. Before that, the estimates follow the survey
# only part of the way. Next, would another reasonable prior give another goal?

# %% tags=["teaching"]
result["priors"].set_index("prior")[["estimate", "lower", "upper"]]

# %% [markdown] tags=["teaching"]
# These are $S_\text{msy}$. The upper limit moves most, since it depends on escapements larger than
# any that were seen.
#
# ## Results

# %% tags=["teaching"] alt="Recruits against spawners, each brood with a cross of intervals, under a Ricker curve in a band."
result.plot("ricker")

# %% [markdown] tags=["teaching"]
# Broods with small crosses hold the curve in place, and those with large ones count for less. A
# board chooses a goal from three profiles.

# %% tags=["teaching"] alt="Three panels of probability against spawners: a hump, a fall and a later hump."
result.plot("profiles")

# %% [markdown] tags=["teaching"]
# The top panel is each escapement's chance of a near-maximum yield, and the middle one its chance
# of missing that for want of spawners. The bottom one is for those who want the largest runs, as a
# sport or subsistence fishery may; it peaks further right. Here are the goals side by side.

# %% tags=["teaching"] alt="A dome of yield against spawners in a band, with a bar for each of four goals beneath it."
result.plot("goals")

# %% tags=["teaching"] alt="Escapements by year with their intervals, against the implied range and the present goal."
result.plot("escapements")

# %% [markdown] tags=["teaching", "book"]
# ## Against the paper
#
# We do not have the data of {cite:t}`fleischman2013`, so none of its figures is repeated here. The
# Alaska Department of Fish and Game has published its own fit of their model to Speel Lake sockeye,
# with the data. On that file we find $S_\text{msy}$ near 6,500, about a tenth above the agency's and
# well within its interval of 4,014 to 12,596. Our priors and our shares at age differ from its own.
# The same model as ours, written for JAGS, gives the same posterior.

# %% tags=["teaching", "book", "remove-input"]
from fishbook.papers import state_space_goals as paper

report.against_paper(paper.comparisons())

# %% [markdown] tags=["teaching"]
# ## When it fails
#
# ### No year in common
#
# Had the survey stopped when the weir was built, nothing would say what share of the fish it saw.
# A sampler still returns numbers, so a check has to refuse them.

# %% tags=["teaching"]
apart = production.state_space(**lake, where="indices.year<2007", draws=100, seed=seed)
apart.checks.query("check == 'scale'")["message"].item()

# %% [markdown] tags=["teaching"]
# ### A count that is always low
#
# Errors that differ from year to year average out. One that is the same every year does not, and
# leaves no trace in the fit. Suppose that a third of the fish have always slipped past the weir.

# %% tags=["teaching"]
leaky = record.drop(columns="survey").reset_index().eval("escapement = escapement * 2 / 3")
fooled = production.state_space(**lake | {"runs": leaky}, draws=300, seed=seed)
np.median(fooled.draws["s_msy"]) / np.median(result.draws["s_msy"])

# %% [markdown] tags=["teaching"]
# The goal falls, though by less than the count, since the catch is unchanged and the stock now
# seems more productive. If you can put a CV on such an error, give it in the column `shared_cv`,
# and the intervals will allow for it.
#
# ## Your own data
#
# `runs` needs `year`, `escapement` and `catch`, and should have `escapement_cv` and `catch_cv`. Write
# a catch of 0 where the fishery was closed, since an empty one is filled in. The
# table that {doc}`run-reconstruction` writes is read as it is. Ages may go across the columns, even
# in the same file, and may be of the catch and the escapement apart. Put in `escapement` only what
# estimates all the spawners, and give every other series in `indices`. An index's CV is how much
# its share of the fish varies, which is more than the error of counting. For a stock that has only
# an index, {doc}`escapement-goals` gives a range from percentiles.

# %% tags=["teaching", "remove-input"]
report.own_data("state-space-goals")

# %% [markdown] tags=["teaching", "exercise"]
# ## Exercises
#
# **Exercise 1.** What were the old surveys worth? Fit the lake with only the years of the weir, and
# compare the two intervals of $S_\text{msy}$.

# %% tags=["teaching", "solution"]
weir = production.state_space(lake["runs"], lake["ages"], where="year>=2007", draws=300, seed=seed)
limits = [np.quantile(fit.draws["s_msy"], [0.025, 0.5, 0.975]) for fit in (weir, result)]
compared = pd.DataFrame(limits, ["weir alone", "with the surveys"], ["lower", "estimate", "upper"])
compared.assign(ratio=compared["upper"] / compared["lower"])

# %% [markdown] tags=["teaching", "solution"]
# With the surveys, the upper limit is a smaller multiple of the lower. Rough as they are, they more
# than double the broods. The gain is less than so many weir counts would have brought, since the
# model weighs each year by how well it is known.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 2.** In `long`, how much nearer to the true escapements are the model's estimates than
# the counts? Compare the standard deviations of the logarithms of their ratios to the truth. The
# estimates are in `trial["states"]`.

# %% tags=["teaching", "solution"]
estimates = trial["states"].query("quantity == 'escapement'")["estimate"].to_numpy()
both = pd.DataFrame({"counts": long["runs"]["escapement"], "estimates": estimates})
np.log(both.div(long["truth"]["escapement"], axis=0)).std()

# %% [markdown] tags=["teaching", "solution"]
# The estimates are nearer, with no further counting. The catch and the ages are witnesses too, and
# the model has heard them.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 3.** Simulate a stock with `drift=0.15`, and fit it with `drift=True`. Plot the true
# and the estimated $\ln\alpha$. Where is the estimate least sure, and why is that awkward?

# %% tags=["teaching", "solution"] alt="The true productivity wanders inside a band about a smoother estimate."
moving = production.simulate_runs(drift=0.15, sigma=0.3, escapement_cv=0.1, seed=seed)
tracked = production.state_space(moving["runs"], moving["ages"], drift=True, draws=300, seed=seed)
path = tracked["states"].query("quantity == 'ln_alpha'")
plt.fill_between(path["year"], path["lower"], path["upper"], alpha=0.2)
plt.plot(path["year"], path["estimate"], "-", *moving["truth"][["year", "ln_alpha"]].T.values, "k.")
plt.gca().set(xlabel="Brood year", ylabel="ln α")
plt.show()

# %% [markdown] tags=["teaching", "solution"]
# At the ends, where a brood has neighbours on one side only; and of the last broods, still at sea,
# it can say nothing. Yet the present is what a goal needs. A goal that follows a fall in
# productivity also lets fewer fish spawn just when the stock is weakest, so set it beside the goal
# without drift before you adopt it.

# %% tags=["report"]
from fishbook import report
from fishlib import production

run = report.start("state-space-goals", globals())

# %%
result = production.state_space(
    runs,
    ages,
    indices=indices,
    return_age=return_age,
    escapement_cv=escapement_cv,
    catch_cv=catch_cv,
    max_sample_size=max_sample_size,
    autocorrelation=autocorrelation,
    drift=drift,
    goal=goal,
    candidates=candidates,
    yield_share=yield_share,
    probability=probability,
    level=level,
    chains=chains,
    draws=draws,
    seed=seed,
    columns=columns,
    where=where,
    workers=workers,
    scheduler=scheduler,
)
report.answer(run, result)

# %% [markdown]
# ## Results

# %%
from fishbook.lessons import state_space_goals as lesson

shown = report.first(result.coords["stock"], "stocks")
report.table(lesson.every_stock(result))
report.table(lesson.goals_table(result))
for stock in shown:
    lesson.heading(result, stock, "reference_points")
    lesson.board_figures(result, stock)
    lesson.plot(
        result,
        "ricker",
        stock,
        "The broods and the median curve, with {level} intervals. The yield is the height of the "
        "mean curve above the replacement line.",
        alt="Recruits against spawners, each brood with a cross of intervals, under a Ricker curve.",
    )
    report.table(lesson.points_table(result, stock))
    report.table(lesson.priors_table(result, stock))

# %% [markdown]
# ## Checks

# %% tags=["lab"]
report.checks(result)

# %% [markdown]
# ## The data
#
# A brood is the offspring of one year's spawners. Its recruits are all of them that come back as
# adults, caught or not, over several years.

# %%
report.source(run)
for stock in shown:
    report.table(lesson.series_table(result, stock))
    lesson.plot(
        result,
        "states",
        stock,
        "The history as the model estimates it, with {level} intervals. Points are the counts; an "
        "index is divided by the share of the spawners that it sees.",
        alt="Six panels by year: escapement, catch, run, harvest rate, recruits and productivity.",
    )
    report.table(lesson.brood_table(result, stock))

# %% [markdown]
# ## The method
