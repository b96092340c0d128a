"""How much of the catch the samples speak for, and whether the curves agree with it."""

from collections.abc import Iterator

import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Check, of_running_totals, of_units
from fishlib.core.labels import in_order, sort_rows
from fishlib.scales.catch.inputs import PLACE, SOURCES, UNASSIGNED, date_of
from fishlib.scales.catch.inputs.dating import WINTER

SPLITS_DIFFER = 0.1  # of a stock's catch
MISTIMED = 4  # days; a weekly calendar alone can move a peak by two
MATERIAL = 0.01  # of a year's catch, left unassigned
FAR_CARRY = 4  # days; the furthest that a day in a gap of seven lies from a sample


def of_catch(catch: pd.DataFrame, by_stock: pd.DataFrame) -> Iterator[Check]:
    """That the stocks add up, and what rests on no sample of its own area."""
    keys = ["day", "area", "gear"]
    given, found = (table.groupby(keys)["catch"].sum() for table in (catch, by_stock))
    if (gap := given.sub(found, fill_value=0).abs().max()) <= 1e-9 * given.max():
        message = "The stocks add up to the catch of every day, area and gear."
        yield Check("balance", "pass", message)
    else:
        message = f"The stocks miss a day's catch by {words.number(gap)} fish."
        yield Check("balance", "fail", message)
    fleets = ["year", "area", "gear"]
    daily = catch.groupby([*fleets, "day"])["catch"].sum().groupby(fleets)
    named = {f"{area}'s {gear or 'daily'} catch in {y}": fish for (y, area, gear), fish in daily}
    yield from of_running_totals(named)
    span = catch.groupby("year")["day"].agg(["min", "max"])
    if len(winters := span.index[span["min"].shift(-1) - span["max"] <= WINTER]):
        message = (
            f"Fishing runs on past the end of {words.listing(winters)}, but totals, runs and peaks "
            "are parted there. To part them on another day, give season_start, such as 1 Jul."
        )
        yield Check("season", "warn", message, {"table": "production"})
    places = sort_rows(by_stock, ["year", "area"]).groupby(["year", "area"], sort=False)
    for (year, area), rows in places:
        subject = {"year": year, "area": area}
        total, lost = rows["catch"].sum(), rows[rows["stock"] == UNASSIGNED]
        if len(lost):
            days = words.listing(map(words.day, date_of(sorted(set(lost["day"])))), most=5)
            message = (
                f"In area {area} in {year}, {words.exact(lost['catch'].sum())} fish "
                f"({words.percent(lost['catch'].sum() / total, 1)}) are unassigned, on {days}. No "
                "sample of their gear and age is near enough, and no timing curve puts fish there."
            )
            yield Check(UNASSIGNED, "warn", message, {**subject, "stock": UNASSIGNED})
        own = rows.loc[rows["source"].isin(("sampled", "interpolated")), "catch"].sum() / total
        message = (
            f"In area {area} in {year}, {words.percent(own)} of the catch was sampled there or "
            "lies between its samples."
        )
        if own < 0.5:
            message += " The rest takes its stocks from other areas or from curves, and is rougher."
        yield Check("coverage", "pass" if own >= 0.5 else "warn", message, subject)


def of_runs(production: pd.DataFrame, *, escapement_given: bool) -> Iterator[Check]:
    yield from of_units(production.groupby("year")[["catch", "escapement"]].sum())
    for year, rows in production.groupby("year"):
        lost = rows["stock"] == UNASSIGNED
        if (share := rows["catch"][lost].sum() / rows["catch"].sum()) > MATERIAL:
            message = (
                f"{words.percent(share)} of the catch of {year} is unassigned, so the stocks' "
                "totals are too low. Samples, timing or areas can place it, or max_carry "
                f"if it is within {FAR_CARRY} days of a sample."
            )
            yield Check(UNASSIGNED, "warn", message, {"totals_of": year})
        if escapement_given and (lacking := in_order(rows["stock"][rows["run"].isna() & ~lost])):
            message = f"With no escapement in {year}, {words.listing(lacking)} can have no run."
            yield Check("escapement", "warn", message, {"no_run": year})


def of_sources(by_group: pd.DataFrame, max_carry: int) -> Iterator[Check]:
    """Totals that owe more to a forecast, or to a distant sample, than to the fish caught."""
    catches = by_group.groupby(["year", "group", "source"])["catch"].sum().unstack(fill_value=0)
    for year, rows in catches.reindex(columns=SOURCES, fill_value=0).groupby("year"):
        rows, total = rows.droplevel("year"), rows.to_numpy().sum()
        if max_carry > FAR_CARRY and (share := rows["carried"].sum() / total) > MATERIAL:
            message = (
                f"{words.percent(share)} of the catch of {year} takes the shares of a sample up to "
                f"{max_carry} days away. Stocks come and go in that time, so the totals may be far "
                f"out. Give timing, and keep max_carry to {FAR_CARRY} or less."
            )
            yield Check("carried", "warn", message, {"totals_of": year})
        for group in in_order(rows.index[rows["curve"] > rows.sum(axis=1) / 2]):
            message = (
                f"Most of the catch of {group} in {year} comes from the timing curves, and is no "
                "better than they are. If samples looked for it, list it in the composition even "
                "at 0, with its limits or the number of fish."
            )
            yield Check("forecast", "warn", message, {"totals_of": year, "catch_of": group})


def of_splits(compared: pd.DataFrame) -> Iterator[Check]:
    """Splits that disagree mean unequal harvest rates or wrong curves, and cannot say which."""
    for (year, group), rows in compared.groupby(["year", "group"]):
        catches = rows.groupby("stock")["catch"].agg(["min", "max"])
        spread = (catches["max"] - catches["min"]) / catches["max"].clip(lower=1)
        if spread.max() > SPLITS_DIFFER:
            low, high = map(words.fish, catches.loc[spread.idxmax()])
            message = (
                f"The splits of {group} in {year} give {spread.idxmax()} from {low} to {high} "
                "fish. If its stocks' peak dates are verified, prefer the iterated split. If they "
                "are forecasts, quote only the group's total: the truth can lie outside that "
                "range, and the split by escapement assumes equal harvest rates."
            )
            yield Check("minor_stocks", "warn", message, {"year": year, "group": group})


def of_revisions(moved: float, peaks: pd.DataFrame) -> Iterator[Check]:
    """Moving some curves and not others can leave every stock's share worse than before."""
    message = f"The last revision moved no peak by more than {words.fixed(moved)} days."
    if moved > 1:
        message += " They have not settled: try more revisions."
    yield Check("revisions", "warn" if moved > 1 else "pass", message)
    dated = peaks.groupby(["year", "group"], as_index=False, sort=False)["day"].count()
    for year, stuck in dated[dated["day"] == 0].groupby("year"):
        message = (
            f"No peak of {words.listing(stuck['group'])} was sampled in {year}, so revisions moved "
            "only the other curves, which can make every total worse. Correct timing instead."
        )
        yield Check("revisions", "warn", message, {"totals_of": year})


def of_curves(expected: pd.Series, peaks: pd.DataFrame) -> Iterator[Check]:
    """One peak date is rough, but all stocks early or late together means that the curves are."""
    found = peaks[peaks["basis"] == "catch"].set_index(PLACE)["day"]
    for year, late in (found - expected).dropna().groupby("year"):
        if abs(days := late.median()) > MISTIMED:
            message = (
                f"The catches of {year} peaked about {abs(days):.0f} days "
                f"{'later' if days > 0 else 'earlier'} than the curves. Correct timing, or set "
                "revisions if every stock's peak was sampled."
            )
            yield Check("timing", "warn", message, {"year": year})
