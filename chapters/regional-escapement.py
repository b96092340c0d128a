# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
#   fishbook:
#     question: How many fish spawned in a whole region, when most of its streams are seldom counted?
#     inputs:
#       counts: fishlib.escapement.region.inputs.COUNTS
#       totals: fishlib.escapement.region.inputs.TOTALS
#       streams: fishlib.escapement.region.inputs.STREAMS
#     tables: [fishlib.escapement.region.fitting.tables.TABLES]
# ---

# %% [markdown]
# # A region's spawners
#
# How many fish spawned in each stream of a region, and in all of them together? A few streams are
# counted every week, and most once or twice, or not at all. This analysis lets each borrow from the
# others, marks what was borrowed, and sets the latest season out as a memo.

# %% [markdown] tags=["teaching"]
# ```{admonition} In this chapter
# - **It assumes** the curve of fish alive and the idea of a hierarchy, from {doc}`escapement`.
# - **It teaches** what a stream gains by borrowing from its neighbours, what that hides, and why a region's errors do not all average out.
# - **It takes** about an hour and a half with the exercises.
# ```

# %% tags=["parameters"]
# The counts of every stream, a row for each survey and species.
counts: str | None = None
# Known totals for some streams and years, as from a weir. They correct the others.
totals: str | None = None
# Your choices by stream, species or year: stream life, method, expansion, removals and a note.
streams: str | None = None
# The days that a fish spends alive in the surveyed water, where neither file gives them.
stream_life: float | None = None
# The share of fish that the observer sees, such as 0.8, for surveys that do not give their own.
efficiency: float | None = None
# The uncertainty of the stream life, as its SD over its mean: 0.2 for 20%.
stream_life_cv: float = 0.0
# The uncertainty of the observer efficiency, likewise.
efficiency_cv: float = 0.0
# What different counts of one stream on one date are: sum (reaches), max (keep the highest) or
# repeat (each counts all the fish).
same_day: str | None = None
# The first day of a season, such as 1 Jul. Left out, it is found from the dates.
season_start: str | None = None
# In seasons that cross New Year, what the year beside a date such as 10-Jan is: that of the
# calendar, or that of the season's start or end. auto guesses, and says so.
year_column: str = "auto"
# The sampler's chains.
chains: int = 4
# The draws kept from each chain.
draws: int = 1000
# The probability that an interval holds.
level: float = 0.95
# The seed of the random numbers.
seed: int = 1
# Your headers for the columns, such as "count=LiveAdults, dead=DeadAdults".
columns: str | None = None
# The rows to keep, such as "species=chum|coho".
where: str | None = None
# The processes that fit several regions or species. Left out, up to three once the work is long.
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
# {cite:t}`su2001` ends his first chapter with three proposals: a level in the hierarchy for
# neighbouring streams, weirs on a few of them, and entry that comes in pulses. This chapter takes all
# three. Its region is simulated, so that we know what every estimate should have been.

# %% tags=["teaching"]
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import ndtr

import fishlib
from fishlib import escapement

# %% tags=["teaching", "remove-input"]
report.source("regional-escapement")

# %% [markdown] tags=["teaching"]
# Here is the number of surveys in each stream and year. Like most real programmes, this one has a few
# index streams and many afterthoughts.

# %% tags=["teaching"]
example = fishlib.example("regional-escapement")
surveys = pd.read_csv(example["counts"], parse_dates=["date"])
truth = pd.read_csv(Path(example["counts"]).with_name("truth.csv"))
surveys["year"] = surveys["date"].dt.year
pd.crosstab(surveys["stream"], surveys["year"]).loc[:, 2019:]

# %% [markdown] tags=["teaching"]
# ## The idea
#
# ### One count is not enough
#
# Birch Creek was counted once in 2025. The observer sees four fish in five, and a fish lives 12 days.
# Any number of curves pass through that one point: a small run at its peak, or a large one that is
# just beginning or nearly over.

# %% tags=["teaching"] alt="Three bell curves of very different heights, which all pass through one point."
once = surveys.query("stream == 'Birch Creek' and year == 2025").iloc[0]
day, present, days = once["date"].day_of_year, once["count"] / 0.8, np.arange(215, 325)
for M, dashes in zip([238, 254, 274], ["--", "-", ":"], strict=True):
    share = ndtr((days - M) / 10) - ndtr((days - 12 - M) / 10)
    E = present / share[days == day].item()
    plt.plot(days, E * share, dashes, label=f"{E:,.0f} fish")
plt.plot(day, present, "ko")
plt.gca().set(xlabel="Day of the year", ylabel="Fish in the stream")
plt.legend()
plt.show()

# %% [markdown] tags=["teaching"]
# ### Neighbours rise and fall together
#
# The streams of a region share an ocean and its weather, so they share good years, and early ones.
# See the highest counts of the three index streams:

# %% tags=["teaching"] alt="Three lines of peak counts on a log scale, which rise and fall in the same years."
index = surveys.query("stream in ['Alder Creek', 'Dogwood Creek', 'Gorse Creek']")
peaks = index.pivot_table("count", "year", "stream", aggfunc="max")
peaks.plot(logy=True, style=["o-", "s--", "^:"], xlabel="Year", ylabel="Highest count")
plt.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
plt.show()

# %% [markdown] tags=["teaching"]
# On a log scale the lines are roughly parallel. So write the log of the escapement of stream $s$ in
# year $y$ as a sum,
#
# $$ \ln E_{sy} = \mu + a_s + b_y + \varepsilon_{sy} $$ (eq-regional-escapement-effects)
#
# of the region's mean, the stream's effect, the year's, and what is left for the season itself. The
# mean entry date and the log of its spread are sums of the same kind. Birch Creek's other years tell
# us its $a_s$, and the other streams tell us the $b_y$ of 2025. Together they say which of those
# curves to believe, and they give an estimate even where there is no count at all.
#
# ### Fish come in pulses
#
# Salmon wait for rain and enter together, so real counts do not follow a bell. A pulse stays in the
# stream for a stream life, and raises every count in that time. An observer's error is new at each
# survey. That difference lets the model tell them apart, and keep the pulses in the total.

# %% [markdown]
# ## The method
#
# Each count is divided by its observer efficiency and its coverage, which expands it to the fish
# present. In a season, fish enter on dates that are normal, and each dies one stream life later
# {cite:p}`hilborn1999,su2001`. That gives a curve $N(t)$ of fish alive, whose highest point is $P$.
# The curve's log size, mean entry date and log spread are each the sum of four normal effects: the
# region's, the stream's, the year's and the season's own. The expanded count $c_t$ departs from it:
#
# $$ \sqrt{c_t} = \sqrt{N(t)}\,(1 + v_t) + \left(N(t) P\right)^{1/4} u_t + \sqrt{P}\,e_t $$ (eq-regional-escapement-counts)
#
# Here $u$ is the pulses of fish, which are correlated over a stream life, $v$ is the observer's error, and
# $e$ is a background of stray fish and missed ones. These have heavy tails, so that one survey in a flood
# does not decide a season, and a count of zero stands for any root at or below zero. The curve may be skewed
# or flattened, in a way that all the region's runs share. Surveys are taken to be planned around the run:
# a stream's usual date is probably within a week or two of the middle of its counts.
#
# The escapement is the area under the
# curve with its pulses, over the stream life. It is close to the trapezoid where counts are dense, and
# leans on the stream's other years and on its neighbours where they are few. It is never under the
# highest count of live plus dead. One season in a hundred is taken to be a failed run, far below the
# rest, so that very low counts are believed. Each region and species is fitted alone, and the odd and
# even years of pink salmon are separate lines.
#
# Where there are known totals, the curve, the trapezoid and the peak count are each calibrated against
# them, and blended by how well each predicts a weir year from the others. A season whose surveys do
# not show the run rise and fall uses the curve alone. A stream with no weir takes its correction from
# those that have one, with a wider interval. Chains of random draws explore the posterior, and R-hat
# and the effective sample size judge whether they have converged {cite:p}`vehtari2021`.

# %% [markdown] tags=["teaching"]
# ### The priors
#
# With a short record the priors matter, so they come from rivers other than yours: Su's Kadashan
# Creek, and our fits of {doc}`escapement` to Clemens Creek and the Burman River. The spread of entry
# is about 12 days in all three. Each standard deviation below has a lognormal prior about its usual
# value, which allows a factor of three either way and no more.
#
# | Usual SD of | Between streams | Between years | Of a season's own effect |
# |---|--:|--:|--:|
# | Log size | 1.3 | 0.6 | 0.6 |
# | Mean entry date, in days | 7 | 5 | 5 |
# | Log spread | 0.15 | 0.1 | 0.18 |
#
# Three rivers far apart cannot show how neighbours differ, so the first column is a judgement.
#
# One more prior keeps a few rough counts from passing for the foot of a vast run that no one saw. On
# Clemens Creek and the Burman, a season's entry date misses the one that the middle of its counts suggests
# by Student's $t$ with a scale of 5 days. We give a stream's mean date that prior, with twice the scale if
# its counts never rise and fall. The sampler draws the effects in two ways in turn, one that suits many counts and one that suits few
# {cite:p}`yu2011`.
#
# ## The fit
#
# One call fits every stream and year. The example has a weir on Alder Creek in four years, and a file
# `streams` with the biologist's own choices.

# %% tags=["teaching"]
result = escapement.fit_region(**example, seed=seed)
result

# %% tags=["teaching", "opening", "remove-input"]
report.opening("regional-escapement", result)

# %% [markdown] tags=["teaching"]
# ## Checks
#
# First see what each estimate rests on.

# %% tags=["teaching"] alt="A grid of streams by years, coloured for a known total, several counts, one count or none."
result.plot("borrowing")

# %% [markdown] tags=["teaching"]
# Then see the counts beside their curves. Where the counts are dense, the curve bends to follow them.
# Where there is one, it has the shape and the timing that the region suggests.

# %% tags=["teaching"] alt="A panel for each stream in 2025, with counts as points and a curve in a band."
result.plot("seasons", year=2025)

# %% [markdown] tags=["teaching"]
# Since the region is simulated, we can score the estimates. About 19 intervals in 20 should hold the
# truth, however few the counts. It is their width, the upper limit over the lower, that should differ.
# Here even more hold it, since one weir says little of how the other streams' counts err, and that
# doubt widens every interval.


# %% tags=["teaching"]
def score(fit):
    rows = fit["escapement"].merge(truth)
    rows["error"] = abs(rows["estimate"] / rows["escapement"] - 1)
    rows["held"] = rows["escapement"].between(rows["lower"], rows["upper"])
    rows["width"] = rows["upper"] / rows["lower"]
    return rows.set_index(["stream", "year"])[["method", "error", "held", "width"]]


usual = score(result).groupby("method").agg({"error": "mean", "held": "mean", "width": "median"})
usual.loc[["model", "one_count", "borrowed"]].round(2)

# %% [markdown] tags=["teaching"]
# ## Results
#
# The region's total is the sum of its streams. The bars are the part of it that no one counted.

# %% tags=["teaching"] alt="The simulated region's total by year with intervals, beside the truth, over short bars."
result.plot(truth=truth)

# %% [markdown] tags=["teaching"]
# ### What borrowing buys
#
# Fit Birch Creek by itself, and then among its neighbours. These side fits use short chains, to be quick.

# %% tags=["teaching"]
quick = {"stream_life": 12, "efficiency": 0.8, "chains": 2, "draws": 300, "seed": seed}
together = escapement.fit_region(surveys, **quick)
alone = escapement.fit_region(surveys.query("stream == 'Birch Creek'"), **quick)
scores = {"Alone": score(alone), "In its region": score(together).loc[score(alone).index]}
pd.DataFrame({name: rows[["error", "width"]].median() for name, rows in scores.items()}).round(2)

# %% [markdown] tags=["teaching"]
# Its counts are the same in both. Alone, it cannot tell a poor year from a mistimed survey.
#
# ### Pulses
#
# The table `daily` has the fish that entered on each day, for {doc}`run-reconstruction`. A weekly count
# cannot show a single day's rush, but it does show a second wave.

# %% tags=["teaching"] alt="Simulated daily entry in 2025: two waves in Gorse Creek, and one smooth hump in Elder Creek."
entry = result["daily"].query("year == 2025 and stock in ['Gorse Creek', 'Elder Creek']")
entry = entry.pivot_table("escapement", "date", "stock")
entry.plot(style=["--", "-"], xlabel="Date", ylabel="Fish entering each day")
plt.show()

# %% [markdown] tags=["teaching"]
# ### Weir years
#
# No estimator is best on every river. So each is calibrated on the other weir years, and scored on the
# one left out. The weights start equal, and move towards the estimators that do best.

# %% tags=["teaching"]
result.show("calibration")

# %% [markdown] tags=["teaching"]
# ## Against the paper
#
# The thesis proposes this model and does not fit it, so no published figure can test it. Weirs can.
# Eleven seasons of pink salmon in Prince William Sound have both aerial counts and a weir
# {cite:p}`hilborn1999`. Fitted as one region, our estimates miss the weirs by about 14% on average, and
# the trapezoid by 19%. With each season's late counts cut in turn, we miss by about 19% and the trapezoid
# by 44%. Every interval holds its weir, but they are wide. The priors come from other rivers. Even so, eleven
# cases settle little, and we had seen them while we shaped the model, so they are not a clean test.

# %% tags=["teaching", "book", "remove-input"]
from fishbook.papers import regional_escapement as paper

report.against_paper(paper.comparisons(), paper.ERRATA)

# %% [markdown] tags=["teaching"]
# ## When it fails
#
# Borrowing assumes that a stream does what its neighbours do. The stream that most needs a biologist's
# attention is the one that does not. Suppose that a slide blocks Gorse Creek in 2023, and one fish in
# ten gets past. It is surveyed that year and the next, but not in 2025.

# %% tags=["teaching"] alt="Simulated: Gorse Creek's estimates fall with the truth for two years, then leap back without it."
hit = surveys.eval("stream == 'Gorse Creek' and year >= 2023")
slide = surveys.copy()
slide.loc[hit, ["count", "dead"]] //= 10
fallen = truth.copy()
fallen.loc[fallen.eval("stream == 'Gorse Creek' and year >= 2023"), "escapement"] //= 10
watched = escapement.fit_region(slide[~hit | (slide["year"] < 2025)], **quick | {"draws": 1000})
watched.plot(stream="Gorse Creek", truth=fallen)

# %% [markdown] tags=["teaching"]
# Where there are many counts, the model believes them. In 2025 it has none, and reports a recovery that never
# happened. A check compares each stream's latest seasons with its earlier ones, after allowing for the
# region's good and bad years, and it says so:

# %% tags=["teaching"]
print(*watched.checks.query("check == 'collapse'")["message"], sep="\n")

# %% [markdown] tags=["teaching"]
# Now suppose that the surveys had stopped with the slide, as they well might if it took the road too.

# %% tags=["teaching"] alt="Simulated: Gorse Creek's borrowed estimates stay high for three years, far above the truth."
unwatched = escapement.fit_region(slide[~hit], **quick)
unwatched.plot(stream="Gorse Creek", truth=fallen)

# %% [markdown] tags=["teaching"]
# No check can see this collapse, and the region's total is too high by most of a large stream. A borrowed
# figure is what a stream would have had if nothing had happened to it. It is no evidence that nothing did.
#
# Borrowing also needs something to borrow from. On the pink salmon, each stream alone misses its weir by
# about 24%, which is worse than the trapezoid's 19%. Most of that gap is one season whose last count was as
# high as any, and to which the model gave a long tail that the weir did not see. A check says when there are so few seasons. Then quote
# the trapezoid if the counts rise and fall.
#
# A stream that is only ever surveyed before its peak is put too low, since the model trusts that someone
# knew when to look. A check names it if its counts were still rising. With one count a year nothing can.
# And a lone count of zero at the usual peak may be taken for a spoilt survey, not a failed run. A check
# names that season too, for only the crew knows which it was.
#
# A borrowed figure misleads too if surveys are dropped because a run looks poor, or if a region joins streams that share
# nothing but a map. And as in {doc}`escapement`, counts cannot reveal a wrong stream life or efficiency.
#
# ## Your own data
#
# Give every survey of every stream in one file. Add a column `species` if there are several, and name pink
# salmon there even if they are the only one, so that their two lines are kept apart. Add `region` to part
# streams that should not borrow from each other. The region is the streams in the file: one that was never
# surveyed is not in its total. Keep a region to streams that are alike, and to one run. Where a file mixes
# summer and autumn runs, a stream's counts can be read in two ways, and the chains may not converge.
#
# Spell each stream one way in every year. A renamed stream is two streams, each borrowed where the other
# was counted, so it is in the total twice. For a survey of carcasses alone, leave the live count empty:
# its dead fish then count towards the peak, and the curve is not told that no live fish were there.
#
# The file `streams` holds what you decide. A row with a species and a stream life, and no stream, sets
# that species' life. A row with a stream, a year and a `method` reports the trapezoid or an expanded peak
# in place of the model, and the memo shows your note and the model's figure beside it. A weir on a stream
# that is never surveyed goes in `totals`, and its stream must be named in `streams` too.

# %% tags=["teaching", "remove-input"]
report.own_data("regional-escapement")

# %% [markdown] tags=["teaching", "exercise"]
# ## Exercises
#
# **Exercise 1.** A flood ends Gorse Creek's surveys of 2025 after 20 September, while its counts are still
# rising. Compare the trapezoid and the model with the truth. Where does the model get the rest of the run?

# %% tags=["teaching", "solution"]
short = surveys.query("not (stream == 'Gorse Creek' and date > '2025-09-20')")
rows = escapement.fit_region(short, **quick)["escapement"].merge(truth)
shown = ["escapement", "trapezoid", "estimate", "lower", "upper"]
rows.query("stream == 'Gorse Creek' and year == 2025")[shown].round()

# %% [markdown] tags=["teaching", "solution"]
# The trapezoid stops half a stream life after the last survey, and misses most of the run. The model knows
# from Gorse Creek's other years when its fish come and how large it is, and from the other streams whether
# 2025 was late or poor.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 2.** The stream life of 12 days was taken from another river. Give it a CV of 25%, and see
# what happens to the width of the 2025 interval for Birch Creek and for the region. Which widens by the
# larger factor, and why?

# %% tags=["teaching", "solution"]
widths = {}
doubted = escapement.fit_region(surveys, stream_life_cv=0.25, **quick)
for name, fit in {"Exact": together, "CV of 25%": doubted}.items():
    region = fit["regions"].eval("upper / lower").iloc[-1]
    widths[name] = {"Birch Creek": score(fit)["width"]["Birch Creek", 2025], "Region": region}
pd.DataFrame(widths).round(1)

# %% [markdown] tags=["teaching", "solution"]
# The region's. The streams' own errors partly cancel in a sum, so its interval was narrow. A wrong stream
# life moves every stream the same way and cancels nowhere. Past a point, more surveys do less for the total
# than one study of stream life would.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 3.** Many agencies report the peak of live plus dead, times a fixed factor. Choose that method
# for every stream, with a factor of 2.5, and compare its mean error with the model's in the seasons that
# have one survey, and in those that have more.

# %% tags=["teaching", "solution"]
rule = pd.DataFrame({"method": ["peak_live_dead"], "expansion": [2.5]})
by_peak = escapement.fit_region(surveys, streams=rule, **quick)
errors = pd.DataFrame({"Model": score(together)["error"], "Peak": score(by_peak)["error"]})
errors.groupby(score(together)["method"]).mean().loc[["one_count", "model"]].round(2)

# %% [markdown] tags=["teaching", "solution"]
# The highest of one count is seldom the peak, and a fixed factor cannot know how far from it the survey fell.
# The model uses the date. With weekly counts the rule does better, but it still depends on how long the run
# is beside a stream life.

# %% tags=["report"]
from fishbook import report
from fishlib import escapement

run = report.start("regional-escapement", globals())

# %%
result = escapement.fit_region(
    counts,
    totals=totals,
    streams=streams,
    stream_life=stream_life,
    efficiency=efficiency,
    stream_life_cv=stream_life_cv,
    efficiency_cv=efficiency_cv,
    same_day=same_day,
    season_start=season_start,
    year_column=year_column,
    chains=chains,
    draws=draws,
    level=level,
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
from fishbook.lessons import regional_escapement as lesson

parts = list(lesson.parts(result))
for name, labels, year in parts:
    if len(parts) > 1:
        report.heading(name)
    report.table(lesson.memo(result, labels, year))
    report.bullets(lesson.notes(result, labels, year) + lesson.doubts(result, labels, year))
    report.table(lesson.beside(result, labels, year))

# %%
several_years = result["regions"]["year"].nunique() > 1
if several_years:
    report.heading("Earlier years")
    report.plot(
        result,
        "trend",
        "The total of all streams, with its {level} interval. A bar is the part that was borrowed "
        "for streams with no survey.",
        alt="Totals by year as points with vertical intervals, over bars.",
    )
    report.table(lesson.earlier_choices(result))
if "calibration" in result:
    report.heading("Weir years")
    report.say(*lesson.best(result))
    report.table(
        result.show("calibration"),
        "The known total over each estimator, its mean error when it is calibrated on the other "
        "weir years, and its weight in the blend.",
    )

# %% [markdown]
# ## Checks

# %% tags=["lab"]
report.checks(result)

# %% [markdown]
# ## The data

# %%
report.source(run)
report.say(lesson.data(result))
for name, labels, year in report.first(parts, "regions and species", lesson.MOST_DETAILS):
    of = f"{name}: " if name else ""
    if several_years:
        report.plot(
            result,
            "borrowing",
            f"{of}What was counted, and what was borrowed. The largest streams are at the top.",
            alt="A grid of streams by years, coloured by what each estimate rests on.",
            name=f"borrowing {name}".strip(),
            **labels,
        )
    for page, (caption, selection) in enumerate(lesson.pages(result, labels, year), 1):
        report.plot(
            result,
            "seasons",
            f"{of}{caption}",
            alt="A panel for each stream, with counts as points and a curve in a band.",
            name=f"seasons {name or 'page'} {page}",
            **selection,
        )

# %% [markdown]
# ## The method

# %%
report.say("This run assumes the following.")
report.bullets(lesson.assumptions(result))

# %% [markdown]
# ## Technical tables

# %%
report.table(lesson.variation(result))
