# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
#   fishbook:
#     question: How large is this run, and can we open?
#     inputs:
#       daily: fishlib.management.inseason.inputs.DAILY
#       catch: fishlib.management.inseason.inputs.CATCH
#       escapement: fishlib.management.inseason.inputs.ESCAPEMENT
#       preseason: fishlib.management.inseason.inputs.PRESEASON
#       index: fishlib.management.inseason.inputs.INDEX
#       stocks: fishlib.management.inseason.inputs.STOCKS
#     tables: [fishlib.management.inseason.views.TABLES]
# ---

# %% [markdown]
# # The run so far
#
# Part of the run is in. How large will it be, and for how many more days can the fishery open?

# %% [markdown] tags=["teaching"]
# ```{admonition} In this chapter
# - **It assumes** logarithms and linear regression.
# - **It teaches** why a late run looks like a small one, how Bayes's rule weighs the counts against the forecast, and how to turn an estimate into the chance of a goal.
# - **It takes** about 60 minutes with the exercises.
# ```

# %% tags=["parameters"]
# The catch and escapement of each day, in five or more past seasons and in this one.
daily: str | None = None
# In place of daily: the catch of each day. It may be the same file as escapement, parted by where.
catch: str | None = None
# In place of daily: the escapement of each day.
escapement: str | None = None
# The last day to use, such as 2025-07-04. By default, the last with a count.
as_of: str | None = None
# Optional: preseason forecasts, such as the table that forecast writes. By default, an average of recent runs.
preseason: str | None = None
# Optional: a test fishery's daily index, as it was known on the day, in past seasons and in this one.
index: str | None = None
# Optional: goal, upper_goal, open_rate and travel_days for each of several stocks.
stocks: str | None = None
# The escapement goal, or the bottom of its range.
goal: float | None = None
# The top of the goal's range.
upper_goal: float | None = None
# The share of a day's fish that an open day takes. By default it is learned from past seasons.
open_rate: float | None = None
# The days that fish take from the fishery to the count. Those on the way are safe from an opening.
travel_days: int = 0
# The most further open days to weigh.
open_days: int = 7
# The number of past seasons on which the update is tested.
test_years: int = 25
# The level of the intervals in preseason.
preseason_level: float = 0.95
# The first day of a season that crosses New Year, such as 1 Jul. By default it is found from the dates.
season_start: str | None = None
# The level of the intervals.
level: float = 0.95
# The seed of the lesson's simulations. The update draws no random numbers.
seed: int = 1
# Which of your headers is which, such as "escapement=Tower, stock=District".
columns: str | None = None
# The rows to keep, such as "stock=Ugashik", or "catch.kind=catch, escapement.kind=escapement".
where: str | None = None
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

import fishlib
from fishlib import management

# %% tags=["teaching", "remove-input"]
report.source("in-season")

# %% [markdown] tags=["teaching"]
# It is the morning of 5 July 2025, and these are the latest counts.

# %% tags=["teaching"]
river = fishlib.example("in-season")
counts = pd.read_csv(river["daily"], parse_dates=["date"])
counts.tail()

# %% [markdown] tags=["teaching"]
# A fish has been *seen* once it is caught or counted. Add them up through each season. Day 185 is
# 4 July.

# %% tags=["teaching"] alt="Grey S-shaped curves of the fish seen in 24 past seasons, and a heavy one for 2025 that stops low among them."
year, day = counts["date"].dt.year.rename("year"), counts["date"].dt.day_of_year.rename("day")
passage = (counts["catch"] + counts["escapement"]).groupby([day, year]).sum().unstack() / 1000
seen = passage.cumsum()
axes = seen.loc[:, :2024].plot(color="grey", linewidth=0.6, legend=False)
seen[2025].plot(ax=axes, linewidth=3, xlabel="Day of the year", ylabel="Thousands of fish seen")
plt.show()

# %% [markdown] tags=["teaching"]
# ## The idea
#
# The oldest update divides the fish seen, $S$, by the share $p$ of the run that is usually in by now.

# %% tags=["teaching"]
S, R = seen.loc[185].drop(2025), passage.sum().drop(2025)
p = (S / R).mean()
pd.Series({"usual share": p, "seen": seen.loc[185, 2025], "run": seen.loc[185, 2025] / p})

# %% [markdown] tags=["teaching"]
# ### Why a late run looks like a small one
#
# Let the fish come along a normal curve that peaks on day 186. Set a run of a million that is four
# days late beside a run of 400,000 that is two days early.


# %% tags=["teaching"]
def seen_by(t, size, late):
    curve = np.exp(-0.5 * ((t - 186 - late) / 7) ** 2)
    return size * curve.cumsum() / curve.sum()


# %% tags=["teaching"] alt="Two curves of fish seen that lie together until day 183 and then part, one ending at a million and the other at 400,000."
t = np.arange(160, 215)
plt.plot(t, seen_by(t, 1000, late=4), label="Large and late")
plt.plot(t, seen_by(t, 400, late=-2), "--", label="Small and early")
plt.gca().set(xlabel="Day of the year", ylabel="Thousands of fish seen")
plt.legend()
plt.show()

# %% [markdown] tags=["teaching"]
# For three weeks the two are nearly one line. The early part of a run grows almost exponentially, and
# to delay an exponential is the same as to shrink it. So the fish seen cannot tell size from timing
# until the curve bends.
#
# The bend is the clue. A run that has only just come in, and is still running hard, has more to come.
# So regress the log odds of the share that is in, $\ln[S / (R - S)]$, on the part of the fish seen that
# came in the last five days, $L / S$. Neither depends on the run's size. Here is day 190:

# %% tags=["teaching"] alt="Points for the past seasons, which fall from the upper left to the lower right along a line."
S, L = seen.loc[190].drop(2025), passage.loc[186:190].sum().drop(2025)
lately, odds = np.log(L / S), np.log(S / (R - S))
plt.plot(lately, odds, "o")
plt.plot(lately, np.polyval(np.polyfit(lately, odds, 1), lately))
plt.gca().set(xlabel="ln(L / S)", ylabel="Log odds of the share that is in")
plt.show()

# %% [markdown] tags=["teaching"]
# ### The counts against the forecast
#
# Every size of run implies a share that is in today. Past seasons say how likely that share is, and
# the preseason forecast says how likely the size was. Bayes's rule multiplies the two. Here is 4 July
# 2025, with normal curves, a forecast of a million, and no help yet from the bend:

# %% tags=["teaching"] alt="Three curves over the size of the run. The update's is narrower than the other two, and peaks between them."
S, today, run_size = seen.loc[185].drop(2025), seen.loc[185, 2025], np.arange(340, 2500, 10)
odds, implied = np.log(S / (R - S)), np.log(today / (run_size - today))
prior = np.exp(-0.5 * (np.log(run_size / 1000) / 0.4) ** 2) / run_size
likelihood = np.exp(-0.5 * ((implied - odds.mean()) / odds.std()) ** 2) / (1 - today / run_size)
beliefs = pd.DataFrame(
    {"Forecast": prior, "Counts": likelihood, "Update": prior * likelihood}, run_size
)
(beliefs / beliefs.sum()).plot(style=["--", ":", "-"], xlabel="Run, in thousands", yticks=[])
plt.show()

# %% [markdown] tags=["teaching"]
# Nobody chooses a weight. Early on almost any share is likely, so the counts' curve is flat and the
# forecast stands. Later it is sharp, and the forecast hardly matters. No run below the fish seen has
# any chance at all.

# %% [markdown]
# ## The method
#
# The fish seen, $S$, are the catch plus the escapement to date, and $R$ is the run. For each day, the
# log odds of the share that is in are regressed across past seasons on the shape of the counts so far:
#
# $$ z = \ln \frac{S}{R - S} = b_0 + b_1 \ln(1 + D) + b_2 \ln(L / S + 0.03) + e. $$ (eq-in-season-regression)
#
# Here $D$ is the mean number of days since the fish were seen, and $L$ the fish seen lately, fading
# by a factor of 2.7 in three days. A test fishery's mean over the last week, per fish seen, is a
# further term, and is assumed to grow in step with the run. The slopes have a ridge penalty of 0.2,
# and each past season counts 0.93 times as much as the next. The error $e$ is Student's $t$, as wide
# as the errors of past seasons that were each left out of the fit, and wider while less than a few
# per cent of the run is in. A thousandth of the run is added to both sides of the odds.
#
# The preseason forecast is the prior: $\ln R$ is Student's $t$ about it, with 4 degrees of freedom.
# Its spread comes from five or more past forecasts; failing those, from its own interval; and failing
# that, from the errors of the recent average. That is a geometric mean in which each run counts 0.7
# times as much as the next, and it stands in when there is no forecast. Bayes's rule joins the prior
# and the regression. The estimate is the median, which the run is as likely to pass as not.
#
# The prior's tails are the heavier, so the counts win a sharp conflict {cite:p}`ohagan1979`. But
# before the peak a failed run can still pass for a late one, and no interval survives a forecast that
# is far out and sure of itself. So once a tenth of the run is usually in, a check warns if the estimate
# implies odds two standard deviations from the regression's, and fails if they are three below.
#
# For the record, all of this is redone for each past season from earlier seasons alone. It is too
# early to know more than the forecast until the update's interval is a tenth narrower and its record a
# tenth better, or it has moved from the forecast by more than the forecast's usual error. Timing sets
# the day on which this run reached its present share, or its half, against the mean day on which past
# runs did.
#
# An open day takes a share of the fish that meet the fishery on that day. The openings are on the
# days straight after the bulletin, and then the fishery closes for good. They are replayed on each
# past season, so the chances allow for errors in the run's size, its timing and the fleet's catch
# together. Fish that wait in the fishery for days make a short opening take more than this says.
#
# The counts are taken as exact, this season as one more like the past ones, and a run's timing as
# unrelated to its size. The run is what would be counted over the usual dates of counting. A past
# season is left out if its uncounted days usually bring a tenth of the run; a smaller gap adds no
# fish. The chances inform a decision, which is the manager's.

# %% [markdown] tags=["teaching"]
# ## The fit

# %% tags=["teaching"]
result = management.update_run(**river)
result

# %% tags=["teaching", "opening", "remove-input"]
report.opening("in-season", result)

# %% [markdown] tags=["teaching"]
# ## Checks
#
# The update carries its own record. Each past season is replayed from the seasons before it.

# %% tags=["teaching"] alt="Lines of mean error against the date. The forecast's is flat, and the others fall to zero."
errors = result["record"].pivot(index="day", columns="method", values="error")
errors.plot(style=["-.", "--", "-", ":"], xlim=(170, 205), ylim=(0, 1))
plt.gca().set(xlabel="Day of the year", ylabel="Mean error, as a share of the run")
plt.show()

# %% [markdown] tags=["teaching"]
# These past seasons had no forecast, so the recent average stands in. The counts tell little at first,
# and nearly all by mid-July. Reading their shape (`counts_alone`) beats the usual share once the run is
# under way, and the forecast keeps the update from their early wildness. Its intervals can be tested in
# the same way.

# %% tags=["teaching"]
result.show("record", method="update", day=[175, 180, 185, 190, 195, 200])

# %% [markdown] tags=["teaching"]
# ## Results
#
# The simulation knows how 2025 ended, so we can replay it day by day. Each day's estimate uses only
# the counts up to that day.

# %% tags=["teaching"]
truth = management.simulate_daily()
truth["runs"].tail(1)

# %% tags=["teaching"] alt="On the left, 2025 climbing through the past seasons. On the right, an estimate that rises to the true run as its band narrows."
season = river | {"daily": truth["daily"]}
replay = management.update_run(**season, as_of="2025-07-25")
replay.plot()

# %% tags=["teaching"]
mornings = replay["run_size"].set_index("date").loc["2025-06-29"::4]
mornings[["seen", "estimate", "lower", "upper"]].round()

# %% [markdown] tags=["teaching"]
# The run was large and late: four days behind the simulation's mean, and two behind the recent
# seasons by which the update judges. On 4 July it looked small and on time, and the estimate rose
# only when the fish kept coming after the usual peak. Back on that morning, the manager had to choose from this:

# %% tags=["teaching"] alt="Two falling lines against the number of open days: the chance of meeting the goal, and that of passing its top."
choices = management.update_run(**river, open_days=20)["advice"].set_index("open_days")
choices.filter(like="chance").plot(style=["o-", "s--"], xticks=range(0, 21, 5))
plt.gca().set(xlabel="More open days", ylabel="Chance")
plt.show()

# %% [markdown] tags=["teaching"]
# Each open day makes too many spawners less likely, and too few more likely. She need not choose
# the whole number now: she can open for a day, and ask again tomorrow.

# %% [markdown] tags=["teaching", "book"]
# ## Against the paper
#
# {cite:t}`su2001` gives its manager the true run three weeks into the season, and so has no update
# for us to test. This method is our addition. {doc}`management` puts it in the place of that
# knowledge, and shows what the knowledge was worth.

# %% tags=["teaching", "book", "remove-input"]
from fishbook.papers import in_season as paper

report.against_paper(paper.comparisons())

# %% [markdown] tags=["teaching"]
# ## When it fails
#
# ### A season unlike any before
#
# Hold the whole of 2025 back by another week, so that it is eleven days late.

# %% tags=["teaching"]
delayed = truth["daily"].copy()
delayed.loc[delayed["date"].dt.year == 2025, "date"] += pd.Timedelta(days=7)
management.update_run(delayed, as_of="2025-07-08").show("bulletin")

# %% [markdown] tags=["teaching"]
# The true run of 1.39 million is far above the estimate. No past season was so late, so the errors
# that set the interval hold nothing like it.
#
# ### Zeros for days not counted
#
# The counts stop for three days. Leave those days out, or type zeros for them.

# %% tags=["teaching"]
lost = counts["date"] > "2025-07-01"
zeros = counts.copy()
zeros.loc[lost, ["catch", "escapement"]] = 0
files = {"left out": counts[~lost], "zeros": zeros}
updates = {name: management.update_run(rows, as_of="2025-07-04") for name, rows in files.items()}
pd.concat({name: one["bulletin"] for name, one in updates.items()})[["estimate", "status"]]

# %% [markdown] tags=["teaching"]
# With the days left out, the update stands as it did on 1 July and warns of that. The zeros say that
# the run has all but stopped. The update believes them, and a check can only ask whether they are true.
#
# ## Your own data
#
# Rows of one stock and day are added up, as those of a district's towers are. A check says when a day
# has fewer or more of them than last season had, since a tower that is behind makes the run look small.
# A count cannot be negative. Where more fish fell back than went up, enter 0 and take them off the
# days before.
#
# For pink salmon, or any run with a cycle, give `preseason`: the recent average mixes strong years with
# weak ones, so its early intervals are sound but wide.
#
# For a weir with no fishery, give `escapement` alone. Given `catch` alone, it forecasts the season's
# catch, and weighs no openings. If one column holds both catch and escapement,
# and another says which, give the file twice and part it with `where`:
#
# ```bash
# fishbook run in-season -p catch run.csv -p escapement run.csv -p as_of 2025-07-04 \
#   -p columns "catch=fish, escapement=fish, stock=district" \
#   -p where "catch.kind=catch, escapement.kind=escapement" --out bulletin
# ```

# %% tags=["teaching", "remove-input"]
report.own_data("in-season")

# %% [markdown] tags=["teaching", "exercise"]
# ## Exercises
#
# **Exercise 1.** With `seen_by`, find what the usual share makes of a run of a million that is three
# days late, on days 175, 185 and 195. When does timing stop mattering?

# %% tags=["teaching", "solution"]
by_share = seen_by(t, 1000, late=3) / seen_by(t, 1, late=0)
pd.Series(by_share, t)[[175, 185, 195]]

# %% [markdown] tags=["teaching", "solution"]
# Three days' delay cuts the estimate by more than half on day 175, and by a third at the peak. The
# error falls to a tenth only when nine tenths of the run are usually in, and little is left to decide.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 2.** A lake's weir has a long, flat run: `simulate_daily(spread_days=20, open_rate=0)`.
# Compare its record with the example's on the day when a quarter of the run is usually in: day 172
# at the weir, and 181 in the example. Why does the usual share do better there?

# %% tags=["teaching", "solution"]
weir = management.simulate_daily(spread_days=20, open_rate=0, seed=seed)["daily"]
records = {
    "weir": management.update_run(weir)["record"].query("day == 172"),
    "example": result["record"].query("day == 181"),
}
pd.DataFrame({name: rows.set_index("method")["error"] for name, rows in records.items()})

# %% [markdown] tags=["teaching", "solution"]
# Timing varies by three days in both. That is nearly half the spread of the example's run, and only
# a seventh of the weir's, where it hardly moves the share that is in.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 3.** The manager will accept one chance in ten of missing the goal. On 1, 5 and 9 July
# 2025, for how many days in a row could she announce an opening? Use `season`, with `open_days=30`.

# %% tags=["teaching", "solution"]
for morning in ("2025-07-01", "2025-07-05", "2025-07-09"):
    advice = management.update_run(**season, as_of=morning, open_days=30)["advice"]
    print(morning, advice.query("chance_of_goal >= 0.9")["open_days"].max())

# %% [markdown] tags=["teaching", "solution"]
# Six days, then six more, and then as many as she likes, though the fishery has gone on in between.
# Fish that have been counted are no longer in doubt, and the run has turned out larger than it
# looked. A cautious rule costs less than it seems to, if it is applied afresh each morning.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 4.** Suppose that the tower is three days above the fishery. Simulate that, and ask for
# the advice of 14 July with `travel_days` of 0 and of 3, and `open_rate=0.7`. Which expects more
# catch from three open days, and why?

# %% tags=["teaching", "solution"]
upriver = management.simulate_daily(travel_days=3, seed=seed)["daily"]
asked = {"as_of": "2025-07-14", "open_rate": 0.7}
both = {n: management.update_run(upriver, **asked, travel_days=n)["advice"] for n in (0, 3)}
pd.DataFrame({n: rows["further_catch"] for n, rows in both.items()}).round(-3).head(4)

# %% [markdown] tags=["teaching", "solution"]
# With no travel time, the fish that reach the tower in the next three days are put at risk, though
# they have already passed the fleet. After the peak they outnumber those that follow, so the catch
# is overstated and the advice is too cautious. Before the peak the error is the other way.

# %% tags=["report"]
from fishbook import report
from fishlib import management

run = report.start("in-season", globals())

# %%
result = management.update_run(
    daily,
    catch=catch,
    escapement=escapement,
    as_of=as_of,
    preseason=preseason,
    index=index,
    stocks=stocks,
    goal=goal,
    upper_goal=upper_goal,
    open_rate=open_rate,
    travel_days=travel_days,
    open_days=open_days,
    test_years=test_years,
    preseason_level=preseason_level,
    season_start=season_start,
    level=level,
    columns=columns,
    where=where,
)
report.answer(run, result)

# %% [markdown]
# ## Results

# %%
from fishbook.lessons import in_season as lesson

shown = report.first(result["bulletin"]["stock"], "stocks")
for stock in shown:
    if len(shown) > 1:
        report.heading(stock)
        report.say(lesson.in_full(result, stock))
    report.plot(
        result,
        "bulletin",
        "The fish seen this season and in up to 15 past ones, and each day's estimate of the run "
        "with its {level} interval.",
        alt="On the left, curves of the fish seen. On the right, the estimate by date, in a band.",
        name=f"bulletin {stock}".strip(),
        stock=stock,
    )
    if len(shown) > 1 and stock in set(result["advice"]["stock"]):
        report.table(lesson.chances(result, stock))

# %% [markdown]
# ## Checks

# %% tags=["lab"]
report.checks(result)

# %%
report.table(lesson.record_today(result))

# %% [markdown]
# ## The data

# %%
report.source(run)
report.bullets(lesson.assumed(result))

# %% [markdown]
# ## The method
