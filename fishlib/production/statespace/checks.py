"""Can the record carry the model, and the fit a goal?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Status, of_units
from fishlib.core.result import Settings
from fishlib.production.board.fitting import Points
from fishlib.production.broods.checks import Finding
from fishlib.production.broods.views import amount
from fishlib.production.goals import checks as simple
from fishlib.production.regression import regress
from fishlib.production.statespace.inputs import OF_RUNS, Record

FEWEST_CATCHES = 3
ENOUGH_YEARS = 5  # to judge a series by
FEW_UNKNOWN = 2  # catches; so few hardly move a goal, even if they were really 0
MANY_GAPS = 0.25  # of the years
MOST_MISFIT = 1.5  # the scatter of a series about the fit, over what its CVs allow
ODD, IMPLAUSIBLE = 4, 10  # the largest count over the next, or one line's over the other's
SIGNIFICANCE = 0.01
MOST_CORRECTION = 1.25  # of Smsy, from the median curve to the mean
MOST_PULL = 0.15  # of Smsy, by another prior
PRIORS = {
    "default": "the priors used",
    "flat": "flat priors",
    "narrow": "priors half as wide",
    "log_s_max": "a prior flat on ln Smax",
}


def obstacle(record: Record) -> Finding | None:
    """Why the model cannot be fitted, if it cannot."""
    yearly, aged = record.yearly, record.aged
    if not yearly["escapement"].count():
        return "totals", "fail", "No escapement is a true total, so there is no scale for a goal."
    if not aged.any(axis=None):
        return "ages", "fail", "No year of the runs has ages, so no brood can be built."
    counted = record.of_spawners["year"].unique()
    if (n := np.isin(counted + aged.columns[0], counted).sum()) < simple.FEWEST_BROODS:
        told = f"Spawners were counted for {words.count(n, 'brood')} and again at its main return"
        return "broods", "fail", f"{told}. A goal needs at least {simple.FEWEST_BROODS} of those."
    if yearly["catch"].isna().any() and (yearly["catch"] > 0).sum() < FEWEST_CATCHES:
        told = "Too few years have a catch to tell the harvest rate of those that lack one"
        return "catch", "fail", f"{told}. Write 0 where no fish were caught."
    return None


def on_record(record: Record) -> Iterator[Finding]:
    """What can be said against the record before it is fitted."""
    yield from _gaps(record)
    yield from _slips(record.yearly)
    yield from _scales(record.of_spawners)
    if cv := record.yearly["shared_cv"].mean():
        message = (
            f"All the escapements share an error with a CV of {cv:.2g}, which the intervals "
            "include. They are in true fish, which later counts made the same way will miss alike."
        )
        yield "shared_error", "pass", message


def _gaps(record: Record) -> Iterator[Finding]:
    """How much does the model have to fill in?"""
    years = record.yearly.index
    gaps = {
        "No spawners were counted": ~years.isin(record.of_spawners["year"]),
        "No fish were aged": ~record.aged.any(axis=1) & (record.aged.shape[1] > 1),
    }
    if said := [f"{what} in {words.listing(years[at])}." for what, at in gaps.items() if at.any()]:
        status: Status = "warn" if np.mean([*gaps.values()], axis=1).max() > MANY_GAPS else "pass"
        yield "gaps", status, f"{' '.join(said)} The model fills that in from the other years."
    if len(unknown := years[record.yearly["catch"].isna()]):
        message = (
            f"The catch is unknown in {words.listing(unknown)}, so the fishery was taken to be "
            "like that of other years. If it was closed, write 0, or the runs are too large."
        )
        yield "catch", "warn" if len(unknown) > FEW_UNKNOWN else "pass", message


def _slips(yearly: pd.DataFrame) -> Iterator[Finding]:
    """A number, or a whole column, that is out of all proportion."""
    for what in OF_RUNS:
        top = yearly[what].nlargest(2)
        if len(top) > 1 and top.iloc[0] > ODD * top.iloc[1] > 0:
            times = top.iloc[0] / top.iloc[1]
            told = f"The {what} of {top.index[0]} is {times:.0f} times that of any other year"
            mend = "It alone can set the goal, so correct it or leave it empty"
            yield "slip", "fail" if times > IMPLAUSIBLE else "warn", f"{told}. {mend}."
    for check in of_units(yearly[["catch", "escapement"]]):
        yield "slip", check.status, check.message


def _scales(counts: pd.DataFrame) -> Iterator[Finding]:
    """Can each index be given a scale?"""
    left = {name: set(own["year"]) for name, own in counts.groupby("series")}
    scaled = left.pop("escapement")
    while left:
        name = max(left, key=lambda series: len(left[series] & scaled))
        n = len((own := left.pop(name)) & scaled)
        told = f"{name} can be set against the totals in {words.count(n, 'year')}"
        if not n:
            mend = "Count both ways for some years, or leave that series out"
            yield "scale", "fail", f"{told}, so the share that it sees is unknown. {mend}."
            continue
        scaled |= own  # and so it can give its scale to another
        if n < ENOUGH_YEARS:
            yield "scale", "warn", f"{told}, so the share that it sees rests on few counts."
        else:
            yield "scale", "pass", f"{told}. It is taken to see that same share in all its years."


def on_fit(broods: pd.DataFrame, points: Points, settings: Settings) -> Iterator[Finding]:
    """The simple fit's checks, on the estimates of the broods that were counted and came back."""
    used = broods.assign(log_ratio=np.log(broods["recruits"] / broods["spawners"])).dropna()
    for kind, status, message in simple.on_broods(used, used, None):
        yield kind, status, message.replace("complete recruits are known", "recruits were seen")
    if len(used) < simple.FEWEST_BROODS:
        return
    s_msy, uncorrected = points["s_msy"], points["s_msy_uncorrected"][0]
    yield simple.on_optimum(s_msy[0], used["spawners"])
    if s_msy[0] > MOST_CORRECTION * uncorrected:
        message = (
            "Much of Smsy and of the yield comes from rare, very good broods, which the mean curve "
            f"counts on. For the median curve, Smsy is {amount(uncorrected)}."
        )
        yield "correction", "warn", message
    if s_msy[2] > (largest := used["spawners"].max()):
        told = f"The upper limit of Smsy is beyond the largest escapement, {amount(largest)}"
        yield "density_dependence", "warn", f"{told}, so it rests on the prior and the curve."
    if fit := regress(used["log_ratio"], used["spawners"]):
        used["residual"] = used["log_ratio"] - fit.at(used["spawners"])[0]
        for kind, status, message in simple.on_residuals(used, fit, settings.autocorrelation):
            if kind == "trend" and status == "warn":
                mend = "set drift to true, for a goal at the recent productivity"
                message = message.replace("use where to fit the broods since then", mend)
            if not (settings.drift and kind in ("trend", "autocorrelation")):
                yield kind, status, message


def on_lines(broods: pd.DataFrame) -> Iterator[Finding]:
    """Do the odd and the even years of pink salmon, which never interbreed, share one curve?"""
    spawners, odd = broods["spawners"], broods.index % 2
    if (fit := regress(np.log(broods["recruits"] / spawners), spawners, odd)) is None:
        return
    usual, told = spawners.groupby(odd).median(), "The odd and the even years are separate lines"
    if fit.p_value(2) < SIGNIFICANCE or usual.max() > IMPLAUSIBLE * usual.min():
        mend = "Give each line its own name in the column stock"
        yield "lines", "fail", f"{told}, and differ too much to share a curve. {mend}."
    else:
        yield "lines", "pass", f"{told}. They were given one curve, and show no clear difference."


def on_observations(rows: pd.DataFrame) -> Iterator[Finding]:
    """Do the counts lie as near to the fit as their CVs say that they should?"""
    for name, own in rows.groupby("series", sort=False):
        series, size = f'The series "{name}"', (own["residual"] ** 2).mean() ** 0.5
        if len(far := own["year"][own["residual"].abs() > 3.5]):
            told = f"{series} is far from what the other data say of {words.listing(far)}"
            yield "misfit", "warn", f"{told}. Look for a slip, or raise its CV there."
        elif len(own) >= ENOUGH_YEARS and size > MOST_MISFIT:
            told = f"{series} strays {size:.1f} times as far from the fit as its CVs allow"
            yield "misfit", "warn", f"{told}. Raise them, or the intervals are too narrow."
        trend = regress(own["residual"], own["year"], fewest=2 * ENOUGH_YEARS)
        if name not in OF_RUNS and trend and trend.p_value(1) < SIGNIFICANCE:
            message = (
                f"{series} seems to see {'more' if trend.coefficients[1] > 0 else 'less'} of the "
                "spawners as the years pass. If its method changed, make each part a series."
            )
            yield "misfit", "warn", message


def on_priors(rows: pd.DataFrame) -> Finding:
    """Would another reasonable prior give another goal?"""
    worst = rows.loc[rows["change"].abs().fillna(0).idxmax()]
    if abs(worst["change"]) > MOST_PULL:
        other = f"Under other reasonable starting assumptions ({PRIORS[worst['prior']]})"
        told = f"{other}, Smsy would be {amount(worst['estimate'])}"
        return "priors", "warn", f"{told}. The data are too weak to settle it alone."
    return "priors", "pass", f"The other priors tried move Smsy by under {MOST_PULL:.0%}."
