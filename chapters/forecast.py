# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
#   fishbook:
#     question: How many fish will return next year?
#     inputs:
#       broods: fishlib.production.broods.inputs.schemas.BROODS
#       smolts: fishlib.production.broods.inputs.schemas.SMOLTS
#       runs: fishlib.production.broods.inputs.schemas.RUNS
#       ages: fishlib.production.broods.inputs.schemas.AGES
#       covariates: fishlib.production.broods.inputs.schemas.COVARIATES
#       issued: fishlib.production.broods.inputs.schemas.ISSUED
#     tables: [fishlib.production.forecasting.fitting.TABLES]
# ---

# %% [markdown]
# # Forecasting the run
#
# How many fish will return next year? Processors hire crews and managers plan the first openings
# on the answer. They need the number, and they need to know how far such numbers have missed.

# %% [markdown] tags=["teaching"]
# ```{admonition} In this chapter
# - **It assumes** linear regression, logarithms, and that a brood is one year's offspring.
# - **It teaches** what smolts and siblings tell of a run, how to test a forecast without
#   letting it see the future, and why the errors of neighbouring stocks do not cancel.
# - **It takes** about two hours with the exercises.
# ```

# %% tags=["parameters"]
# The brood table: a row for each brood year, with returns by age, and spawners and smolts if known.
broods: str | None = None
# Smolts by brood year and freshwater age, if they are not in broods.
smolts: str | None = None
# In place of broods, each year's run and escapement. It needs ages, or return_age.
runs: str | None = None
# The age composition of each sampled year's run. Beside broods, it gives the parents' ages.
ages: str | None = None
# Series that may help, such as sea temperature or another river's smolts, with a row for each year.
covariates: str | None = None
# The forecasts that were issued in past years, to score beside these.
issued: str | None = None
# Your own choice of model, for all ages or some: "weighted", or "1.3=sibling, Alder 2.2=average". By default the first in rank.
models: str | None = None
# Sums of stocks to forecast beside that of all, as in "East=Alder|Birch, West=Cedar|Fir".
totals: str | None = None
# The year to forecast, from what was known before it. By default, that of the next run.
year: int | None = None
# For recruits or runs with no ages, the one age at which all return: 2 for pink salmon.
return_age: str | None = None
# The past seasons on which the models are ranked.
test_years: int = 10
# The seasons in the recent average.
recent_years: int = 5
# The error that ranks the models: mae (mean absolute), rmse (root mean square) or mape (mean absolute percentage).
criterion: str = "mae"
# Whether the regressions forecast the mean return. If false, they forecast the median.
bias_correction: bool = True
# The freshwater ages whose survival at sea depends on their numbers, such as 2, or all.
density: list[str] | None = None
# How the smolts' returns are split among ocean ages: by their parents, or by the mean.
split: str = "parents"
# Fish added to each count of siblings, and taken for a return of zero. By default zeros are set aside.
log_offset: float | None = None
# The level of the intervals.
level: float = 0.95
# The seed of the simulated stocks in the lesson. The forecast itself uses no random numbers.
seed: int = 1
# Your own headers, as in "spawners=Weir count".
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
# A run is made of several broods. A fish of age 1.3 spent one year in fresh water and three at sea,
# after a winter in the gravel, so it returns five years after its parents spawned. An age written
# as one number is that total.

# %% tags=["teaching"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import fishlib
from fishlib import production

# %% tags=["teaching", "remove-input"]
report.source("forecast")

# %% [markdown] tags=["teaching"]
# Here are its last broods, with their spawners, their smolts by freshwater age and their returns by
# age. The run of 2025 will fill the first empty cell of each age.

# %% tags=["teaching"]
simulated = fishlib.example("forecast")
table = pd.read_csv(simulated["broods"], index_col="brood_year")
table.tail(8)

# %% [markdown] tags=["teaching"]
# ## The idea
#
# ### Count the brood as late as you can
#
# A brood meets luck in the lake, luck at sea, and then chooses when to come home. Each count along
# the way settles the luck before it. Spawners settle none of it. Smolts settle the lake. Siblings,
# the fish that went to sea with next year's and came back a year sooner, settle most of the sea too.
# Set each clue against the return at age 1.3.

# %% tags=["teaching"] alt="Three scatter plots of the logarithm of returns, against those of spawners, smolts and siblings."
clues = np.log(table[["spawners", "smolts_1", "1.2"]])
clues.columns = ["spawners", "smolts", "siblings"]
figure, panels = plt.subplots(1, 3, sharey=True)
for axes, clue in zip(panels, clues, strict=True):
    axes.plot(clues[clue], np.log(table["1.3"]), "o")
    axes.set_xlabel(f"ln({clue})")
panels[0].set_ylabel("ln(age 1.3 returns)")
plt.show()

# %% tags=["teaching"]
clues.corrwith(np.log(table["1.3"])).to_frame("correlation")

# %% [markdown] tags=["teaching"]
# Smolts tell more than spawners. Siblings come latest, but bring noise of their own: a brood with
# many early fish may be large, or merely early.
#
# ### From smolts
#
# {cite:t}`pella1978` forecast the return $R$ of $M$ smolts from their survival at sea, whose
# logarithm they took as normal, with mean $\mu$ and standard deviation $\sigma$. A share $p$ of
# those fish then comes home at a given ocean age:
#
# $$ R = M \, e^{\mu + \sigma^2/2} \, p $$ (eq-forecast-smolts)
#
# The term $\sigma^2/2$ turns the median survival into the mean; the library uses the paper's
# unbiased form of it, which {doc}`escapement-goals` explains. By hand, for age 1.3:


# %% tags=["teaching"]
def from_smolts(past, M):
    past = past.dropna(subset=["smolts_1", "1.3"])
    returns = past["1.1"] + past["1.2"] + past["1.3"]
    log_survival, p = np.log(returns / past["smolts_1"]), (past["1.3"] / returns).mean()
    return M * np.exp(log_survival.mean() + log_survival.var() / 2) * p


# %% tags=["teaching"]
from_smolts(table, M=table.loc[2020, "smolts_1"])

# %% [markdown] tags=["teaching"]
# That is the forecast for 2025, when the brood of 2020 comes back at age 1.3.
#
# ### From siblings
#
# Agencies today lean on a regression that the paper does not have. With $R'$ the siblings' return,
#
# $$ \ln R = b_0 + b_1 \ln R' + \varepsilon $$ (eq-forecast-sibling)


# %% tags=["teaching"]
def from_siblings(past, R_prime):
    x, y = np.log(past[["1.2", "1.3"]].dropna()).T.to_numpy()
    b1, b0 = np.polyfit(x, y, 1)
    return np.exp(b0 + b1 * np.log(R_prime) + np.var(y - b1 * x, ddof=2) / 2)


# %% tags=["teaching"]
from_siblings(table, R_prime=table.loc[2020, "1.2"])

# %% [markdown] tags=["teaching"]
# Which should we believe?
#
# ### Test it as it would have been used
#
# A model always fits the years that it was fitted to better than it will forecast. So we go back,
# hide everything from a season onward, forecast that season, and step forward a year.


# %% tags=["teaching"]
def hindcast(brood):
    past, now = table.loc[: brood - 1], table.loc[brood]
    by_smolts, by_siblings = from_smolts(past, now["smolts_1"]), from_siblings(past, now["1.2"])
    return {"smolts": by_smolts, "siblings": by_siblings, "average": past["1.3"].tail(5).mean()}


# %% tags=["teaching"]
tested = range(2010, 2020)
guesses = pd.DataFrame(map(hindcast, tested), index=tested)
guesses.sub(table["1.3"], axis=0).abs().mean().to_frame("mean miss")

# %% [markdown] tags=["teaching"]
# In these ten seasons neither clue did much better than the average of the last five runs, for all
# their high correlations. That is why the library makes this test for every model and every age.

# %% [markdown]
# ## The method
#
# Each age that usually supplies 1% or more of a brood is forecast by every model that the records
# allow; rarer ages take the recent average. $R$ is the brood's return at that age, $S$ its spawners,
# $M$ its smolts of that freshwater age, and $R'$ its siblings, which came back a year sooner. A
# regression fits an intercept $b_0$ and a slope $b_1$, and needs five broods.
#
# | Model | Forecast |
# |---|---|
# | Ocean survival | $M$, times the smolts' mean survival, times the share that returns at this ocean age {cite:p}`pella1978` |
# | Sibling | $\ln R = b_0 + b_1 \ln R'$ |
# | Smolts | $\ln R = b_0 + b_1 \ln M$ |
# | Ricker | $\ln(R/S) = b_0 + b_1 S$ {cite:p}`ricker1954` |
# | Spawners | $\ln R = b_0 + b_1 \ln S$ |
# | Recent average | The mean of this age in the last few runs |
#
# Each test year is forecast from only what was known before it. A model's error in those years is
# divided by the recent average's in the same years, and the model with the lowest ratio is chosen
# for that age. The two models of spawners are passed over for a brood with more than twice the most
# spawners that they were fitted to. The whole run is the sum of the chosen forecasts.
#
# An age's interval is its model's prediction interval, found on the scale of logarithms, or for
# the average, of square roots. The ages' errors tend to move together, so the whole run's interval
# comes instead from how far the sum itself has missed:
#
# $$ \hat N \exp\left(\pm t_n \sqrt{\frac{1}{n} \sum_y \ln^2 (N_y / \hat N_y)}\right) $$ (eq-forecast-interval)
#
# Here $\hat N$ is the forecast, $N_y$ and $\hat N_y$ are the run and its forecast in each of $n$
# test years, and $t_n$ is the quantile of Student's $t$. Each $\hat N_y$ used the models that
# ranked best at that time, so the interval includes the error of choosing. A total over stocks is
# the sum of their forecasts. Its interval is found in the same way from the total's own misses, and
# so includes the errors that the stocks share.
#
# Covariates, if any are given, add four models to the ranking: the sibling, smolts and Ricker
# regressions, each with a further term for every covariate, and a regression on the covariates alone.
#
# The forecaster may name a model in place of the first in rank. One choice is a weighted mean of
# all the models, with weights in proportion to their error ratios to the power $-8$: a model that has
# erred 10% more than another gets about half its weight. That mean includes a drifting sibling
# regression, in which each brood counts 0.95 times as much as the one after it.

# %% [markdown] tags=["teaching"]
# The ocean survival model and its regressions are the paper's, and it suggests the split by the
# parents' ocean age. It stopped short of intervals by age, judging that they would be too wide to
# use. We add them, the other models, the weights, the totals and the test on past seasons.
#
# ## The fit
#
# First we try it where the answer is known. A fresh simulated stock has median survivals at sea of
# 0.10 for smolts of age 1, and 0.16 for those of age 2. We ask for 80% intervals.

# %% tags=["teaching"]
fresh = production.simulate_broods(years=60, seed=seed)
trial = production.forecast(fresh, test_years=20, level=0.8)
trial["mean_survival"][["freshwater_age", "median", "median_lower", "median_upper"]]

# %% [markdown] tags=["teaching"]
# The medians lie near the truth. Did the intervals hold as often as they claim, in 20 past seasons?

# %% tags=["teaching"]
trial["errors"].query("model == 'best'")[["age", "intervals", "coverage"]]

# %% [markdown] tags=["teaching"]
# Twenty seasons are few, so the shares scatter about 0.8. Now the simulated stock of the first table:

# %% tags=["teaching"]
result = production.forecast(**simulated)
result

# %% tags=["teaching", "opening", "remove-input"]
report.opening("forecast", result)

# %% [markdown] tags=["teaching"]
# ## Checks
#
# The best check of a forecast is its record. Each bar is the interval that this procedure would
# have given before that season, and each dot is the run that came.

# %% tags=["teaching"] alt="For each year a bar for the forecast interval, a dash for the forecast and a dot for the run."
result.plot()

# %% [markdown] tags=["teaching"]
# The checks ask whether too many dots fall outside their bars, whether they keep to one side of the
# forecasts, and whether the recent average alone would have done better.
#
# ## Results
#
# Here is every model's forecast of each age. The large dot is the chosen one. The further the others
# lie from it, the more the choice matters.

# %% tags=["teaching"] alt="A panel for each main age, with a dot and a line for each model."
result.plot("models")

# %% [markdown] tags=["teaching"]
# The ocean survival model rests on three things: returns that rise with the smolts, a survival with
# no trend, and young that tend to stay at sea as long as their parents did.

# %% tags=["teaching"] alt="For each freshwater age, returns against smolts, survival by brood year, and ocean age against the parents'."
result.plot("ocean")

# %% [markdown] tags=["teaching"]
# The band is the interval for one brood. Early fish came back after two years at sea.
#
# ### Choose a model, or weigh them all
#
# The first in rank often leads by less than luck could explain. `models="weighted"` lets the close
# seconds count too, and `models="1.3=sibling"` would impose your own judgement on one age. Either
# way, the record is replayed with your choice, beside that of the ranking.

# %% tags=["teaching"]
scores = production.forecast(**simulated, models="weighted")["errors"]
scores.query("age == '1.3' and weight >= 0")[["model", "relative_error", "weight"]]

# %% tags=["teaching"]
scores.query("age == 'all' and model in ['ranked', 'weighted']")[["model", "mae", "mape"]]

# %% [markdown] tags=["teaching"]
# Here the weights did a little worse, but ten seasons cannot settle it. On Bristol Bay's Naknek and
# Ugashik rivers, with its settings chosen on 1980-99, the weighted mean missed the runs of 2000-25
# by 4% and 13% less than the first in rank. On the Kasilof in those years it gained nothing.
#
# ### Several stocks share one sea
#
# A processor buys from the whole bay. If the stocks erred independently, their misses would partly
# cancel. Here four simulated stocks meet the same sea in their last winter, after their siblings
# have left it, and its temperature moves all their runs together.

# %% tags=["teaching"]
rng = np.random.default_rng(seed)
sea = pd.DataFrame({"temperature": rng.normal(5, 1, 50)}, pd.RangeIndex(1985, 2035))
bay = pd.concat(production.simulate_broods(sigma=0.2, stock=name, seed=seed) for name in "ABCD")
bay = bay[["stock", "brood_year", "1.2", "1.3"]].reset_index(drop=True)
for age, lag in {"1.2": 4, "1.3": 5}.items():
    bay[age] = bay[age] * np.exp(0.4 * ((bay["brood_year"] + lag).map(sea["temperature"]) - 5))

# %% tags=["teaching"] alt="For each year a bar for the interval of the total of four stocks, a dash for its forecast and a dot for the run."
together = production.forecast(bay, level=0.8)
together.plot("total")

# %% [markdown] tags=["teaching"]
# Independent errors add as squares. Set that beside how far the total really missed.

# %% tags=["teaching"]
past = together["hindcast"].query("age == 'all' and model == 'best'")
miss = past.assign(by=past["estimate"] - past["observed"]).pivot(index="year", columns="stock")[
    "by"
]
squares = {"if independent": (miss**2).sum(axis=1), "as it was": miss.sum(axis=1) ** 2}
np.sqrt(pd.DataFrame(squares).mean()).to_frame("root mean square miss of the total")

# %% [markdown] tags=["teaching"]
# An interval that took the stocks as independent would be far too narrow. Ours rests on the second
# figure.
#
# ### A covariate
#
# What the stocks share can sometimes be measured. {cite:t}`pella1978` set survival at sea against
# the smolts of the nearby Kvichak. Here the winter's temperature is known before the run, so we offer
# it by `return_year`. The regressions should find the 0.4 that we put in.

# %% tags=["teaching"]
warmth = sea.rename_axis("return_year")
informed = production.forecast(bay, covariates=warmth, where="stock=A", level=0.8)
informed["effects"][["age", "model", "estimate", "lower", "upper"]]

# %% tags=["teaching"]
whole = "stock == 'A' and age == 'all' and model == 'best'"
fits = {"without": together, "with": informed}
pd.Series(
    {k: fit["errors"].query(whole)["mae"].item() for k, fit in fits.items()}, name="mean miss"
)

# %% [markdown] tags=["teaching"]
# Real covariates are seldom so strong. Try twenty, and one will have done well in ten seasons by
# chance, so choose them for a reason before you look.

# %% [markdown] tags=["teaching", "book"]
# ## Against the paper
#
# {cite:t}`pella1978` argued from scatter plots of real broods. Here are those of the sea, redrawn
# from their tables.

# %% tags=["teaching", "book", "remove-input"]
from fishbook.lessons import forecast as lesson
from fishbook.papers import forecast as paper

report.figure(
    lesson.sea_scatters(),
    "sea",
    "Returns and survival at sea, marked by brood year. Only Naknek's age 2 smolts clearly survived "
    "less well when they were many, and heavy smolts had no clear advantage. After the paper's "
    "Figures 26, 28 and 37 to 40, for both rivers and ages.",
    alt="For each river and freshwater age, scatter plots of returns against smolts, and of survival against smolts and against their weight.",
)
report.figure(
    lesson.shared_luck(),
    "shared-luck",
    "The survivals of smolts that left in the same spring, marked by its year: between the rivers "
    "(above), and between the ages (below). They tend to rise together, as if the smolts shared their "
    "luck at sea. After the paper's Figures 29 and 30.",
    alt="Four scatter plots of one group's survival at sea against another's.",
)

# %% [markdown] tags=["teaching", "book"]
# The paper's smolts and ocean survivals are printed, so its returns by freshwater age can be
# rebuilt, and with them all that does not need the adults' ocean ages. Its Table 29 has 13 Naknek
# broods and its Table 32 has 14; we follow it in both. Its bounds for the average survival are
# those of the median, so they are set against `median_lower` and `median_upper`.
#
# A tolerance is the paper's rounding: half a unit of the last digit, or one unit for mean squares.
# Three are wider, and were set after the gap was seen: 0.001 for the survivals of Tables 27 and 32,
# 0.0001 for sums of squares, and 0.05 for the two partial correlations, which differ even so.

# %% tags=["teaching", "book", "remove-input"]
report.against_paper(paper.comparisons(), paper.ERRATA)

# %% [markdown] tags=["teaching"]
# ## When it fails
#
# Every model here takes the past as a fair sample of the future. Suppose that the sea turns poor,
# and the simulated smolts that leave from 2016 on survive a third as well as before.

# %% tags=["teaching"] alt="Forecasts stay high while the runs drop below their intervals; later the forecasts fall and the intervals grow."
poor_sea = table.copy()
for age in ["1.1", "1.2", "1.3", "2.2", "2.3"]:
    poor_sea.loc[poor_sea.index + int(age[0]) + 1 >= 2016, age] /= 3
shifted = production.forecast(poor_sea.reset_index())
shifted.plot()

# %% [markdown] tags=["teaching"]
# The first poor runs come as a surprise. Only afterwards do the intervals widen. By what share did
# each model overshoot age 1.3 in these ten seasons?

# %% tags=["teaching"]
shifted["errors"].query("age == '1.3'")[["model", "bias"]]

# %% [markdown] tags=["teaching"]
# Siblings have been through the same sea, so they carry the news. Smolts are counted before it
# happens. Pella and Jaenicke saw this limit, and proposed releasing pink salmon fry, which return a
# year sooner, as a gauge of the sea.

# %% [markdown] tags=["teaching"]
# ## Your own data
#
# Give a brood table with a column for each age, headed `1.2`, `1.3` and so on, and leave empty what
# has not yet returned. Spawners and smolts each add their models. The table `broods` that
# {doc}`smolts` writes goes in the parameter `smolts` as it is. With smolts and total recruits but
# no ages, you get the paper's forecast of whole broods. Long tables, and runs with their age samples,
# are read as in {doc}`escapement-goals`.
#
# Several stocks in one file also get their total, and `totals` names smaller groups. Give the
# forecasts that your agency issued as `issued`, and the report scores them beside these in the same
# years. `covariates` has a column for each series. Its column of years says which fish a value bears
# on: `smolt_year` for those that went to sea that spring, `brood_year` or `return_year`.
#
# Once the fish are running, the table `forecast` is the `preseason` of {doc}`in-season`.

# %% tags=["teaching", "remove-input"]
report.own_data("forecast")

# %% [markdown] tags=["teaching", "exercise"]
# ## Exercises
#
# **Exercise 1.** The smolt project is to be cut. Simulate a stock with your `seed`, and measure what
# the forecast of the whole run would lose without the columns `smolts_1` and `smolts_2`. Which ages
# should suffer most, and why?

# %% tags=["teaching", "solution"]
mine = production.simulate_broods(seed=seed)
errors = production.forecast(mine)["errors"]
cut = production.forecast(mine.drop(columns=["smolts_1", "smolts_2"]))["errors"]
before, after = (e.query("model == 'best'").set_index("age")["mae"] for e in (errors, cut))
pd.DataFrame({"with smolts": before, "without": after, "ratio": after / before})

# %% [markdown] tags=["teaching", "solution"]
# Ages 1.1 and 2.2 are the first of their cohorts to return. They have no siblings before them, so
# only spawners are left, and 2.2 usually loses much. Age 1.1 is so erratic that smolts told less of
# it. Ten seasons are few, so compare your result with another seed's before advising anyone.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 2.** Many agencies rank models by the mean absolute percentage error. Draw 100,000 runs
# from a lognormal distribution with median 1 and $\sigma = 0.6$. Find the one forecast that does
# best by that error, by the mean absolute error and by the root mean square error. Who gains from
# each choice?

# %% tags=["teaching", "solution"]
came = np.random.default_rng(seed).lognormal(0, 0.6, 100_000)
tries = np.arange(0.5, 1.5, 0.02)
scores = [(abs(f / came - 1).mean(), abs(f - came).mean(), ((f - came) ** 2).mean()) for f in tries]
pd.DataFrame(scores, tries, ["mape", "mae", "rmse"]).idxmin().to_frame("best forecast")

# %% [markdown] tags=["teaching", "solution"]
# The mean absolute error picks the median, and the root mean square error the mean. A forecast can
# be too low by at most 100% but too high by any amount, so the percentage error rewards models that
# guess low. That protects the escapement and leaves processors short of capacity. It may be the
# right policy, but it should be chosen on purpose.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 3.** A colleague takes the model that ranks first for each age, and reports its error in
# the test years as the error to expect. Compare that with the error of the model `best`, on a stock
# simulated with your `seed`. Why do they differ, and which would you publish?

# %% tags=["teaching", "solution"]
by_age = errors.query("age != 'all'").pivot(index="age", columns="model", values="mae")
misses = pd.DataFrame({"winner": by_age.drop(columns="best").min(axis=1), "best": by_age["best"]})
misses.sum().to_frame("mean misses, summed over ages")

# %% [markdown] tags=["teaching", "solution"]
# The winners nearly always look better than the models that were chosen at the time. A winner of ten
# seasons owes part of its win to luck that will not come again, and nobody knew beforehand which it
# would be. Publish the second figure.

# %% tags=["report"]
from fishbook import report
from fishlib import production

run = report.start("forecast", globals())

# %%
result = production.forecast(
    broods,
    smolts=smolts,
    runs=runs,
    ages=ages,
    covariates=covariates,
    issued=issued,
    models=models,
    totals=totals,
    year=year,
    return_age=return_age,
    test_years=test_years,
    recent_years=recent_years,
    criterion=criterion,
    bias_correction=bias_correction,
    density=density,
    split=split,
    log_offset=log_offset,
    level=level,
    columns=columns,
    where=where,
    workers=workers,
    scheduler=scheduler,
)
report.answer(run, result)

# %% [markdown]
# ## Results

# %% tags=["lab"]
for total in report.first(result["totals"]["total"].unique(), "totals"):
    report.plot(
        result,
        "total",
        f"{total}: what this procedure would have said of the total before each season, with its "
        "{level} interval, and the run that came.",
        alt="For each year a bar for the forecast interval, a dash for the forecast and a dot for the run.",
        name=f"total-{total.lower()}",
        total=total,
    )
shown = report.first(result["forecast"]["stock"].unique(), "stocks")
for stock in shown:
    report.plot(
        result,
        "record",
        f"{stock or 'The record'}: what this procedure would have said before each season, with "
        "its {level} interval, and the run that came.",
        alt="For each year a bar for the forecast interval, a dash for the forecast and a dot for the run.",
        name=f"record-{stock.lower()}" if stock else "record",
        stock=stock,
    )

# %%
from fishbook.lessons import forecast as lesson

report.say(*lesson.groups(result))
report.table(lesson.every_stock(result))
report.table(lesson.issued_table(result))
for stock in shown:
    lesson.heading(result, stock, "forecast")
    if len(shown) > 1:
        report.table(lesson.ages_table(result, stock))
    lesson.plot(
        result,
        "models",
        stock,
        "Each model's forecast and {level} interval. The large dot is the chosen one; the further "
        "the others lie from it, the more the choice matters.",
        alt="A panel for each main age, with a dot and a line for each model.",
    )
    report.table(lesson.ranking_table(result, stock))
    report.table(lesson.weights_table(result, stock))
    report.table(lesson.effects_table(result, stock))
    lesson.plot(
        result,
        "ocean",
        stock,
        "What smolts tell. The band is the interval for one brood." + lesson.early(result, stock),
        alt="For each freshwater age, returns against smolts, survival by brood year, and ocean age against the parents'.",
    )
    report.table(lesson.survival_table(result, stock))
    report.table(lesson.cohorts_table(result, stock))
    report.say(lesson.variance(result, stock))

# %% [markdown]
# ## Checks

# %% tags=["lab"]
report.checks(result)

# %% [markdown]
# ## The data
#
# A run is made of several broods. A fish of age 1.3 spent one year in fresh water and three at sea,
# after a winter in the gravel, so it returns five years after its parents spawned. An age written
# as one number is that total.

# %%
report.source(run)
for stock in shown:
    lesson.plot(
        result,
        "history",
        stock,
        "The history by brood year. The recruits stop where broods are not yet complete.",
        alt="Lines by brood year of spawners and recruits, and of smolts and ages where known.",
    )
report.table(lesson.filled(result))

# %% [markdown]
# ## The method

# %%
report.say(lesson.choices(result.settings))

# %% [markdown]
# ## Technical tables

# %%
report.say("Every table is saved in full, as a CSV file under tables/.")
caption = (
    "Whether log survival at sea depends on the number of smolts, or on the share that stayed late. "
    "The parameter density keeps the first term."
)
for stock in shown:
    report.table(lesson.anova(result, stock, caption))
