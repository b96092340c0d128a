"""Can the reconstruction be trusted?"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.arrays import BoolArray
from fishlib.core.checks import Check, Status, of_running_totals, of_units
from fishlib.core.labels import sort_rows
from fishlib.core.table import Table
from fishlib.reconstruction.inputs.records import TRIFLE, Records
from fishlib.reconstruction.model import Network, ratio

MOST_FILLED, MOST_IN_GAPS = 0.25, 0.02  # of a stock's escapement
MOST_UNASSIGNED = 0.05  # of the runs, when it is also most of their catch
MOST_OUTSIDE = 0.25  # of a terminal fishery's catch
BY_DAY = ("stock_days", "fishery_days", "entry", "timing")
MOST_RUN_CHANGE = 0.2
MOST_ROUTES = 30  # whose shares are varied: those of the largest stocks
FEWEST_CPUE_DAYS, LEAST_CORRELATION = 5, 0.3
MOST_LAG = 4  # days. Halving the speed in Su (2001) moves the fish by 5
RETURN_RATIO = 2.0  # Su (2001) calls a ratio beyond this, or its inverse, extreme
FEWEST_BROODS = 3
OF_COUNTS = ("no_counts", "index", "escapement", "empty_days", "absent_days", "cut_short")
MAY_LACK_FISH = ("no_fish", "absent_days", "cut_short")
_NUMBER = re.compile(r"[0-9]+|[ivx]+")


def of_records(network: Network, records: Records) -> Iterator[Check]:
    """Slips in the names, whether each stock has a total, and years with no row of catch."""
    for labels, fish, lacks in (
        (network.fisheries, records.catch, "has no catch"),
        (network.stocks, records.escapement, "has no escapement"),
    ):
        yield from slips(labels, [labels[k] for k in np.flatnonzero(fish.any(axis=0))], lacks)
    caught = np.bincount(records.season, records.catch.sum(axis=1), len(records.years))
    escaped = records.counts.groupby(level=0)[["escapement"]].sum()
    yield from of_units(pd.DataFrame({"catch": caught}, records.years).join(escaped))
    found = []
    for season, year in enumerate(records.years.tolist()):
        own = [
            Check(name, status, text, {"year": year, "stock": stock})
            for stock, row in records.counts.loc[year].to_dict("index").items()
            for name, status, text in _count_findings(row, f"{stock} in {year}")
        ]
        catch = records.catch[records.season == season]
        names = [f"{fishery}'s catch in {year}" for fishery in network.fisheries]
        named = dict(zip(names, catch.T, strict=True))
        yield from (replace(c, subject={"year": year}) for c in of_running_totals(named))
        if own:
            fished = network.passes & catch.any(axis=0)
            found += [*own, *_neighbours(network, year, own, fished)]
    text = "Every stock has a total escapement in every year."
    yield from found or [Check("counts", "pass", text)]
    for season, f in np.argwhere(~records.listed):
        year, fishery = int(records.years[season]), network.fisheries[f]
        text = (
            f"{fishery} has no row of catch in {year} and was taken as closed. If it was, one row "
            "with a catch of 0 says so."
        )
        if not records.listed[:, f].any():
            text += " It has none in any year, so first see that the routes name it rightly."
        yield Check("no_catch", "warn", text, {"year": year, "fishery": fishery})


def _count_findings(row: dict, who: str) -> Iterator[tuple[str, Status, str]]:
    total = row["escapement"]
    if np.isnan(total):
        yield "no_counts", "fail", f"{who} has no counts, so it has no run. Supply its escapement."
        return
    if row["index"]:
        text = f"The escapement of {who} is an index, which cannot be added to a catch. "
        yield "index", "fail", text + "Expand it to a total first."
    if row["failed"]:
        text = f"The escapement of {who} failed a check where it was estimated."
        yield "escapement", "fail", text
    elif row["warned"]:
        yield "escapement", "warn", f"The escapement of {who} came with a warning."
    if total == 0:
        text = f"No fish of {who} escaped, so no catch can be traced to it. "
        yield "no_fish", "warn", text + "If it was not counted, leave its counts empty."
    elif row["blanks"]:
        text = (
            f"{who} has {words.count(int(row['blanks']), 'day')} with an empty count. Straight "
            f"lines between the counts supply {words.percent(row['filled'] / total, 1)} of its "
            "escapement; nothing is added before the first count or after the last."
        )
        yield "empty_days", "fail" if row["filled"] > MOST_FILLED * total else "warn", text
    if row["cut_short"]:
        text = (
            f"The counts of {who} begin or end above half their peak. Either part of the run was "
            "missed, or they are running totals and must be turned into daily counts."
        )
        yield "cut_short", "warn", text
    if row["gaps"] > MOST_IN_GAPS * total:
        text = (
            f"{who} has days with no row between days with fish, and they were taken as zero. If "
            f"they were not counted, some {words.fish(row['gaps'])} fish are missing: give them "
            "rows with an empty count. If a row covers several days, spread it over them."
        )
        yield "absent_days", "warn", text


def _neighbours(
    network: Network, year: int, found: list[Check], fished: BoolArray
) -> Iterator[Check]:
    """Catch that one stock cannot claim goes to the others there, and alters their shares."""
    stocks, fisheries = (np.array(x, dtype=object) for x in (network.stocks, network.fisheries))
    faults = {check.subject["stock"]: check.check for check in found if check.status == "fail"}
    short = {check.subject["stock"] for check in found if check.check in MAY_LACK_FISH}
    faulty, lacking = (np.array([s in named for s in stocks]) for named in (faults, short))

    def beside(chosen: BoolArray) -> BoolArray:
        return fished[:, fished[chosen].any(axis=0)].any(axis=1) & ~chosen

    for stock in stocks[beside(faulty)]:
        others = stocks[faulty & beside(stocks == stock)]
        places = fisheries[fished[stocks == stock][0] & fished[faulty].any(axis=0)]
        why = "sound total, so the catch cannot be divided"
        if all(faults[other] == "no_counts" for other in others):
            why = "count, so it was given catch that is not its own"
        text = (
            f"In {year}, {stock} shares {words.listing(places, 4)} with "
            f"{words.listing(others, 4)}, for which there is no {why}."
        )
        yield Check("shared_fishery", "fail", text, {"year": year, "stock": stock})
    for stock in stocks[beside(beside(faulty)) & ~faulty]:
        text = f"{stock} shares a fishery in {year} with a stock whose run failed a check."
        yield Check("shared_fishery", "warn", text, {"year": year, "stock": stock})
    for stock in stocks[beside(lacking)]:
        others = stocks[lacking & beside(stocks == stock)]
        text = (
            f"In {year}, {stock} shares a fishery with {words.listing(others, 4)}, whose "
            "counts may lack fish. If they do, it was given catch that is not its own."
        )
        yield Check("shared_fishery", "warn", text, {"year": year, "stock": stock})


def whole_routes(routes: Table, harm: str) -> Iterator[Check]:
    """`where` cannot pick out one stock of a mixed fishery, as it picks a stream elsewhere."""
    if routes.filtered:
        text = (
            f"where left out rows of {routes.name}. That is safe only if no stock that was "
            f"left out shares a fishery with the rest, {harm}, and no route lost a leg."
        )
        yield Check("routes", "warn", text)


def slips(labels: Iterable[str], used: Collection[str], lacks: str) -> Iterator[Check]:
    """Warn of each label of the routes that another file does not use, but nearly does.

    A label that the routes lack is refused. But the routes may hold a slip of their own beside the
    right spelling, and it then passes for a fishery that nobody fishes, or a stock with no fish.
    """
    for label in labels:
        if label not in used and (near := [other for other in used if alike(label, other)]):
            text = (
                f'"{label}" is in the routes, but {lacks}. Did you mean "{near[0]}"? If so, '
                "correct the routes: as they stand, its fish miss a fishery that they pass."
            )
            yield Check("spelling", "warn", text)


def alike(a: str, b: str) -> bool:
    """Icy Straits is like Icy Strait. District 11 is not like District 12, nor N Arm like S Arm."""
    fewer, more = sorted((_words(a), _words(b)), key=len)
    if not fewer or any(_NUMBER.fullmatch(word) for word in more[len(fewer) :]):
        return False
    return "".join(fewer) == "".join(more) or all(map(_one_word, fewer, more))


def _words(label: str) -> list[str]:
    return [word.lstrip("0") or "0" for word in re.findall(r"[0-9]+|[^\W\d_]+", label.casefold())]


def _one_word(a: str, b: str) -> bool:
    """Whether one is the other cut short, or with a letter added, changed or swapped."""
    if _NUMBER.fullmatch(a) and _NUMBER.fullmatch(b):
        return a == b
    if a.startswith(b) or b.startswith(a):
        return True
    same = next(k for k in range(len(a)) if a[k] != b[k])
    x, y = a[same:], b[same:]
    swapped = x[:2] == y[:2][::-1] and x[2:] == y[2:]
    return min(len(a), len(b)) > 2 and (swapped or x[1:] in (y, y[1:]) or x == y[1:])


def unassigned(
    years: pd.DataFrame, runs: pd.DataFrame, network: Network, terminal: bool
) -> list[Check]:
    """Catch on days when, by the routes and the counts, the fishery held no fish.

    It fails when it outweighs the catch of the stocks there, and passes when it is a trifle both
    to the fishery and to each of them.
    """
    runs = runs.assign(traced=runs["catch"], felt=runs["unassigned_catch"] > TRIFLE * runs["catch"])
    stocks = runs.merge(_pairs(network)).groupby(["year", "fishery"])[["run", "traced", "felt"]]
    rows = years[years["unassigned_catch"] > 0].merge(stocks.sum().reset_index(), how="left")
    rows = rows.fillna({"run": 0, "traced": 0, "felt": 0})
    trifling = (rows["unassigned_catch"] <= TRIFLE * rows["catch"]) & (rows["felt"] == 0)
    found, sole = [], {} if terminal else network.sole_stocks()
    worst_first = rows[~trifling].sort_values("unassigned_catch", ascending=False, kind="stable")
    for row in worst_first.itertuples():
        text = (
            f"In {row.year}, {words.fish(row.unassigned_catch)} fish, "
            f"{words.percent(row.unassigned_catch / row.catch, 1)} of the catch of {row.fishery}, "
            "were taken when no counted fish can have been there, and are in no run."
        )
        if failed := row.unassigned_catch > max(row.traced, MOST_UNASSIGNED * row.run):
            text += " That is more than all the catch traced to its stocks. Check the dates."
        if row.fishery in sole and row.run > 0:
            text += (
                f" Only {sole[row.fishery]} passes there: if all that catch is its own, set "
                "terminal to true."
            )
        subject = {"year": row.year, "fishery": row.fishery}
        found.append(Check("unassigned_catch", "fail" if failed else "warn", text, subject))
    if trifling.any():
        fish = words.fish(rows.loc[trifling, "unassigned_catch"].sum())
        text = (
            f"{'Other unassigned' if found else 'Unassigned'} catch comes to {fish} fish, and in "
            f"no year passes {words.percent(TRIFLE)} of the catch of a fishery or a stock."
        )
        found.append(Check("unassigned_catch", "pass", text))
    return found or [Check("unassigned_catch", "pass", "All the catch was assigned to stocks.")]


def terminal(days: pd.DataFrame, network: Network, has_routes: bool) -> Iterator[Check]:
    """The catch that is in a run only because its fishery is terminal."""
    if not (sole := network.sole_stocks()):
        text = "terminal changed nothing, since the routes give no fishery to one stock alone."
        yield Check("terminal", "warn", text, {"input": "terminal"})
        return
    days = days[days["fishery"].isin(sole)]
    outside = days["harvest_rate"] == 1
    if not has_routes:  # an earlier catch may only have had far to swim
        last = days["date"].mask(outside).groupby([days["year"], days["fishery"]]).transform("max")
        outside &= days["date"] > last
    days = days.assign(outside=days["catch"].where(outside, 0.0))
    years = days.groupby(["year", "fishery"], as_index=False)[["catch", "outside"]].sum()
    for row in years[years["outside"] > MOST_OUTSIDE * years["catch"]].itertuples():
        text = (
            f"In {row.year}, {words.percent(row.outside / row.catch)} of the catch of "
            f"{row.fishery} was taken when no counted fish was there. It is in the run, but the "
            "counts may have missed part of the escapement. Check the dates."
        )
        yield Check("outside_counts", "warn", text, {"year": row.year, "fishery": row.fishery})
    pairs = words.listing((f"{fishery} to {stock}" for fishery, stock in sole.items()), 6)
    text = (
        f"A terminal fishery's whole catch went to its one stock ({pairs}), even that of days "
        "when no counted fish was there. Any fish of other stocks that it took are in that run."
    )
    yield Check("terminal", "pass", text)
    if not has_routes:
        text = (
            "With no routes, a fish is taken to spend a day in the fishery and be counted on the "
            "next. No run depends on that, but the tables by day and the timing do."
        )
        yield Check("no_routes", "warn", text, tables=BY_DAY)


def daily_rates(days: pd.DataFrame, stock_days: pd.DataFrame, highest_rate: float) -> list[Check]:
    """A day's rate near 1 means that a large catch met the thin tail of a run."""
    keys, most = ["year", "fishery"], words.percent(highest_rate)
    high = days[days["harvest_rate"] > highest_rate]
    if high.empty:
        highest = days["harvest_rate"].max()
        text = f"No fishery took more than {words.percent(highest)} of the fish present in a day."
        return [] if np.isnan(highest) else [Check("daily_rate", "pass", text)]
    totals = high.groupby(keys).agg(
        n=("date", "size"), first=("date", "min"), catch=("catch", "sum")
    )
    whole = stock_days.groupby(["year", "stock"])["catch"].transform("sum")
    parts = stock_days.assign(part=ratio(stock_days["catch"], whole))
    parts = parts.merge(high[["date", "fishery"]]).groupby([*keys, "stock"])["part"].sum()
    felt = (parts.groupby(keys).max() > TRIFLE).reindex(totals.index, fill_value=False)
    found = []
    worst_first = totals[felt].sort_values("catch", ascending=False, kind="stable")
    for row in worst_first.reset_index().itertuples():
        text = (
            f"In {row.year}, {row.fishery} took over {most} of the fish "
            f"present on {words.count(row.n, 'day')}, first on {words.day(row.first)}: "
            f"{words.fish(row.catch)} fish, traced from very few survivors."
        )
        found.append(Check("daily_rate", "warn", text, {"year": row.year, "fishery": row.fishery}))
    if not felt.all():
        text = (
            f"A fishery took over {most} of the fish present on "
            f"{words.count(totals.loc[~felt, 'n'].sum(), 'other day' if found else 'day')}, but "
            f"never more than {words.percent(TRIFLE)} of a stock's yearly catch that way."
        )
        found.append(Check("daily_rate", "pass", text))
    return found


def season_rates(runs: pd.DataFrame, highest_rate: float) -> Iterator[Check]:
    """Many plausible days can add up to an implausible season."""
    for row in runs[runs["harvest_rate"] > highest_rate].itertuples():
        text = (
            f"{words.percent(row.harvest_rate, 1)} of the run of {row.stock} was caught in "
            f"{row.year}. See that the catch and the escapement are both numbers of fish, "
            "not weights, thousands or an index."
        )
        yield Check("harvest_rate", "warn", text, {"year": row.year, "stock": row.stock})


def effort(years: pd.DataFrame) -> Iterator[Check]:
    """Catch per effort should rise and fall with the reconstructed abundance."""
    known = sort_rows(years.dropna(subset="cpue_correlation"), "fishery")
    for fishery, r in known.groupby("fishery", sort=False)["cpue_correlation"]:
        good = r.median() >= LEAST_CORRELATION
        text = (
            f"In {fishery}, catch per effort {'follows' if good else 'does not follow'} the "
            f"reconstructed abundance: the median correlation over {words.count(len(r), 'year')} "
            f"is {words.fixed(r.median(), 2)}.{'' if good else ' Look at the days of travel.'}"
        )
        yield Check("catch_per_effort", "pass" if good else "warn", text, {"fishery": fishery})
    if years["cpue_days"].any() and years["cpue_correlation"].isna().all():
        text = "No fishery has enough days of effort in one year to compare with its abundance."
        yield Check("catch_per_effort", "warn", text, {"input": "effort"})


def second_gear(table: pd.DataFrame) -> Iterator[Check]:
    """Whether the gear meets the fish when the reconstruction has them there."""
    for fishery, years in sort_rows(table, "fishery").groupby("fishery", sort=False):
        r, lag = (years[name].dropna().median() for name in ("correlation", "lag_days"))
        if np.isnan(r):
            text = (
                f"The second gear cannot be compared in {fishery}. It has no year with "
                f"{FEWEST_CPUE_DAYS} records that vary, some of them on days with fish."
            )
            yield Check("second_gear", "warn", text, {"input": "second_gear"})
            continue
        good = r >= LEAST_CORRELATION and not abs(lag) > MOST_LAG
        fault = "is out of step with" if r >= LEAST_CORRELATION else "does not follow"
        text = f"In {fishery}, the second gear {'follows' if good else fault} the "
        n = words.count(years["correlation"].count(), "year")
        text += f"reconstructed abundance. The median correlation over {n} is {words.fixed(r, 2)}."
        if np.isnan(lag):
            text += " Its records show no peak by which to judge the timing."
        elif abs(lag) >= 1:
            when, mend = ("later", "long") if lag > 0 else ("earlier", "short")
            text += f" It fits best if the fish pass {words.count(round(abs(lag)), 'day')} {when}"
            text += "." if good else f", so the time from there to the count may be too {mend}."
        yield Check("second_gear", "pass" if good else "warn", text, {"fishery": fishery})


def returns(table: pd.DataFrame) -> list[Check]:
    """A stock that is always far more or less productive than the rest may have the wrong catch."""
    usable = sort_rows(table[table["status"] != "fail"], "stock")
    if usable["stock"].nunique() == 1:
        return []
    ratios = usable.groupby("stock", sort=False)["ratio_to_region"].agg(["median", "count"])
    medians = ratios.loc[ratios["count"] >= FEWEST_BROODS, "median"]
    if medians.empty:
        text = f"No stock has {FEWEST_BROODS} broods, too few to judge its returns per spawner."
        return [Check("returns", "warn", text, {"input": "return_age"})]
    found = []
    for stock, x in medians[~medians.between(1 / RETURN_RATIO, RETURN_RATIO)].items():
        text = (
            f"{stock} usually returns {words.fixed(x, 2)} times as many fish a spawner as all the "
            "stocks together. Its catch or its escapement may be wrong."
        )
        found.append(Check("returns", "warn", text, {"stock": stock}))
    span = f"{words.fixed(medians.min(), 2)} to {words.fixed(medians.max(), 2)} times"
    text = f"The stocks' median returns per spawner are {span} those of all the stocks together."
    return found or [Check("returns", "pass", text)]


def sensitivity(table: pd.DataFrame, network: Network) -> Iterator[Check]:
    """Whether any run hangs on the speed or on a share."""
    if (worst := worst_cases(table)).empty:
        return
    for row in worst[worst["run_change"].abs() > MOST_RUN_CHANGE].itertuples():
        text = (
            f"The mean run of {row.stock} changes by {words.percent(row.run_change)} in the "
            f'scenario "{row.scenario}". It is only as good as the routes.'
        )
        yield Check("sensitivity", "warn", text, {"stock": row.stock})
    if (largest := worst["run_change"].abs().max()) <= MOST_RUN_CHANGE:
        most = words.percent(largest)
        text = f"No change of speed or share that was tried moves a mean run by more than {most}."
        yield Check("sensitivity", "pass", text)
    if (n := sum(k for k in np.bincount(network.route_stock) if k > 1)) > MOST_ROUTES:
        text = f"Of {n:,} routes with a share, the {MOST_ROUTES} of the largest stocks were varied."
        yield Check("sensitivity", "warn", text, {"input": "routes"})


def worst_cases(table: pd.DataFrame) -> pd.DataFrame:
    """For each stock, the scenario that moves its mean run most."""
    known = table.dropna(subset="run_change")
    worst = known["run_change"].abs().round(12).groupby(known["stock"]).idxmax()
    return sort_rows(known.loc[worst], "stock")


def passed_on(found: Iterable[Check], network: Network, old: str, new: str) -> list[Check]:
    """The checks with each fishery replaced by its stocks, or the reverse, to mark their tables."""
    heirs, marks = _pairs(network).groupby(old)[new].agg(list).to_dict(), []
    for check in found:
        if old in check.subject:
            rest = dict(check.subject)
            labels = heirs.get(rest.pop(old), [])
            marks += [replace(check, subject={**rest, new: label}) for label in labels]
        else:
            marks.append(check)
    return marks


def _pairs(network: Network) -> pd.DataFrame:
    """A row for each stock and each fishery that it passes through."""
    pairs = [(network.stocks[s], network.fisheries[f]) for s, f in np.argwhere(network.passes)]
    return pd.DataFrame(pairs, columns=["stock", "fishery"], dtype="str")
