# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
#   fishbook:
#     question: How many spawners should we aim for?
#     inputs:
#       broods: fishlib.production.broods.inputs.schemas.BROODS
#       runs: fishlib.production.broods.inputs.schemas.RUNS
#       ages: fishlib.production.broods.inputs.schemas.AGES
#       smolts: fishlib.production.broods.inputs.schemas.SMOLTS
#     tables: [fishlib.production.goals.fitting.TABLES]
# ---

# %% [markdown]
# # Escapement goals
#
# How many spawners should we aim for? Every fish that is let through is one that could have been
# caught, and it pays its way only if it adds more than one fish to a later run. The goal is the
# escapement at which the last spawner just pays.

# %% [markdown] tags=["teaching"]
# ```{admonition} In this chapter
# - **It assumes** linear regression, logarithms and the idea of a posterior distribution.
# - **It teaches** how a brood table becomes a production curve, why a mean is not a median, and
#   how an uncertain curve becomes a goal range.
# - **It takes** about two hours with the exercises.
# ```

# %% tags=["parameters"]
# The brood table: a row for each brood year, with its spawners and its recruits or returns by age.
broods: str | None = None
# In place of broods, each year's run and escapement. It needs ages, or return_age.
runs: str | None = None
# The age composition of each sampled year's run. Beside broods, it gives the parents' ages.
ages: str | None = None
# Smolts by brood year and freshwater age, if they are not in broods.
smolts: str | None = None
# In place of ages, the one age at which all fish return: 2 for pink salmon.
return_age: str | None = None
# The present goal: 40000, 20000-60000, or one for each stock, as in "Alder=20000-60000, Birch=5000".
goal: str | None = None
# Other goals to set beside it, as in "15000-45000, 25000-70000", or "Alder=15000-45000, Alder=30000".
candidates: str | None = None
# For a range from percentiles of the spawners, which needs no recruits: how they were counted, survey or weir.
counted_by: str | None = None
# The average share of the run that is caught, for that range. By default from the recruits, if any.
harvest_rate: float | None = None
# Whether good and bad brood years come in runs, in the Bayesian fit.
autocorrelation: bool = False
# The share of the maximum sustained yield that counts as near the maximum.
yield_share: float = 0.9
# The goal range holds the escapements with at least this chance of a near-maximum yield.
probability: float = 0.5
# Whether survival is reckoned from eggs or from spawners. By default from eggs, where there are any.
start: str | None = None
# Holdover rates at which to draw smolt production with that term kept, such as 0, 0.5, 1.
holdover_rates: list[float] | None = None
# The smolts' survival to adults, for their surplus. By default the mean of each stock's broods.
ocean_survival: float | None = None
# The fish that a return of zero is taken as. By default such a brood is set aside.
log_offset: float | None = None
# The level of the intervals.
level: float = 0.95
# The independent draws from each stock's posterior.
draws: int = 10000
# The seed of the random numbers.
seed: int = 1
# Your own headers, as in "spawners=Weir count, recruits=Total".
columns: str | None = None
# The rows to keep, as in "stock=Naknek".
where: str | None = None
# The processes to use. By default one, since a stock takes under a second.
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
#
# A brood is the offspring of one year's spawners. Its recruits are all of them that come back as
# adults, caught or not, over several years.

# %% tags=["teaching"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special

import fishlib
from fishlib import production

# %% tags=["teaching", "remove-input"]
report.source("escapement-goals")

# %% [markdown] tags=["teaching"]
# Here are the complete broods of the Naknek River, in millions of fish.

# %% tags=["teaching"]
bristol_bay = fishlib.example("escapement-goals")
table = pd.read_csv(bristol_bay["broods"], index_col="brood_year")
naknek = table.query("stock == 'Naknek'")[["spawners", "recruits"]].dropna() / 1e6
naknek

# %% [markdown] tags=["teaching"]
# ## The idea
#
# ### A straight line in disguise
#
# {cite:t}`ricker1954` supposed that each further spawner lowers every egg's chance by the same
# proportion. Then $S$ spawners give $R = \alpha S e^{-\beta S}$ recruits, where $\alpha$ is the
# recruits per spawner when there is no crowding and $\beta$ is the strength of the crowding. Luck
# multiplies this, so its logarithm $\varepsilon$ adds, and we have a linear regression:
#
# $$ \ln(R/S) = \ln\alpha - \beta S + \varepsilon $$ (eq-escapement-goals-line)
#
# Here it is for the Naknek River, with $\sigma$ the standard deviation of $\varepsilon$.

# %% tags=["teaching"]
S, R = naknek["spawners"], naknek["recruits"]
slope, ln_alpha = np.polyfit(S, np.log(R / S), 1)
beta, sigma = -slope, np.std(np.log(R / S) - slope * S, ddof=2)
ln_alpha, beta, sigma

# %% tags=["teaching"] alt="Thirteen points scattered about a falling line."
plt.plot(S, np.log(R / S), "ko")
plt.plot(S, ln_alpha - beta * S)
plt.gca().set(xlabel="Spawners (millions)", ylabel="ln(recruits per spawner)")
plt.show()

# %% [markdown] tags=["teaching"]
# The more spawners there were, the less each of them gave. Near two million they did little more
# than replace themselves.
#
# ### The mean is not the median
#
# Half of all broods fall above the fitted line, so undoing the logarithm gives the *median* return.
# But a good year gains more fish than a bad year loses, and a fishery lives on the *mean*. That is
# larger by $e^{\sigma^2/2}$. With $a = \ln\alpha + \sigma^2/2$, the yield that can be taken for
# ever while $S$ fish are left to spawn is
#
# $$ Y(S) = S e^{a - \beta S} - S $$ (eq-escapement-goals-yield)
#
# Its slope is zero at $S_\text{msy} = (1 - W(e^{1-a}))/\beta$, where Lambert's function $W(x)$ is
# the $w$ that solves $w e^w = x$ {cite:p}`scheuerell2016`.


# %% tags=["teaching"]
def Y(S, a, beta):
    return S * np.exp(a - beta * S) - S


def S_msy(a, beta):
    return (1 - special.lambertw(np.exp(1 - a)).real) / beta


# %% tags=["teaching"]
a = ln_alpha + sigma**2 / 2
S_msy(a, beta)

# %% tags=["teaching"] alt="A low dome of yield against spawners, with the broods widely scattered about it."
s = np.linspace(0, S.max(), 200)
plt.plot(S, R - S, "ko", s, Y(s, a, beta), "-", s, Y(s, ln_alpha, beta), "--")
plt.legend(["Broods", "Mean yield", "Median yield"])
plt.gca().set(xlabel="Spawners (millions)", ylabel="Surplus (millions)")
plt.show()

# %% [markdown] tags=["teaching"]
# The peak is flat. Which escapements give at least 90% of the best yield?

# %% tags=["teaching"]
near = s[Y(s, a, beta) >= 0.9 * Y(S_msy(a, beta), a, beta)]
near.min(), near.max()

# %% [markdown] tags=["teaching"]
# One end is twice the other, so goals are ranges.
#
# ### The paper's mean
#
# The factor $e^{\sigma^2/2}$ is right when the line and $\sigma$ are known. With a dozen broods
# they are not, and their errors also gain more than they lose when the logarithm is undone.
# {cite:t}`pella1978` therefore used the unbiased mean of {cite:t}`bradu1970`. If $\hat y$ is the
# fitted log survival, $s^2$ the residual variance on $m$ degrees of freedom, and $v$ the leverage
# (the variance of $\hat y$ over $\sigma^2$), the mean survival is
#
# $$ e^{\hat y} \times {}_0F_1(m/2,\ m (1 - v) s^2 / 4) $$ (eq-escapement-goals-unbiased)
#
# The hypergeometric function ${}_0F_1$ is close to $e^{(1-v)s^2/2}$ when $m$ is large. The paper
# names the method without a formula; this one gives its numbers. We try both means on 20,000
# simulated samples of five survivals, for which $v = 1/5$.


# %% tags=["teaching"]
def unbiased(y_hat, s2, m, v):
    return np.exp(y_hat) * special.hyp0f1(m / 2, m * (1 - v) * s2 / 4)


# %% tags=["teaching"]
samples = np.random.default_rng(seed).normal(0, 1, (20_000, 5))
y_hat, s2 = samples.mean(axis=1), samples.var(axis=1, ddof=1)
means = pd.DataFrame({"usual": np.exp(y_hat + s2 / 2), "unbiased": unbiased(y_hat, s2, 4, 1 / 5)})
means.mean().to_frame("share of the true mean") / np.exp(1 / 2)

# %% [markdown] tags=["teaching"]
# On average the usual correction is too high, and Bradu and Mundlak's is right.

# %% [markdown]
# ## The method
#
# The recruits $R$ of $S$ spawners follow the curve of {cite:t}`ricker1954`,
#
# $$ \ln(R/S) = \ln\alpha - \beta S + \varepsilon $$ (eq-escapement-goals-ricker)
#
# where $\alpha$ is the productivity of an uncrowded stock, $\beta$ is the density dependence, and
# $\varepsilon$ is normal with standard deviation $\sigma$. It is fitted in three ways.
#
# - **Bayesian.** The priors are flat on $\ln\alpha$, on $\beta > 0$ and on $\sigma$, and estimates
#   are posterior medians. With autocorrelation, each $\varepsilon$ also carries a share $\varphi$
#   of the previous year's, with a flat prior from −0.98 to 0.98. The goal range comes from this fit.
# - **Least squares.** This takes the broods as independent. The $t$ and $\chi^2$ limits of the
#   parameters are carried to the reference points by simulation.
# - **Bradu-Mundlak.** Following {cite:t}`pella1978`, the same regression is fitted to each stage of
#   life that has counts, and turned into an unbiased mean {cite:p}`bradu1970`. For smolts, the
#   holdover rate (the share that stay in fresh water beyond age 1) is tested as a second term.
#   The surplus is what the curve gives beyond the fish that replace the parents, and its
#   maximum is sought only within the range of the data. The limits of a mean join the $t$ limits
#   of the line to the $\chi^2$ limits of $\sigma^2/2$; the paper's bounds are those of the median.
#
# Reference points are those of the mean curve, which has $a = \ln\alpha + \sigma^2 / (2(1 -
# \varphi^2))$ in place of $\ln\alpha$. The harvest rate for the maximum sustained yield is exactly
# $U_\text{msy} = 1 - W(e^{1-a})$, where $W$ is Lambert's function, and $S_\text{msy} =
# U_\text{msy}/\beta$ {cite:p}`scheuerell2016`. $S_\text{gen}$ is the escapement whose recruits
# number $S_\text{msy}$ {cite:p}`holt2009`. Agencies differ on the correction to the mean, so the
# *uncorrected* points, with $a = \ln\alpha$, are given too.
#
# A **percentile range**, if one is asked for, follows {cite:t}`clark2014`. Where the largest count
# is over 8 times the smallest, it runs from the 20th to the 60th percentile of surveys from the air
# or on foot (tier 1), or from the 15th to the 65th of counts at a weir or a tower (tier 2). With less
# contrast it runs from the 5th to the 65th (tier 3). It is not advised for surveys with a contrast of
# 4 or less, nor where 40% of the run or more is caught; there it is from the 25th to the 75th.
#
# **Error in the spawner counts is ignored.** Such error makes a stock look more productive at low
# escapements and more crowded at high ones than it is {cite:p}`walters1981`. For a heavily fished
# stock that tends to put the goal too low and the harvest rate too high. The intervals do not
# allow for it.
#
# **Time-series bias is not corrected.** Each escapement is what the fishery left of earlier broods,
# so it carries their luck. That too overstates productivity and crowding, even with exact counts,
# and tends to put the goal too low. It matters most for an unproductive stock whose good and bad
# years come in runs.

# %% [markdown] tags=["teaching"]
# The stages, the unbiased mean and the correlations are the paper's. We add what a goal review asks
# for today: the brood table built from runs, the Bayesian fit, the reference points and the goal
# range. The Bayesian fit needs no Markov chain. Given $\varphi$ it is a linear regression, whose
# posterior is known, so every draw is independent.
#
# ## The fit
#
# First we try it where we know the truth. Here are the last broods of a simulated stock. A fish of
# age 1.3 spent one year in fresh water and three at sea, after a winter in the gravel, so it came
# back five years after its parents spawned. The missing numbers are fish still to come.

# %% tags=["teaching"]
truth = {"ln_alpha": 1.5, "s_max": 200_000, "sigma": 0.5}
simulated = production.simulate_broods(years=60, **truth, seed=seed).set_index("brood_year")
simulated.tail(8)

# %% [markdown] tags=["teaching"]
# An agency does not see broods. It sees each year's run, and the ages in a sample of it.

# %% tags=["teaching"]
lags = {"1.1": 3, "1.2": 4, "1.3": 5, "2.2": 5, "2.3": 6}
came = pd.DataFrame({age: simulated[age].shift(lag) for age, lag in lags.items()}).dropna()
its_runs = pd.DataFrame({"run": came.sum(axis=1), "escapement": simulated["spawners"]})
its_ages = came.div(came.sum(axis=1), axis=0).rename_axis(index="year", columns="age")
its_ages.tail(3)

# %% [markdown] tags=["teaching"]
# The library gives each fish in a run back to its brood, and fits the curve.

# %% tags=["teaching"]
by_row = its_ages.stack().reset_index(name="proportion")
trial = production.escapement_goals(runs=its_runs.reset_index(names="year"), ages=by_row, seed=seed)
trial.show("reference_points", "A simulated stock.", method="bayesian", quantity=list(truth))

# %% [markdown] tags=["teaching"]
# Set these against `truth`. Each interval holds it for most seeds, though not for all. Now the two
# real rivers, with the goals that the paper proposed as the present ones:

# %% tags=["teaching"]
result = production.escapement_goals(**bristol_bay, seed=seed)
result

# %% tags=["teaching", "opening", "remove-input"]
report.opening("escapement-goals", result)

# %% [markdown] tags=["teaching"]
# ## Checks
#
# A goal needs enough broods, escapements on both sides of the optimum, and recruits per spawner
# that clearly fall as spawners increase. The Naknek has the last two.

# %% tags=["teaching"] alt="Recruits against spawners with the Ricker curve, beside bars of residuals by brood year."
result.plot("ricker", stock="Naknek")

# %% [markdown] tags=["teaching"]
# The yield is the height of the curve above the replacement line, and the band is the interval of
# the median curve. Long runs of residuals on one side would mean that productivity changes.

# %% tags=["teaching"] alt="For Ugashik, most broods lie at low escapements and one lies far to the right. The band is wide."
result.plot("ricker", stock="Ugashik")

# %% [markdown] tags=["teaching"]
# All but one of Ugashik's broods came from under a million spawners, so the data hardly say where
# its curve turns over.
#
# ## Results
#
# Each draw from the posterior is a possible curve, with its own best yield. For each escapement,
# count the curves on which it gives 90% of that best. The goal range is where at least half do.

# %% tags=["teaching"] alt="A hump of probability against spawners, and a falling curve of the chance of overfishing."
result.plot("profile", stock="Naknek")

# %% [markdown] tags=["teaching"]
# The lower the hump, the less the data say. Overfishing is falling short of that yield for want of
# spawners. The report adds the other figures of a goal review, which {doc}`state-space-goals`
# explains. With eggs and smolts counted, we can also ask where in life the crowding happens.

# %% tags=["teaching"] alt="For three stages, survival and survivors against initial numbers, with curves and bounds."
result.plot("stages", stock="Naknek")

# %% [markdown] tags=["teaching"]
# Survival (left) falls steeply from egg to smolt, and far less from smolt to adult. The Naknek's
# crowding is mostly in fresh water.

# %% [markdown] tags=["teaching", "book"]
# ## Against the paper
#
# {cite:t}`pella1978` argued from scatter plots, with each point marked by its brood year. Here are
# those of the lake, redrawn from their tables. The holdover rate is the share of a brood's smolts
# that stayed beyond age 1.

# %% tags=["teaching", "book", "remove-input"]
from fishbook.lessons import escapement_goals as lesson
from fishbook.papers import escapement_goals as paper

report.figure(
    lesson.lake_scatters(),
    "lake",
    "Survival from egg to smolt falls as the eggs increase, clearly in the Naknek and less so in the "
    "Ugashik. The holdover rate explains little, and does not follow the eggs. After the paper's "
    "Figures 18 to 21, 24 and 25.",
    alt="For each river, scatter plots of survival against eggs, survival against holdover rate, and holdover rate against eggs.",
)
report.figure(
    lesson.production_scatters(),
    "production",
    "Smolts and returns against eggs, after the paper's Figures 33 to 35, less four Ugashik returns "
    "that cannot be rebuilt. The weights on the right are our addition: Ugashik's smolts were lighter "
    "when the eggs were many, against the paper's finding.",
    alt="For each river, scatter plots of smolts, returns and smolt weight against eggs.",
)

# %% [markdown] tags=["teaching", "book"]
# To match the printed digits we follow three habits of the paper that the library does not, and
# that we infer from its numbers. Its regressions use smolts rounded to 0.1 million and holdover
# rates rounded to two decimals. Its optima are the best points on a grid of 250 million eggs. And
# its Table 34 counts returns per 1,000 eggs. Its Ugashik returns cannot all be rebuilt, so for those
# rows of Table 36 we recover the regression from the sums of squares in Table 35, taking the mean
# and the slope as negative. That shows only consistency. Its second-year survival is a ratio of two
# unbiased means, which runs low in so few broods; the library gives $e^b$, for the holdover
# rate's coefficient $b$.
#
# A tolerance is the paper's rounding: half a unit of the last digit, or one unit where five
# decimals are printed. Three are wider, and were set after the gap was seen: 0.6% for the sums of
# squares of Table 34, whose returns are rebuilt from rounded survivals; 0.05 for the correlations
# in the text; and 0.05 for the second-year survival, which is given as "roughly 0.25".
# Tables 27 to 33, on survival at sea, are in {doc}`forecast`.

# %% tags=["teaching", "book", "remove-input"]
report.against_paper(paper.comparisons(), paper.ERRATA)

# %% [markdown] tags=["teaching"]
# ## When it fails

# %% [markdown] tags=["teaching", "book"]
# ### A peak made by the correction
#
# The leverage $v$ in {eq}`eq-escapement-goals-unbiased` grows with distance from the average brood,
# so the unbiased mean is pulled down at large escapements whatever the fish do. The paper's
# Ugashik goal of 1.3 million spawners comes from a regression with almost no slope.

# %% tags=["teaching", "book", "remove-input"]
report.figure(
    lesson.made_peak(),
    "made-peak",
    "Three surplus curves from the paper's one Ugashik regression "
    f"({report.p_phrase(paper.ugashik_returns().p_value(1))} for its slope). The data do not "
    "choose among their peaks.",
    alt="One curve peaks near 1.3 million spawners, a lower one further right, and a third is still rising.",
)

# %% [markdown] tags=["teaching"]
# ### Spawners counted badly
#
# A count that is too high makes $S$ too large and $R/S$ too small at once, which is just what
# crowding looks like. Below, each of 40 simulated, heavily fished stocks is fitted with exact
# counts, and again with counts whose logarithm has a standard deviation of 0.5.


# %% tags=["teaching"]
def least_squares(S, R):
    slope, intercept = np.polyfit(S, np.log(R / S), 1)
    a = intercept + np.var(np.log(R / S) - slope * S, ddof=2) / 2
    return pd.Series({"Smsy": S_msy(a, -slope), "Umsy": S_msy(a, 1)})


# %% tags=["teaching"]
def one_stock(k, count_error):
    fishing = {"harvest_rate": 0.7, "harvest_spread": 0.4, "count_error": count_error}
    stock = production.simulate_broods(**truth, **fishing, stock=str(k), seed=seed)
    fish = stock[["spawners", *lags]].dropna().astype(float)
    return least_squares(fish["spawners"], fish[list(lags)].sum(axis=1))


# %% tags=["teaching"]
exact, rough = (pd.DataFrame([one_stock(k, error) for k in range(40)]) for error in (0, 0.5))
true_a = truth["ln_alpha"] + truth["sigma"] ** 2 / 2
true = [S_msy(true_a, 1 / truth["s_max"]), S_msy(true_a, 1)]
pd.DataFrame({"truth": true, "exact counts": exact.median(), "rough counts": rough.median()})

# %% [markdown] tags=["teaching"]
# Even with exact counts the typical goal is too low. That is time-series bias: each escapement is
# what an earlier brood's luck left. Rough counts lower the goal further, and raise the harvest rate
# that seems best. The interval allows for neither, so with rough counts it is far too narrow. No
# check can see this: the errors even widen the apparent contrast in spawners. Only knowing how the
# counts were made can. Given their CVs, {doc}`state-space-goals` allows for the errors.
#
# ### No recruits at all
#
# Many streams have only a yearly survey, and a catch that is mixed with other stocks'. No curve can
# be fitted. But a lightly fished stock spends most years above $S_\text{msy}$, so the lower middle
# of its past counts is a fair guess at a goal. Here we hide the recruits of such a stock.

# %% tags=["teaching"]
light = production.simulate_broods(**truth, harvest_rate=0.25, seed=seed)
counts = light[["brood_year", "spawners"]]
production.escapement_goals(counts, counted_by="weir", harvest_rate=0.25)

# %% tags=["teaching"]
S_msy(true_a, 1 / truth["s_max"])

# %% [markdown] tags=["teaching"]
# Set the range against that true optimum. It errs on the side of more spawners, and knows nothing of
# the yield. For a heavily fished stock it would only enshrine the past, overfishing and all.

# %% [markdown] tags=["teaching"]
# ## Your own data
#
# Three columns are enough: `brood_year`, `spawners` and `recruits`. An agency's brood table, with
# ages such as `1.2` across the top or down a column, by brood year or by `return_year`, is read as
# it is. Eggs, smolts and smolt weights each add their part of the paper's analysis. Columns `method`
# and `spawners_cv` enter no fit, but bring a warning if the way of counting changed or the counts
# are rough.
#
# To build the brood table instead, give `runs` and `ages`. The runs may be those that
# {doc}`run-reconstruction` writes, or a terminal fishery's rows of catch and of escapement. The ages
# may be counts or shares. If the catch and the escapement each have a sample, say which is which in
# a column `kind`, and each is weighted by its fish. For pink salmon, give `return_age` and no ages.

# %% tags=["teaching", "remove-input"]
report.own_data("escapement-goals")

# %% [markdown] tags=["teaching", "exercise"]
# ## Exercises
#
# **Exercise 1.** A board proposes to aim for $S_\text{max} = 1/\beta$ on the Naknek, "because that
# gives the biggest runs". With `Y`, `a` and `beta` from above, find how much larger the run would
# be than at $S_\text{msy}$, and what would happen to the catch. Explain the difference.

# %% tags=["teaching", "solution"]
choices = pd.DataFrame({"spawners": [S_msy(a, beta), 1 / beta]}, index=["Smsy", "Smax"])
choices["catch"] = Y(choices["spawners"], a, beta)
choices.assign(run=choices["spawners"] + choices["catch"])

# %% [markdown] tags=["teaching", "solution"]
# The run grows, but by fewer fish than the spawners do, so the catch falls. Beyond $S_\text{msy}$
# each further spawner still adds recruits, but fewer than the one fish that it costs.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 2.** Which one Naknek brood does the goal depend on most? Guess from the figure of the
# yield, then refit without each brood in turn. What does the answer suggest that managers should
# do if they want a better goal in ten years?

# %% tags=["teaching", "solution"]
without = [least_squares(S.drop(year), R.drop(year))["Smsy"] for year in naknek.index]
naknek.assign(change_in_Smsy=np.array(without) - S_msy(a, beta)).sort_values("spawners")

# %% [markdown] tags=["teaching", "solution"]
# The goal moves most without the largest escapement. A slope is learnt at the ends of the range.
# Hitting the goal exactly every year would teach nothing more, so a few large escapements have a
# value beyond their yield.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 3.** Simulate a stock with `years=100` and your `seed`. Find its goal range from all its
# broods, and from its last 15 years. Before you run it: will the range be wider or narrower with
# fewer data? Is it a confidence interval for $S_\text{msy}$?

# %% tags=["teaching", "solution"]
century = production.simulate_broods(years=100, seed=seed)
production.escapement_goals(century, draws=2000, seed=seed)

# %% tags=["teaching", "solution"]
production.escapement_goals(century.tail(15), draws=2000, seed=seed)

# %% [markdown] tags=["teaching", "solution"]
# The interval tells our ignorance, and shrinks towards a point as data come in. The range holds the
# escapements that we can vouch for. It tends to the flat top of the true curve, and with few data
# it narrows, shifts or vanishes. A narrow goal range is no sign of a well-known stock.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 4.** Simulate 60 years with `phi=0.7`, so that good broods follow good ones. Fit it with
# and without `autocorrelation`. Which parameter's interval changes most, and why that one?


# %% tags=["teaching", "solution"]
def widths(stock, **options):
    fit = production.escapement_goals(stock, draws=2000, seed=seed, **options)
    points = fit["reference_points"].query("method == 'bayesian'").set_index("quantity")
    return (points["upper"] - points["lower"])[["ln_alpha", "beta", "sigma"]]


# %% tags=["teaching", "solution"]
streaky = production.simulate_broods(years=60, phi=0.7, harvest_rate=0.45, seed=seed)
(widths(streaky, autocorrelation=True) / widths(streaky)).to_frame("times as wide")

# %% [markdown] tags=["teaching", "solution"]
# That of $\ln\alpha$ widens. A run of good years is one piece of luck and not several, so the
# average level is less certain than it looked. The slope can become better known, since neighbouring
# broods share their luck and differ mainly in their spawners.

# %% tags=["report"]
from fishbook import report
from fishlib import production

run = report.start("escapement-goals", globals())

# %%
result = production.escapement_goals(
    broods,
    runs=runs,
    ages=ages,
    smolts=smolts,
    return_age=return_age,
    goal=goal,
    candidates=candidates,
    counted_by=counted_by,
    harvest_rate=harvest_rate,
    autocorrelation=autocorrelation,
    yield_share=yield_share,
    probability=probability,
    start=start,
    holdover_rates=holdover_rates,
    ocean_survival=ocean_survival,
    log_offset=log_offset,
    level=level,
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

# %% tags=["lab"]
shown = report.first(result.coords["stock"], "stocks")
for stock in shown:
    report.plot(
        result,
        "profile",
        f"{stock or 'The yield profile'}: each escapement's chance of giving "
        f"{report.percent(yield_share)} of the maximum sustained yield. The lower the hump, the less "
        "the data say.",
        alt="A hump of probability against spawners, and a falling curve of the chance of overfishing.",
        name=f"profile-{stock.lower()}" if stock else "profile",
        stock=stock,
    )

# %%
from fishbook.lessons import escapement_goals as lesson

report.table(lesson.every_stock(result))
report.table(lesson.goals_table(result))
if result.summary().table.saved_as != "percentiles":
    report.table(lesson.percentile_table(result))
for stock in shown:
    lesson.heading(result, stock, "reference_points")
    lesson.board_figures(result, stock)
    lesson.plot(
        result,
        "ricker",
        stock,
        "The yield is the height of the curve above the replacement line. Any band is the {level} "
        "interval of the median curve. Runs of residuals on one side would mean that productivity "
        "changes.",
        alt="Recruits against spawners with the Ricker curve, beside bars of residuals by brood year.",
    )
    report.table(lesson.points_table(result, stock))
    report.say(lesson.retrospective(result, stock))
    if lesson.has_stages(result, stock):
        lesson.plot(
            result,
            "stages",
            stock,
            "Survival (left) and production (right) by stage. Where survival falls with numbers, "
            "the stage is crowded.",
            alt="For each stage, survival and survivors against initial numbers, with curves and bounds.",
        )
        report.table(lesson.critical_table(result, stock))

# %% [markdown]
# ## Checks

# %% tags=["lab"]
report.checks(result)

# %% [markdown]
# ## The data
#
# A brood is the offspring of one year's spawners. Its recruits are all of them that come back as
# adults, caught or not, over several years. A brood is used once it lacks no ages but those that
# together usually supply under 1% of the fish.

# %%
report.source(run)
for stock in shown:
    lesson.plot(
        result,
        "history",
        stock,
        "The history by brood year. Recruits above spawners were a surplus for harvest.",
        alt="Lines by brood year of spawners and recruits, and of smolts, ages and weights where known.",
    )
report.table(lesson.filled(result))

# %% [markdown]
# ## The method

# %% [markdown]
# ## Technical tables

# %%
report.say("Every table is saved in full, as a CSV file under tables/.")
for stock in shown:
    if lesson.has_stages(result, stock):
        caption = "What explains log survival. The term that explains more enters first."
        report.table(lesson.anova(result, stock, caption))
report.table(lesson.correlations_table(result))
