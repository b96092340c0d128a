"""From the daily counts to the bulletin's tables."""

import datetime as dt
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from fishlib.core import options, words
from fishlib.core.arrays import FloatArray
from fishlib.core.checks import Check
from fishlib.core.errors import InputError
from fishlib.core.labels import respelt
from fishlib.core.result import Result, Settings
from fishlib.core.stats import quantiles, t_quantile
from fishlib.core.table import Entries, Source, Table, raise_together
from fishlib.management.inseason import checks, model
from fishlib.management.inseason.inputs import Stock, arrange, read_inputs
from fishlib.management.inseason.views import METHODS, TABLES, VIEW

RULES = ("goal", "upper_goal", "open_rate", "travel_days")
GAIN = 0.9  # the update knows more once its error is below this share of the forecast's
Rules = dict[Any, float]
Tables = dict[str, pd.DataFrame]


def update_run(
    daily: Source | None = None,
    *,
    catch: Source | None = None,
    escapement: Source | None = None,
    as_of: str | dt.date | None = None,
    preseason: Source | None = None,
    index: Source | None = None,
    stocks: Source | None = None,
    goal: float | None = None,
    upper_goal: float | None = None,
    open_rate: float | None = None,
    travel_days: int = 0,
    open_days: int = 7,
    test_years: int = 25,
    preseason_level: float = 0.95,
    season_start: str | None = None,
    level: float = 0.95,
    columns: Entries = None,
    where: Entries = None,
) -> Result:
    """Estimate the size of a run in progress, and the chance of its goal if fishing goes on.

    The preseason forecast is a prior for the run. The shape of the counts so far says what share
    is in, by a regression across past seasons. Bayes's rule joins the two, with no random draws.

    Parameters
    ----------
    daily
        A table or path: `date`, with `catch`, `escapement` or both, and `stock` if there are
        several. It holds five or more past seasons, and this one.
    catch, escapement
        The same as two tables, in place of `daily`. They may be one file, parted by `where`.
    as_of
        The last day to use, such as "2025-07-04". By default, the last with a count.
    preseason, preseason_level
        Forecasts (`stock, year, estimate, lower, upper`), and the level of their intervals. A year
        with none takes a geometric mean of the runs before it, in which the latest count most.
    index
        A test fishery's `date, value`, in past seasons and this one.
    goal, upper_goal
        The escapement goal, and the top of its range.
    open_rate, travel_days
        The share of a day's fish that an open day takes, by default as in past seasons; and the
        days from the fishery to the count.
    stocks
        A table of those four for each stock.
    open_days, test_years
        The most further open days to weigh, and the past seasons on which the update is tested.
    season_start
        The first day of a season that crosses New Year, such as "1 Jul". None finds it.
    level
        The level of the intervals.
    columns, where
        Which header is which, and the rows to keep.

    Returns
    -------
    Result
        The tables `bulletin`, `run_size`, `advice`, `record` and `curves`.

    Examples
    --------
    >>> from fishlib import management
    >>> daily = management.simulate_daily(years=8)["daily"]
    >>> today = management.update_run(daily, as_of="2025-07-04")["run_size"].iloc[-1]
    >>> bool(today["seen"] <= today["lower"] < today["estimate"] < today["upper"])
    True
    """
    options.level(level)
    for name, value in (("goal", goal), ("upper_goal", upper_goal)):
        if value is not None:
            options.number(name, value, above=0)
    if open_rate is not None:
        options.number("open_rate", open_rate, at_least=0, at_most=1)
    settings = Settings(
        goal=goal,
        upper_goal=upper_goal,
        open_rate=open_rate,
        travel_days=options.whole("travel_days", travel_days, at_most=60),
        open_days=options.whole("open_days", open_days, at_most=120),
        test_years=options.whole("test_years", test_years, at_least=1),
        preseason_level=options.number("preseason_level", preseason_level, above=0, below=1),
        season_start=season_start,
        level=level,
    )
    inputs = read_inputs(daily, catch, escapement, preseason, index, stocks, columns, where)
    every, settings["as_of"], found = arrange(inputs, as_of, season_start)
    rules, unruled = _rules(inputs.get("stocks"), [stock.name for stock in every], settings)
    found = [*(check for table in inputs.values() for check in table.checks), *found, *unruled]
    parts, obstacles = defaultdict(list), []
    for stock, left_out in map(checks.past_seasons, every):
        if obstacle := checks.obstacle(stock, left_out):
            obstacles.append(obstacle)
            continue
        tables, verdicts = _one_stock(stock, rules.loc[stock.name].to_dict(), settings)
        found += [*left_out, *verdicts, *checks.of_series(stock), *checks.of_inputs(stock, inputs)]
        for name, table in tables.items():
            parts[name].append(table.assign(stock=stock.name))
    if not parts:
        raise_together([check.message for check in obstacles] or ["No count is as early as as_of."])
    rows = {name: pd.concat(parts[name]) for name in TABLES}
    return Result.of(TABLES, VIEW, rows, [*found, *obstacles], settings=settings)


def _rules(
    table: Table | None, names: list[str], settings: Settings
) -> tuple[pd.DataFrame, list[Check]]:
    """Each stock's goals and fishery, and a warning for each that may have another's."""
    rules = pd.DataFrame({rule: settings[rule] for rule in RULES}, index=names, dtype=float)
    lacking = names if len(names) > 1 and settings.goal else []
    if table is not None:
        unnamed = names == [""] and len(table.data) == 1
        whose = names if unnamed else list(respelt(table.data["stock"], names))
        rules.update(table.data.set_axis(whose))
        lacking = [name for name in names if name not in whose]
    if len(bad := rules[rules["upper_goal"] < rules["goal"]]):
        of = f" for {words.listing(bad.index)}" if bad.index[0] else ""
        raise InputError(f"upper_goal is below goal{of}. Give the top of the goal's range.")
    message = "{} has no goal of its own. Give it a row in stocks, under the same name."
    return rules, [
        Check("unused", "warn", message.format(x or "The stock"), {"stock": x}) for x in lacking
    ]


class Replay(NamedTuple):
    """One season as it looked on each day, from the seasons before it."""

    seen: FloatArray  # in those seasons, and last in this one
    w: FloatArray
    log_run: model.Guess  # before the season
    odds: model.Guess  # by the counts alone
    usual: FloatArray  # the share that is in
    to_come: model.ToCome
    runs: dict[str, FloatArray]  # by each of the `METHODS`, and the update's limits


def _replay(stock: Stock, shape: FloatArray, n: int, days: slice, settings: Settings) -> Replay:
    seen, X = stock.passage[: n + 1].cumsum(axis=1), shape[: n + 1]
    run, w = seen[:n, -1:], np.power(model.MEMORY, np.arange(n)[::-1], dtype=float)
    if np.isfinite(index := stock.index[: n + 1]).any():
        X = np.dstack([X, model.index_sign(index, seen, w)])
    seen, X = seen[:, days], X[:, days]
    b, errors = model.regression(X[:n], model.log_odds(seen[:n], run), w)
    odds = model.Guess((X[n] * b).sum(axis=-1), *model.spread(errors, w))
    log_run = model.prior(stock.forecasts[: n + 1], run[:, 0], w, settings.preseason_level)
    to_come, usual = model.update(seen[n], log_run, odds), np.average(seen[:n] / run, 0, w)
    lower, upper = options.level(settings.level)
    runs = {
        "preseason": np.full(len(usual), np.exp(log_run.middle)),
        "usual_share": seen[n] / np.maximum(usual, model.EDGE),
        "counts_alone": seen[n] / np.maximum(expit(odds.middle), model.EDGE),
        "update": seen[n] + to_come.quantile(0.5),
        "lower": seen[n] + to_come.quantile(lower),
        "upper": seen[n] + to_come.quantile(upper),
    }
    return Replay(seen, w, log_run, odds, usual, to_come, runs)


def _one_stock(stock: Stock, rules: Rules, settings: Settings) -> tuple[Tables, list[Check]]:
    (day, found), n = checks.counted_to(stock), len(stock.years) - 1
    shape = model.shape(stock.passage, np.arange(len(stock.days)))
    now = _replay(stock, shape, n, slice(None), settings)
    busy = [*np.flatnonzero((now.usual > 0.002) & (now.usual < 0.995)), day, stock.today]
    span = slice(max(min(busy) - 1, 0), max(busy) + 2)  # the days of nearly all fish, and today
    record = _record(stock, shape, span, settings)
    today = record[record["day"] == stock.days[day]].set_index("method")
    found += checks.this_season(stock, day, now.runs["update"][day])
    found += [*checks.of_forecast(stock), *checks.of_goal(stock, rules["goal"])]
    conflict = checks.conflict(stock, day, now.odds, now.runs) if now.usual[day] > 0.1 else []
    found += [*conflict, checks.of_record(stock, today, settings.level)]

    # After the last count, on `day`, the estimate rises only with the fish seen.
    days = np.arange(1, stock.today + 1)
    run_size = pd.DataFrame(
        {"year": stock.years[n], "date": stock.date(days), "seen": now.seen[n, days]}
    )
    for name, method in (("estimate", "update"), ("lower", "lower"), ("upper", "upper")):
        run_size[name] = np.maximum(now.runs[method][np.minimum(days, day)], run_size["seen"])
    sizes = {"days_late": "update", "days_late_lower": "lower", "days_late_upper": "upper"}
    late = {x: model.days_late(now.seen, day, now.runs[sizes[x]][day], now.w) for x in sizes}
    advice, rate = _advice(stock, now, day, rules, settings)
    if stock.catch_only:
        advice, rate = advice.head(0), np.nan
    bulletin = run_size.tail(1).assign(
        **late if now.usual[day] > 0.05 else dict.fromkeys(late, np.nan),
        catch=np.nansum(stock.catch[n]),
        escapement=np.nan if stock.catch_only else np.nansum(stock.escapement[n]),
        counted_to=stock.date(day),
        day=stock.days[day],
        usual_share=now.usual[day],
        preseason=now.runs["preseason"][day],
        preseason_source="forecast" if stock.forecasts[n, 0] > 0 else "recent average",
        too_early=not conflict and _too_early(now, day, today, settings.level),
        years=n,
        **rules | {"open_rate": rate, "travel_days": int(rules["travel_days"])},
    )
    cells = pd.MultiIndex.from_product([stock.years[-16:], stock.days[span]], names=["year", "day"])
    curves = pd.DataFrame({"seen": now.seen[-16:, span].ravel()}, cells).reset_index()
    curves = curves[(curves["year"] < stock.years[n]) | (curves["day"] <= stock.days[stock.today])]
    return dict(zip(TABLES, (bulletin, run_size, advice, record, curves), strict=True)), found


def _too_early(now: Replay, day: int, today: pd.DataFrame, level: float) -> bool:
    """Whether the forecast still stands, and the update is hardly surer, or was hardly better."""
    estimate, lower, upper = (now.runs[name][day] for name in ("update", "lower", "upper"))
    middle, sd, df = now.log_run
    no_surer = upper > lower * np.exp(GAIN * 2 * t_quantile(df, level) * sd)
    error = today.loc[today["years"] >= model.FEWEST_SEASONS, "error"]
    no_better = len(error) and error["update"] > GAIN * error["preseason"]
    return bool(abs(np.log(estimate) - middle) < sd and (no_surer or no_better))


def _record(stock: Stock, shape: FloatArray, days: slice, settings: Settings) -> pd.DataFrame:
    """Every method's errors on each day of past seasons, and how often the update's limits held."""
    tested = range(model.FEWEST_SEASONS, len(stock.years) - 1)[-settings.test_years :]
    errors, held = [], []
    for n in tested:
        runs, run = _replay(stock, shape, n, days, settings).runs, stock.passage[n].sum()
        errors.append([runs[method] / run - 1 for method in METHODS])
        covers = (runs["lower"] <= run * (1 + 1e-9)) & (run <= runs["upper"] * (1 + 1e-9))
        held.append([covers * (1 if method == "update" else np.nan) for method in METHODS])
    cells = pd.MultiIndex.from_product([METHODS, stock.days[days]], names=["method", "day"])
    scores: dict[str, Any] = {"error": np.abs(errors), "coverage": held, "bias": errors}
    means = {name: np.mean(x, axis=0).ravel() if tested else np.nan for name, x in scores.items()}
    return pd.DataFrame(means, cells).assign(years=len(tested)).reset_index().dropna(subset="error")


def _advice(
    stock: Stock, now: Replay, day: int, rules: Rules, settings: Settings
) -> tuple[pd.DataFrame, float]:
    """The final escapement after each number of open days, and the share that one takes."""
    catch, escapement = np.nan_to_num(stock.catch), np.nan_to_num(stock.escapement)
    travel, (*past, seen), run = int(rules["travel_days"]), now.seen[:, day], now.seen[:-1, -1]
    arrived = (catch + np.pad(escapement, ((0, 0), (0, travel)))[:, travel:])[:-1]  # at the fishery
    rates = model.open_rates(catch[:-1], arrived, now.w)
    if not np.isnan(rules["open_rate"]):
        rates[:] = rules["open_rate"]
    to_come = model.ToCome(now.to_come.fish[day], now.to_come.below[day])
    odds = model.log_odds(seen, seen + to_come.fish), model.log_odds(np.array(past), run)
    # Fish that were caught after the last count are among those that it had still to come.
    escaped, gone = escapement[-1].sum(), catch[-1, day + 1 :].sum()
    rows, points = [], quantiles(settings.level)
    for days in range(settings.open_days + 1 if rates.any() else 1):
        taken = rates * arrived[:, stock.today + 1 :][:, :days].sum(axis=1)
        left = model.after_fishing(to_come, *odds, 1 - taken / np.maximum(run - past, 1e-9), now.w)
        final = left._replace(fish=left.fish - gone)
        chances = [final.chance_of(rules[goal] - escaped) for goal in ("goal", "upper_goal")]
        rows.append([*chances, *(escaped + final.quantile(p) for p in points)])
    # More fishing never leaves more fish, though it may narrow their interval.
    columns = ["chance_of_goal", "chance_over_upper_goal", "estimate", "lower", "upper"]
    advice = pd.DataFrame(rows, columns=columns).cummin().reset_index(names="open_days")
    advice["further_catch"] = advice["estimate"][0] - advice["estimate"]
    return advice, float(np.average(rates, weights=now.w))
