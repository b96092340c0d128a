"""The bulletin's tables, its sentences and its figures."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from fishlib.core import draw, style, words
from fishlib.core.labels import choose
from fishlib.core.output import Headings, Output, Shown, estimated
from fishlib.core.result import Result, View
from fishlib.management.inseason.model import FEWEST_SEASONS

METHODS = {
    "preseason": "Preseason forecast",
    "usual_share": "Seen over the usual share",
    "counts_alone": "Seen over this season's share",
    "update": "The update",
}
TOO_EARLY = "It is too early to know more than the preseason forecast"
CONCERNS = dict.fromkeys(["cumulative", "stale", "gaps", "preseason", "unusual", "unused"], "")
_SIZE = "stock year date seen estimate lower upper"
_RUN: Headings = {"seen": ("Seen", words.fish), **estimated(heading="Run")}


def chance(p: float) -> str:
    """A chance that is never rounded to a certainty."""
    return "> 99%" if 0.99 < p < 1 else "< 1%" if p < 0.01 else words.percent(p)


TABLES = {
    "bulletin": Output(
        f"{_SIZE} days_late days_late_lower days_late_upper catch escapement counted_to day "
        "usual_share preseason preseason_source too_early years goal upper_goal open_rate "
        "travel_days status",
        "Each stock's run. The estimate rests on the counts up to counted_to, which is that day of "
        "the year. too_early is true until the update clearly beats or leaves the forecast.",
        {"stock": "Stock", "preseason": ("Preseason", words.fish), **_RUN},
    ),
    "run_size": Output(
        f"{_SIZE} status",
        "The run as it looked on each day. Seen is catch plus escapement.",
        {"stock": "Stock", "date": "Date", **_RUN},
    ),
    "advice": Output(
        "stock open_days chance_of_goal chance_over_upper_goal estimate lower upper further_catch "
        "status",
        "The final escapement, if the fishery opens for so many more days and then closes.",
        {
            "stock": "Stock",
            "open_days": "Open days",
            "further_catch": ("More catch", words.fish),
            **estimated(heading="Escapement"),
            "chance_of_goal": ("Meets goal", chance),
            "chance_over_upper_goal": ("Passes top", chance),
        },
    ),
    "record": Output(
        "stock day method error coverage bias years",
        "How each method would have done in past seasons, from earlier ones alone. error is the "
        "mean absolute error as a share of the run, and day counts from 1 January.",
        {
            "stock": "Stock",
            "day": ("Day", words.day),
            "method": ("Method", METHODS.__getitem__),
            "error": ("Mean error", words.percent),
            "bias": ("Bias", words.percent),
            "coverage": ("{level} interval held", words.percent),
        },
    ),
    "curves": Output("stock year day seen", "The fish seen in this season and the last 15."),
}


def sentences(result: Result) -> Iterator[str]:
    """One stock's bulletin in full, or a line for each of several."""
    rows = result["bulletin"].query("status != 'fail'")
    today = words.date(result.settings.as_of)
    if rows.empty:
        yield f"No run can be estimated as of {today}. The failed checks say why."
    elif len(result["bulletin"]) == 1:
        yield from in_full(result, rows["stock"].iloc[0])
    else:
        runs = words.listing((f"{x.stock} {words.fish(x.estimate)}" for x in rows.itertuples()), 6)
        yield f"As of {today} the runs are estimated at: {runs}."
        if early := words.listing(rows.loc[rows["too_early"], "stock"]):
            yield f"{TOO_EARLY} for {early}."


def in_full(result: Result, stock: str) -> Iterator[str]:
    """One stock's run, timing, record and chances."""
    row = _own(result, "bulletin", stock).iloc[0]
    stand_in = "" if row["preseason_source"] == "forecast" else ", an average of recent runs,"
    what = "run to" if pd.notna(row["escapement"]) else "season's catch in"
    what = f"{what} {stock}" if stock else what.rpartition(" ")[0]
    yield (
        f"As of {words.date(row['date'])} the {what} is estimated at "
        f"{words.estimate(row, level_of=result.settings.level)}, and {words.fish(row['seen'])} "
        f"have been seen. The preseason forecast{stand_in} was {words.fish(row['preseason'])}."
    )
    if row["too_early"]:
        yield f"{TOO_EARLY}, so do not prefer the estimate to it."
    if not stand_in and row["usual_share"] < 0.5:
        yield "Before the peak, a forecast that is far out takes the interval with it."
    if pd.notna(row["days_late"]):
        usual, low, high = (_timing(row[f"days_late{x}"]) for x in ("", "_lower", "_upper"))
        yield f"The run looks {usual}" + (
            "." if low == high else f" ({low} if it is small, {high} if large)."
        )
    record = _own(result, "record", stock).query(f"day == {row['day']}")
    if record["years"].max() >= FEWEST_SEASONS:
        error = record.set_index("method")["error"].map(words.percent)
        yield (
            f"On this day of {record['years'].max()} past seasons the mean error was "
            f"{error['update']} for the update, {error['preseason']} for the forecast (the recent "
            f"average in years with none), and {error['usual_share']} for scaling up the fish seen "
            "by the share usually in."
        )
    if pd.notna(row["escapement"]):
        yield from _chances(row, _own(result, "advice", stock))


def _chances(row: pd.Series, advice: pd.DataFrame) -> Iterator[str]:
    closed, last = advice.iloc[0], advice.iloc[-1]
    ends = "with no more fishing would end" if row["open_rate"] else "should end"
    yield (
        f"Escapement stands at {words.fish(row['escapement'])}, and {ends} at "
        f"{words.estimate(closed)}."
    )
    for column, mark, aim in (
        ("chance_of_goal", row["goal"], "the goal"),
        ("chance_over_upper_goal", row["upper_goal"], "the goal's top"),
    ):
        if row["escapement"] >= mark:
            yield f"It has already reached {aim} of {words.fish(mark)}."
        elif pd.notna(mark):
            days = words.count(last["open_days"], "more open day")
            opened = f" if closed, and {chance(last[column])} after {days}"
            yield (
                f"The chance of passing {aim} of {words.fish(mark)} is {chance(closed[column])}"
                f"{opened if last['open_days'] else ''}."
            )


def _timing(days: float) -> str:
    n = round(days)
    return f"{words.count(abs(n), 'day')} {'late' if n > 0 else 'early'}" if n else "on time"


def advice_of(result: Result, stock: str | None = None) -> Shown:
    """One stock's chances, without the columns of a goal that it lacks."""
    rows, output = _own(result, "advice", stock), TABLES["advice"]
    empty = ["stock", *rows.columns[rows.isna().all()]]
    columns = {name: x for name, x in output.shown.items() if name not in empty}
    return Shown(rows, output.about, columns, "advice", level=result.settings.level)


def headline(result: Result) -> Shown:
    """One stock's chances, or each stock's run with the first of its chances."""
    rows, columns, caption = result["bulletin"], dict(TABLES["bulletin"].shown), "Each stock's run."
    if len(rows) == 1 and len(result["advice"]):
        return advice_of(result)
    chances = result["advice"].dropna(subset="chance_of_goal").query("open_days in (0, 1, 3)")
    for days, own in chances.set_index("stock").groupby("open_days"):
        rows = rows.join(own["chance_of_goal"].rename(f"open_{days}"), on="stock")
        columns[f"open_{days}"] = (f"Open {days}" if days else "Closed", chance)
        caption = "Each stock's run, and the chance of its goal if closed, or open so many days."
    return Shown(rows, caption, columns, "bulletin", level=result.settings.level)


def _own(result: Result, table: str, stock: str | None) -> pd.DataFrame:
    rows = result[table]
    return rows[rows["stock"] == choose(result["bulletin"], "stock", stock)]


def bulletin(result: Result, *, stock: str | None = None) -> Figure:
    """This season over the past ones, beside the estimate day by day."""
    grid = _own(result, "curves", stock).pivot(index="day", columns="year", values="seen")
    past, now = grid.iloc[:, :-1], grid.iloc[:, -1].dropna()
    rows = _own(result, "run_size", stock).tail(len(now))
    rows.index = now.index[-len(rows) :]
    forecast = _own(result, "bulletin", stock)["preseason"].iloc[0]

    figure = style.PageFigure(figsize=(style.WIDTH, 2.1))
    # Fixed margins and titles draw in half the time of fitted ones, and each stock has a figure.
    margins = {"left": 0.12, "right": 0.97, "bottom": 0.12, "top": 0.8, "wspace": 0.36}
    left, right = figure.subplots(1, 2, gridspec_kw=margins)
    left.plot(past, color=style.GREY, linewidth=0.6)
    left.plot(now, color=style.BLUE, linewidth=2.2)
    left.set_title(f"{now.name}, over past seasons", y=1)
    draw.band(right, rows.index, rows, label="Estimate")
    right.plot(rows["seen"], ".", color=style.INK, label="Seen")
    right.axhline(forecast, color=style.ORANGE, linestyle="--", label="Preseason")
    right.set_title("The estimate, day by day", y=1)
    figure.legend(loc="upper right", ncols=3, borderaxespad=0)
    for axes, name in ((left, "Fish seen"), (right, "Run")):
        axes.set(ylim=0, ylabel=name)
        style.day_axis(axes.xaxis, 4)
        style.number_axis(axes.yaxis)
        axes.locator_params("y", nbins=4)
    return figure


VIEW = View(sentences, headline, {"bulletin": bulletin}, CONCERNS, notes=("past_seasons",))
