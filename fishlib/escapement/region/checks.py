"""Verdicts on what was borrowed, on streams that go their own way, and on the user's choices."""

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Check
from fishlib.core.diagnostics import FAILED_R_HAT, verdict
from fishlib.escapement.counts import checks as single
from fishlib.escapement.counts.fitting.hierarchy import ROUGH_R_HAT
from fishlib.escapement.counts.model import alive
from fishlib.escapement.region.inputs import METHODS, Job
from fishlib.escapement.surveys import name_of

ASTRAY_SDS, ASTRAY_FACTOR = 3.0, 2.0  # a stream has left its neighbours when it is beyond both
FEW_FISH = 30
FAR_BELOW = 10  # times the highest count, at which the curve has overruled a season's surveys
FEW_WHOLE = 5  # seasons. Against weirs, one or two lost to the trapezoid, and eleven beat it
MOST_IMPUTED = 0.25  # of a region's total
MOST_SKEW = 1.2  # the median of a total over the sum of its parts' medians


def of_chains(job: Job, totals: pd.DataFrame, parameters: pd.DataFrame) -> list[Check]:
    """The verdict on the yearly totals, and a looser one on what stands behind them."""
    found = [verdict(totals, job.settings.draws, "the yearly totals", {})]
    if not (worst := parameters["r_hat"].max(skipna=False)) <= FAILED_R_HAT:
        message = (
            f"The chains disagree on what the streams share: R-hat is up to {worst:.2f} in the "
            "table parameters. Raise draws, or part unlike streams with a column region."
        )
        found.append(Check("convergence", "warn" if worst <= ROUGH_R_HAT else "fail", message))
    return found


def of_seasons(
    job: Job, seasons: pd.DataFrame, parameters: pd.DataFrame
) -> tuple[list[Check], list[Check]]:
    """The checks of one region and species, and the marks that they put on single seasons."""
    found, marks = single.of_blanks(job.surveys[job.surveys["count"] > 0])
    found += single.of_basis(seasons[seasons["estimate"].notna()])
    found += single.of_totals(seasons[seasons["total"].notna() & seasons["counted"]])

    def say(kind: str, rows: pd.DataFrame, text: str) -> None:
        """A line for each stream among the rows, which names and marks its years."""
        for stream, years in rows.groupby("stream", sort=False)["year"]:
            message = text.format(stream=stream, years=words.listing(years, most=8))
            found.append(Check(kind, "warn", message, {"stream": stream}, tables=()))
            years = years[: 0 if kind == "no_fish" else None]  # those rows have no figure to mark
            marks.extend(Check(kind, "warn", "", {"stream": stream, "year": y}) for y in years)

    method = seasons["method"]
    if len(parameters):
        sd = parameters.set_index("parameter").loc["log_escapement_season_sd", "estimate"]
        for _, rows in seasons[seasons["counted"]].groupby(["stream", "line"]):
            if astray := _astray(rows, float(sd)):
                since = rows["year"].iloc[astray[0]]
                later = (seasons["year"] >= since) & (seasons["line"] == rows["line"].iloc[0])
                text = (
                    f"{{stream}} has left its neighbours: since {since} its own counts are "
                    f"{words.number(astray[1], 2)} times what they and its earlier years suggest. "
                    f"Its seasons with few counts or none are likely too "
                    f"{'high' if astray[1] < 1 else 'low'}. Check its counts, and survey it."
                )
                say(
                    "collapse", seasons[later & (seasons["stream"] == rows["stream"].iloc[0])], text
                )
        found += _of_timing(int(seasons["whole"].sum()))
    several = seasons[seasons["rising"].notna()]
    always = several.groupby("stream")["rising"].transform("all")
    text = (
        "The counts of {stream} were still rising at the last survey in {years}, and no season "
        "shows them rise and fall. The model takes surveys to be near the peak, so if the run went "
        "on growing, the estimate and its interval are too low. Survey it later."
    )
    say("rising", several[always & (several["method"] == "model")], text)
    text = "The chains disagree on {stream} in {years}, whose counts can be read in two ways."
    text += " Raise draws. If it has two runs, as in summer and autumn, keep one with where."
    say("chains", seasons[seasons["r_hat"] > FAILED_R_HAT], text)
    text = "{stream} was not surveyed in {years}. Its estimate is borrowed from its other years "
    say("borrowed", seasons[method == "borrowed"], text + "and its neighbours.")
    text = "The surveys of {stream} do not show the run rise and fall in {years}, so its estimate "
    thin = seasons[~seasons["whole"] & method.isin([*METHODS, "one_count"])]
    chosen = thin["method"].isin(METHODS[1:])
    say("peak", thin[~chosen], text + "leans on borrowed timing.")
    say("peak", thin[chosen], text + "may miss the height of the run.")
    text = "The counts of {stream} leave {years} in doubt by a factor of over "
    wide = seasons["counted"] & (seasons["upper"] > single.WIDE * seasons["lower"].clip(FEW_FISH))
    say("precision", seasons[wide], f"{text}{single.WIDE}. Quote the interval, not the estimate.")
    text = "No fish was seen in {stream} in {years}, so it has no estimate and adds to no total."
    say("no_fish", seasons[method == "none_seen"], text)
    text = "{stream} has one survey in {years}, too few for a trapezoid, so the model is used."
    say("choice", seasons[(method == "one_count") & (seasons["choice"] == "trapezoid")], text)
    return found + _of_figures(job.surveys, seasons), marks


def _of_timing(whole: int) -> list[Check]:
    """Whether enough seasons show the run rise and fall."""
    if not whole:
        message = (
            "No season's surveys show the run rise and fall, so they are taken to be near its "
            "peak. Every estimate rests on that, and is too low if they were not."
        )
        return [Check("timing", "warn", message)]
    message = (
        f"The run is seen to rise and fall in only {words.count(whole, 'season')}, so its shape "
        "leans on the priors. Where a season was surveyed from start to end, the trapezoid is as "
        "good: choose that method in a file of streams."
    )
    return [Check("few_seasons", "warn", message, tables=())] if whole < FEW_WHOLE else []


def _astray(rows: pd.DataFrame, sd: float) -> tuple[int, float] | None:
    """Where a stream's latest seasons part from its earlier ones, and by what factor, if they do.

    A season's departure is its effect on ln E: what the region, stream and year do not explain.
    """
    n, sums = len(rows), np.cumsum(rows["departure"].to_numpy())
    before = np.arange(2, n)
    shift = (sums[-1] - sums[before - 1]) / (n - before) - sums[before - 1] / before
    score = abs(shift) / (sd * np.sqrt(1 / before + 1 / (n - before)))
    score[abs(shift) < np.log(ASTRAY_FACTOR)] = 0
    if score.max(initial=0) < ASTRAY_SDS:
        return None
    return int(before[score.argmax()]), float(np.exp(shift[score.argmax()]))


def _of_figures(surveys: pd.DataFrame, seasons: pd.DataFrame) -> list[Check]:
    """Counts that look like slips or were overruled, and chosen figures that the model doubts."""
    found = []
    day, count = surveys[["day", "expanded"]].to_numpy(dtype=float).T
    for row in seasons[seasons["counted"]].to_dict("records"):
        name, own = name_of(row["stream"], row["year"]), slice(row["start"], row["end"])
        subject = {"stream": row["stream"], "year": row["year"]}
        if single.is_spike(day[own], count[own], row["stream_life"]):
            date = words.day(surveys["date"].iloc[row["start"] + count[own].argmax()])
            message = (
                f"{name} has {words.fish(row['expanded'])} fish present on {date}, far more than "
                "the surveys next to it allow. Check that count."
            )
            found.append(Check("outlier", "warn", message, subject))
        by_model = row["method"] in ("model", "one_count")
        M, S, life = row["entry_date"], row["spread"], row["stream_life"]
        *curve, top = row["from_counts"] * alive(np.append(day[own], M + life / 2), M, S, life)
        if by_model and max(curve) > max(top / 2, FAR_BELOW * row["expanded"], FEW_FISH):
            message = (
                f"{name} is put at {words.fish(row['estimate'])}, though only "
                f"{words.fish(row['expanded'])} fish were found near its usual peak. If the survey "
                "was sound, the run failed: choose the method peak for that season, with an "
                "expansion, in a file of streams."
            )
            found.append(Check("overruled", "warn", message, subject))
        if by_model and FEW_FISH < row["peak_live_dead"] >= row["model"]:
            message = (
                f"{name} would be put under the {words.exact(row['peak_live_dead'])} fish seen on "
                "one survey, so it was raised to that count. Either the count is too high, or the "
                "estimate is still low. Check the count and the stream life."
            )
            found.append(Check("below_peak", "warn", message, subject))
        low, high = row["model_lower"], row["model_upper"]
        if row["method"] in METHODS[1:] and not low - 0.5 <= row["estimate"] <= high + 0.5:
            message = (
                f"{name} is put at {words.fish(row['estimate'])} by the method {row['method']}, "
                f"outside the model's {words.span(low, high)}. Check the choice."
            )
            found.append(Check("choice", "warn", message, subject))
    return found


def of_regions(regions: pd.DataFrame, seasons: pd.DataFrame) -> list[Check]:
    """The years whose totals are incomplete, largely borrowed, or likely above their sum."""
    found, failed = [], seasons[seasons["status"] == "fail"]
    for row in regions.to_dict("records"):
        year, subject = row["year"], {"year": row["year"]}
        if len(lacking := failed.loc[(failed["year"] == year) & failed["unsettled"], "stream"]):
            message = f"The total of {year} lacks {words.listing(lacking, 4)}."
            found.append(Check("total", "fail", message, subject))
        if row["imputed_share"] > MOST_IMPUTED:
            message = (
                f"{words.percent(row['imputed_share'])} of the total of {year} is from streams "
                "that were not surveyed. It holds only if they did as their neighbours did."
            )
            found.append(Check("imputed", "warn", message, subject))
        if row["median"] > MOST_SKEW * row["estimate"]:
            message = (
                f"The streams of {year} add up to {words.fish(row['estimate'])}, but some may be "
                "far larger than their estimates. The total is likelier near "
                f"{words.fish(row['median'])}."
            )
            found.append(Check("skew", "warn", message, subject))
    return found
