"""What only the pages of `in-season` need."""

from collections.abc import Iterator
from dataclasses import replace

from fishlib.core import words
from fishlib.core.output import Shown
from fishlib.core.result import Result
from fishlib.management.inseason import views

chances = views.advice_of


def in_full(result: Result, stock: str) -> str:
    """One stock's bulletin, unless a check has failed it."""
    if result["bulletin"].set_index("stock").at[stock, "status"] == "fail":
        return "A check failed for this stock: do not use its numbers."
    return " ".join(views.in_full(result, stock))


def record_today(result: Result) -> Shown:
    """Each method's record on this day."""
    caption = (
        "How each method did on this day of past seasons, from earlier seasons alone. The recent "
        "average stands for the preseason forecast in a year with none."
    )
    today = result["bulletin"][["stock", "day", "counted_to"]].merge(result["record"])
    today["day"] = today.pop("counted_to")  # in a leap year, the day's number reads a day late
    return replace(result.show("record", caption), data=today)


def assumed(result: Result) -> Iterator[str]:
    """What each stock's bulletin rests on."""
    for row in result["bulletin"].itertuples():
        fishery = "No open day is weighed, since there is no past catch and no open_rate."
        if words.is_missing(row.escapement):
            fishery = "No open day is weighed, since no escapement is counted."
        elif row.open_rate:
            fishery = (
                f"An open day takes {words.percent(row.open_rate)} of that day's fish, and the "
                f"rest are counted {words.count(row.travel_days, 'day')} later."
            )
        yield (
            f"{row.stock}{': ' if row.stock else ''}{row.years} past seasons were used, in which "
            f"{words.percent(row.usual_share)} of the run was usually in by "
            f"{words.day(row.counted_to)}. {fishery}"
        )
