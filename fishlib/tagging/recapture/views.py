"""The answer, and the figures."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from scipy import special

from fishlib.core import draw, options, style, words
from fishlib.core.errors import NothingToDraw
from fishlib.core.labels import select
from fishlib.core.output import Shown
from fishlib.core.result import Result, View

MOST_PRINTED = 12  # strata a side, beyond which counts no longer fit in their cells
ESTIMATORS = {
    "petersen": "Petersen, pooled",
    "chapman": "Chapman, pooled",
    "stratified": "Darroch, stratified",
}


def sentences(result: Result, level: float | None = None) -> list[str]:
    """The estimate to quote, how the other kind compares, and where the fish went."""
    level, table = result.settings.level, result["abundance"].set_index("estimator")
    if _in_doubt(result) and (table["status"] != "fail").all():
        total = table["estimate"].dropna().tail(1)  # the stratified one, if there is one
        size = _size(total.index[0], total.iloc[0])
        return [f"The counts give {size}, but it may be far too high."]
    if not table["preferred"].any():
        return ["These counts give no usable estimate until the failed checks are settled."]
    best = table[table["preferred"]].iloc[0]
    chapman, stratified = table.loc["chapman"], table.loc["stratified"]
    if math.isnan(best["upper"]):
        return [
            "No tag came back, so the study shows only that there were at least "
            f"{words.fish(best['lower'])} fish (the lower end of a {words.level(level)} interval).",
            f"Chapman's formula gives {words.exact(best['estimate'])}, with no upper limit.",
        ]
    size, limits = _size(best.name, best["estimate"]), words.span(best["lower"], best["upper"])
    found = [f"There were about {size}, with a {words.level(level)} interval of {limits}."]
    if best.name == "stratified":
        pooled = words.fish(chapman["estimate"])
        found.append(f"Pooling all strata would give {pooled}, which the checks do not support.")
    elif not math.isnan(stratified["estimate"]):
        found.append(f"The stratified estimate is {words.estimate(stratified)}.")
    elif result["strata"]["sample"].value_counts().min() > 1:
        found.append("These strata give no stratified estimate; the checks say why.")
    biased = len(result.checks.query("check == 'pooling' and status == 'warn'"))
    if biased and best.name == "chapman":
        found.append("Pooling may bias the total, and its interval does not allow for that.")
    if best["status"] != "pass":
        found.append("Use it with care." if len(found) == 1 else "Use these figures with care.")
    return [*found, _movement(result["movement"])]


def _in_doubt(result: Result) -> bool:
    return bool((result.checks["check"] == "failed_trial").any())


def _size(estimator: object, fish: float) -> str:
    method = "the stratified" if estimator == "stratified" else "Chapman's pooled"
    return f"{words.fish(fish)} fish by {method} estimate"


def _movement(rates: pd.DataFrame) -> str:
    """The largest move between strata that share no name, pooled or not."""
    rates = rates.dropna(subset="probability").query("recaptured > 0")
    if rates.empty:
        return ""
    starts, ends = (
        rates[column].str.casefold().str.split("+")
        for column in ("release_stratum", "recovery_stratum")
    )
    moves = rates[[not (set(a) & set(b)) - {""} for a, b in zip(starts, ends, strict=True)]]
    if moves.empty:
        return "No tag was found outside the stratum of its release."
    top = moves.loc[moves["probability"].idxmax()]
    return (
        f"The largest movement was from stratum {top['release_stratum']} to stratum "
        f"{top['recovery_stratum']}: {words.percent(top['probability'])} of the fish "
        f"({words.span(top['lower'], top['upper'], words.percent)})."
    )


def totals(result: Result) -> Shown:
    """The estimates that could be made."""
    caption = "The number of fish, tagged ones included, and the estimate that the checks prefer."
    made = result["abundance"].dropna(subset="estimate").fillna({"upper": math.inf})
    made["preferred"] &= made["status"] != "fail"
    if _in_doubt(result):
        caption = "The number of fish, tagged ones included. While a trial is in doubt, no "
        caption += "estimate is preferred."
    return replace(result.show("abundance", caption), data=made)


def abundance(result: Result, *, ax: Axes | None = None) -> Figure:
    """Each estimate of all the fish, with its interval. One with no upper limit is not drawn."""
    rows = result["abundance"].dropna(subset="upper")
    if rows.empty:
        raise NothingToDraw
    figure, axes = style.canvas(1.7, ax)
    draw.estimates(axes, range(len(rows)), rows, across=True, label="Estimate")
    draw.named_rows(axes, rows["estimator"].map(ESTIMATORS).tolist())
    draw.label(axes, "Fish", ticks=("number", "plain"))
    style.legend(axes)
    return figure


def recaptures(result: Result, *, ax: Axes | None = None) -> Figure:
    """The table of recaptures, shaded by count."""
    table = result["movement"]
    rows, columns = table["release_stratum"].unique(), table["recovery_stratum"].unique()
    m = table["recaptured"].to_numpy().reshape(len(rows), len(columns))
    figure, axes = style.canvas(min(1.1 + 0.3 * len(rows), 4.5), ax)
    most = max(m.max(), 1)
    image = axes.imshow(m, cmap="Blues", aspect="auto", vmin=0, vmax=most, interpolation="none")
    if max(m.shape) <= MOST_PRINTED:
        for (i, j), count in np.ndenumerate(m):
            ink = "white" if count > 0.55 * most else style.INK if count else style.GREY
            axes.text(j, i, words.exact(count), ha="center", va="center", color=ink)
    else:
        figure.colorbar(image, label="Recaptures")
    _name_strata(axes.xaxis, columns, room=70)
    _name_strata(axes.yaxis, rows)
    axes.set(xlabel="Recovery stratum", ylabel="Release stratum")
    return figure


def pooling(result: Result) -> Figure:
    """The two rates that the tests of pooling compare, with exact binomial intervals."""
    figure, panels = style.panels(2, height=2.5)
    titles = {"release": "Tags that came back", "recovery": "Tagged share of the catch"}
    low, high = options.level(result.settings.level)
    for axes, (sample, title) in zip(panels, titles.items(), strict=True):
        rows = select(result["strata"], sample=sample)
        m, n = rows["recaptured"].to_numpy(), rows["handled"].to_numpy()
        lower = np.where(m > 0, special.betaincinv(np.maximum(m, 1), n - m + 1, low), 0)
        upper = np.where(m < n, special.betaincinv(m + 1, np.maximum(n - m, 1), high), 1)
        axes.axhline(m.sum() / n.sum(), color=style.GREY, linestyle="--", label="All strata")
        rates = rows.assign(estimate=m / n, lower=lower, upper=upper, status="pass")
        _by_stratum(axes, rates, room=30, label="One stratum")
        axes.set(title=title, ylim=(0, None))
        style.percent_axis(axes.yaxis)
    style.legend(panels)
    return figure


def strata(result: Result, *, sample: str | None = None, ax: Axes | None = None) -> Figure:
    """The abundance in each stratum, for the samples in which it could be estimated."""
    table = select(result["strata"], sample=sample).dropna(subset="estimate")
    samples = table.groupby("sample", sort=False)
    figure, panels = style.panels(len(samples), height=2.5, sharey=True, ax=ax)
    for axes, (_, rows) in zip(panels, samples, strict=True):
        _by_stratum(axes, rows, room=70 // len(panels), label="Estimate")
    panels[0].set(ylabel="Fish", ylim=(0, None))
    style.number_axis(panels[0].yaxis)
    style.legend(panels)
    return figure


def _by_stratum(axes: Axes, rows: pd.DataFrame, room: int, label: str) -> None:
    draw.estimates(axes, range(len(rows)), rows, label=label)
    axes.set(xlabel=f"{rows['sample'].iloc[0].capitalize()} stratum", xlim=(-0.5, len(rows) - 0.5))
    _name_strata(axes.xaxis, rows["stratum"].tolist(), room)


def _name_strata(axis: Axis, names: Sequence[str], room: int | None = None) -> None:
    """Label at most 15 strata, upright unless they need more than `room` letters in all."""
    places = range(0, len(names), math.ceil(len(names) / 15))
    labels = [words.shorten(names[i], 16) for i in places]
    crowded = room is not None and len(labels) * (1 + max(map(len, labels))) > room
    axis.set_ticks(places, labels, rotation=90 if crowded else 0)


# A study has at most two warnings of a kind, so each keeps its own words.
_RANKED = "cumulative failed_trial large_catch pooling recaptures empty_strata stratified "
_RANKED += "conditioning thin_strata bias goodness_of_fit movement"
VIEW = View(
    sentences,
    headline=totals,
    plots={"abundance": abundance, "strata": strata, "pooling": pooling, "recaptures": recaptures},
    concerns=dict.fromkeys(_RANKED.split(), ""),
)
