# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
#   fishbook:
#     question: How many smolts passed the trap?
#     inputs:
#       trap: fishlib.smolts.trap.inputs.TRAP
#       recaptures: fishlib.smolts.trap.inputs.RECAPTURES
#       ages: fishlib.smolts.trap.inputs.AGES
#     tables: [fishlib.smolts.trap.fitting.TABLES]
# ---

# %% [markdown]
# # Smolts past a trap
#
# A trap in the current takes a small share of the smolts on their way to sea. To learn that share, the
# crew marks some, lets them go upstream, and counts those that come back. But the share changes with
# the river, some weeks have no trial, and in a flood the trap is pulled. How many smolts passed?

# %% [markdown] tags=["teaching"]
# ```{admonition} In this chapter
# - **It assumes** the binomial and Poisson distributions, logits, and Bayes' rule.
# - **It teaches** why pooling trials is biased and keeping them apart is unsteady, how a hierarchy steers between the two, and why no model can mend a failed trial.
# - **It takes** about 75 minutes with the exercises.
# ```

# %% tags=["parameters"]
# The trap's catches and trials, a row for each week or day.
trap: str | None = None
# All the recaptures by period of release and of recovery, if some come back in later periods.
recaptures: str | None = None
# Aged smolts, to split the run by age and brood.
ages: str | None = None
# In place of ages: the winters that every smolt spent in fresh water after hatching.
smolt_age: int | None = None
# Further columns of trap on which its efficiency depends, such as flow.
covariates: list[str] | None = None
# The periods whose trials failed, such as 41 or 2024-05-06. Among several seasons, "2003 41" or "Upper 2003 41".
set_aside: list[str] | None = None
# The sampler's chains.
chains: int = 4
# The draws kept from each chain.
draws: int = 2500
# The level of the intervals.
level: float = 0.95
# The seed of the random numbers.
seed: int = 1
# The processes that share the seasons. By default, all the cores if the work is long.
workers: int | None = None
# Other headers in your files, such as "period=Week, unmarked=Wild".
columns: str | None = None
# The rows to keep, such as "species=coho".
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
#
# The crew's log has a row for each week.

# %% tags=["teaching"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special, stats

import fishlib
from fishlib import smolts

# %% tags=["teaching", "remove-input"]
report.source("smolt-trap")

# %% tags=["teaching"]
river = fishlib.example("smolt-trap")
log = pd.read_csv(river["trap"]).query("year == 2023").set_index("period")
log[["released", "recaptured", "unmarked", "flow"]]

# %% [markdown] tags=["teaching"]
# At either end of the season there were too few fish to mark. An empty catch is a week in which the
# trap did not fish.
#
# ## The idea
#
# If $m$ of $n$ marked fish come back, the trap's *efficiency* is about $p = m / n$, and its catch of
# $u$ unmarked fish stands for
#
# $$ U = \frac{u}{p} = \frac{u \, n}{m}. $$ (eq-smolt-trap-petersen)
#
# Add up the season first, and this is the *pooled Petersen* estimate.

# %% tags=["teaching"]
n, m, u = log["released"], log["recaptured"], log["unmarked"]
round(u.sum() * n.sum() / m.sum())

# %% [markdown] tags=["teaching"]
# The true run was 260,000. Pooling leaves out the time not fished, and it assumes one efficiency all
# season. Was there one?

# %% tags=["teaching"] alt="A scatter of efficiency against flow, which falls. The largest points lie at high flow."
plt.scatter(log["flow"], m / n, s=u / 20)
plt.gca().set(xlabel="Flow", ylabel="Share recaptured", ylim=(0, None))
plt.show()

# %% [markdown] tags=["teaching"]
# A point's area shows its week's catch. The trap takes least at high water, which is when most smolts
# move. So apply {eq}`eq-smolt-trap-petersen` to each week alone:

# %% tags=["teaching"]
(u * n / m).round().to_frame("smolts").T

# %% [markdown] tags=["teaching"]
# Now a week with no trial or no catch has no estimate, and a small trial gives a wild one. There is a
# way between. Suppose that the weeks' efficiencies come from one distribution,
#
# $$ \operatorname{logit} p_j \sim \text{Normal}(\mu, \tau^2), $$ (eq-smolt-trap-hierarchy)
#
# and let that be the prior for each week. With $\mu = -2.44$, which is 8%, and $\tau = 0.4$, Bayes' rule
# on a grid is:

# %% tags=["teaching"]
logit = np.linspace(-5.5, -1, 300)


def posterior(n, m, mu=-2.44, tau=0.4):
    height = stats.norm.pdf(logit, mu, tau) * stats.binom.pmf(m, n, special.expit(logit))
    return height / height.sum()


# %% tags=["teaching"] alt="Three curves over efficiency: a wide one near 7%, one a little lower, and a narrow one near 3%."
for marked, back in [(0, 0), (40, 1), (1000, 25)]:
    plt.plot(special.expit(logit), posterior(marked, back), label=f"{back} of {marked}")
plt.gca().set(xlabel="Efficiency", ylabel="Posterior", yticks=[])
plt.legend()
plt.show()

# %% [markdown] tags=["teaching"]
# Both trials got 2.5% back. The large one is believed, the small one is drawn toward the other weeks,
# and a week with no trial takes their whole spread. The full model learns $\mu$ and $\tau$ from the
# season. It fills a week with no *catch* in the same spirit: each week's run is like its neighbours'.

# %% [markdown]
# ## The method
#
# The model follows {cite:t}`bonner2011`. In period $j$, of which the trap fished a share $f_j$, a run
# of $U_j$ unmarked smolts is expected. The catch $u_j$ and the recaptures $m_j$ of $n_j$ marked fish are
#
# $$ u_j \sim \text{Poisson}(U_j \, p_j \, f_j), \qquad m_j \sim \text{Binomial}(n_j, p_j). $$ (eq-smolt-trap-counts)
#
# The efficiency $p_j$ varies about a slow drift $d_j$ and a line in any covariates $x_j$, and the run
# takes a random walk:
#
# $$ \operatorname{logit} p_j \sim \text{Normal}(\mu + d_j + \gamma \cdot x_j, \tau^2), \qquad \ln U_j = \ln U_{j-1} + \sigma \, t_j. $$ (eq-smolt-trap-process)
#
# The drift lets a period learn most from the trials nearest to it. It is a sum of eight cosines, or
# fewer in a season of under 16 periods, of which the $k$th makes $k$ half-waves over the season.
# The steps $t_j$ have Student's distribution with three degrees of freedom, whose long tails let a
# hatchery's release arrive at once. Where tags come back in later periods, the recaptures are
# multinomial: the model learns the share that passes after each delay, and lets each release be faster
# or slower. The total is the fish caught plus a draw of those missed. Each site and year is fitted
# alone, by the No-U-Turn sampler {cite:p}`hoffman2014`, and estimates are posterior medians.
#
# The priors are wide. $\mu$ is normal with mean $-2$ and SD 2; $\gamma$ is standard normal for each SD
# of a covariate; $\tau$ is half-normal with scale 1; $\ln \sigma$ is normal with mean $-0.7$ and
# SD 1; and the height of the $k$th cosine is normal with mean 0 and SD $0.6 / k$.
#
# Each trial is tested against the others. One that is too far out for chance is named, and the season
# is fitted again without it. If that moves the total by over 10%, a check fails until the trial is set
# aside or a covariate explains it.
#
# The method assumes that marked fish survive, keep their marks and are caught as readily as the rest.
# If a tenth of them die, the total is about a tenth too high, and no check can tell. It also assumes
# that efficiency in periods with no trial is like that in the periods around them, and that smolts
# pass at the same rate in the fished and unfished parts of a period. Fish that pass before the trap
# starts or after it stops are not counted.

# %% [markdown] tags=["teaching"]
# The hierarchy of efficiencies is the paper's. It smooths the run with a spline, and its software is
# told where a hatchery's fish arrive. We use the random walk instead, and add the drift, the test of
# each trial, the checks and the broods.
#
# ## The fit
#
# One call fits the three seasons, with flow as a covariate.

# %% tags=["teaching"]
result = smolts.fit_trap(**river, seed=seed)
result

# %% tags=["teaching", "opening", "remove-input"]
report.opening("smolt-trap", result)

# %% [markdown] tags=["teaching"]
# The simulated runs were 150,000, 260,000 and 200,000, and the pooled estimate falls short of all three.
# The model's intervals are wide and lopsided, since a week not fished may have hidden a burst. Even
# so, the truth of 2022 lies at the upper limit, or just past it. One season in twenty should fall
# outside.
#
# ## Checks
#
# First see that the efficiencies follow the trials.

# %% tags=["teaching"] alt="Efficiency by week in 2024, as a band with points for the trials. A cross lies near zero in week 22."
result.plot("efficiency", year=2024)

# %% [markdown] tags=["teaching"]
# The band dips with the spring's high water, and is widest where there was no trial. The cross is a
# trial that the crew marked `no` in the column `use`. We come back to it below. The sampler has checks
# of its own: its chains must agree {cite:p}`vehtari2021`, and few of its paths may *diverge*, as they
# do where the posterior bends too sharply to follow.

# %% tags=["teaching"]
result.checks.query("check in ['convergence', 'divergences']")["message"].tolist()[-2:]

# %% [markdown] tags=["teaching"]
# ## Results

# %% tags=["teaching"] alt="Smolts by week in 2023, as a line in a band that is widest where the trap did not fish."
result.plot(year=2023)

# %% [markdown] tags=["teaching"]
# The run begins and ends near zero, as it should. Where the trap did not fish, the band is wide. The
# aged smolts then split each run among the years in which its parents spawned.

# %% tags=["teaching"] alt="Bars of smolts by brood year, stacked by age. The first and last are hatched as incomplete."
result.plot("broods")

# %% [markdown] tags=["teaching"]
# The table behind this figure, `broods`, is the input `smolts` of {doc}`forecast` and
# {doc}`escapement-goals`.

# %% [markdown] tags=["teaching", "book"]
# ## Against the paper
#
# The authors' package, BTSPAS, works through a season of young Chinook at Junction City on the Trinity
# River. It has two hatchery releases and a failed trial, in week 41. The book does not carry those
# counts, so this page cannot make the comparison. The project's tests make it when they are given the
# file, and so can you: it runs as it is, with `set_aside` 41.

# %% tags=["teaching", "book", "remove-input"]
from fishbook.papers import smolt_trap as paper

report.against_paper(paper.comparisons())

# %% [markdown] tags=["teaching"]
# ## When it fails
#
# ### A trial fails
#
# In week 22 of 2024 the marked fish died. Suppose that nobody had written it down.

# %% tags=["teaching"]
unaware = pd.read_csv(river["trap"]).query("year == 2024").drop(columns="use")
smolts.fit_trap(unaware, covariates=["flow"], seed=seed)

# %% [markdown] tags=["teaching"]
# The hierarchy does not save us. A large trial is believed, so the model concludes that efficiency varies
# more than it seemed to, and divides a big catch by a small share. Only the test against the other
# trials notices. It cannot tell dead fish from a trap that was really clogged, and the two call for
# opposite answers. That is why the choice is left to whoever has the crew's log.
#
# ### Every trial fails a little
#
# Now let a fifth of the marked fish of 2023 die, in every trial.

# %% tags=["teaching"]
survived = np.random.default_rng(seed).binomial(m, 0.8)
smolts.fit_trap(log.assign(recaptured=survived).reset_index(), covariates=["flow"], seed=seed)

# %% [markdown] tags=["teaching"]
# The total rises by about a quarter, and no check objects, since the trials agree with each other. The
# cure is in the field: hold some marked fish overnight, and reduce `released` by the share that dies.
#
# ## Your own data
#
# Leave the catch empty where the trap did not fish: a 0 says that it fished and no smolts came.
# If the trap was down for part of a period, give `fished` only if the marked fish passed while it ran.
# If they passed throughout, their recaptures already allow for the stoppage.
#
# If the trials are kept in a sheet of their own, copy each to the row of its week or day in the log,
# and add up those that share a row.
# The totals are of unmarked fish. If the marked fish were caught above the trap, add those released.

# %% tags=["teaching", "remove-input"]
report.own_data("smolt-trap")

# %% [markdown] tags=["teaching", "exercise"]
# ## Exercises
#
# **Exercise 1.** With `posterior`, find the mean efficiency after 1 of 40, 10 of 400 and 100 of 4,000
# recaptures. What run does a catch of 1,000 stand for in each case? About how many recaptures does a
# trial need to outweigh the other weeks?

# %% tags=["teaching", "solution"]
means = pd.Series({k: posterior(40 * k, k) @ special.expit(logit) for k in (1, 10, 100)})
pd.DataFrame({"efficiency": means.round(3), "run": (1000 / means).round(-2)})

# %% [markdown] tags=["teaching", "solution"]
# The share recaptured is always 2.5%, yet the run more than doubles. On the logit scale a trial weighs
# about as much as its recaptures, and the prior weighs $1 / \tau^2$, here about 6. So it is recaptures
# that count, not releases, and half a dozen are as good as the rest of the season.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 2.** A crew cannot run trials at high water. Simulate a season with
# `smolts.simulate_trap(flow_effect=-0.6, released=1000, seed=seed)`, and delete the trials of
# periods 8 to 12. Fit it with and without flow. Which total is nearer the true 200,000, and why?

# %% tags=["teaching", "solution"]
flood = smolts.simulate_trap(flow_effect=-0.6, released=1000, seed=seed)["trap"]
flood.loc[flood["period"].between(8, 12), ["released", "recaptured"]] = 0
fits = {str(x): smolts.fit_trap(flood, covariates=x, seed=seed)["seasons"] for x in ([], ["flow"])}
pd.concat(fits)[["estimate", "lower", "upper"]].round(-3)

# %% [markdown] tags=["teaching", "solution"]
# Without flow, the weeks of the peak borrow the efficiency of low water, and the total is far too small.
# With it they follow the line, and the interval shows what extending that line costs. Borrowing is safe
# only when the weeks with no trial are like the others in every way that the model is not told of.

# %% [markdown] tags=["teaching", "exercise"]
# **Exercise 3.** You can mark 2,000 fish in a season of 20 weeks. Compare a trial of 100 in every week
# with one of 500 in every fifth, using `simulate_trap`'s `released` and `trial_every`. Which gives the
# smaller CV?

# %% tags=["teaching", "solution"]
plans = {k: smolts.simulate_trap(released=100 * k, trial_every=k, seed=seed) for k in (1, 5)}
pd.Series({k: smolts.fit_trap(s["trap"])["seasons"]["cv"].item() for k, s in plans.items()})

# %% [markdown] tags=["teaching", "solution"]
# The small weekly trials win. A large trial pins down its own week, but says no more of the others than
# one draw from {eq}`eq-smolt-trap-hierarchy` can. Better still is to mark most in the weeks when most
# fish pass.

# %% tags=["report"]
from fishbook import report
from fishlib import smolts

run = report.start("smolt-trap", globals())

# %%
result = smolts.fit_trap(
    trap,
    recaptures=recaptures,
    ages=ages,
    smolt_age=smolt_age,
    covariates=covariates,
    set_aside=set_aside,
    chains=chains,
    draws=draws,
    level=level,
    seed=seed,
    workers=workers,
    columns=columns,
    where=where,
)
report.answer(run, result)

# %% [markdown]
# ## Results
#
# The pooled Petersen estimate is given only for comparison. It takes efficiency as constant and leaves
# out time not fished, so it falls short if the trap does worst when most fish pass.

# %% tags=["lab"]
sites = report.first(result["seasons"].dropna(subset="estimate")["site"].unique(), "sites")
for site in sites:
    report.plot(
        result,
        "passage",
        "The smolts that passed in each period, with the {level} interval.",
        alt="For each season, a line of smolts by period, in a band.",
        name=f"passage-{site}".strip("-"),
        site=site,
    )

# %%
from fishbook.lessons import smolt_trap as lesson

if len(result["seasons"]) > result.summary().table.rows:
    report.table(result.show("seasons"))
for site in sites:
    if result["seasons"]["site"].eq(site).sum() > 1:
        report.figure(
            lesson.totals(result, site),
            f"totals-{site}".strip("-"),
            f"{site or 'The trap'}: each year's total, with its interval.",
            alt="Points with intervals by year, and a diamond beside each.",
        )
report.table(result.show("timing"))
if "broods" in result:
    report.heading("Ages and broods")
    report.table(result.show("ages", "Smolts by age, at each season's median total."))
    for table in report.first(lesson.brood_tables(result), "sites"):
        report.table(table)

# %% [markdown]
# ## Checks

# %% tags=["lab"]
report.checks(result)

# %%
for table in lesson.questioned(result):
    report.table(table)
for site in sites:
    report.plot(
        result,
        "efficiency",
        "The trap's efficiency with its {level} interval, and the share of each trial that came back.",
        alt="For each season, a line of efficiency by period in a band, with a point for each trial.",
        name=f"efficiency-{site}".strip("-"),
        site=site,
    )

# %% [markdown]
# ## The data

# %%
report.source(run)
report.say(lesson.data(result))

# %% [markdown]
# ## The method

# %%
report.say(lesson.choices(result))

# %% [markdown]
# ## Technical tables

# %%
for site in report.first(result["seasons"]["site"].unique(), "sites"):
    report.table(lesson.latest_periods(result, site))
