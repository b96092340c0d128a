"""The tables that `fit_region` reads, and from their rows to a row for every stream and year."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishlib.core import limits, words
from fishlib.core.checks import Check
from fishlib.core.columns import optional
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order, sort_rows
from fishlib.core.reader.populations import species_in, species_of
from fishlib.core.result import Settings
from fishlib.core.schema import Column, Schema
from fishlib.core.table import Table
from fishlib.escapement.counts import inputs as single
from fishlib.escapement.counts.checks import FALLEN, UNSEEN, shape
from fishlib.escapement.region.model import MISTIMED_DAYS, Region
from fishlib.escapement.surveys import DAY, MOST_FISH, SEASON, UNNAMED

METHODS = ("model", "trapezoid", "peak", "peak_live_dead")
KEY = ["species", *SEASON]
_APART = ("region", "species", "stream")
_SPECIES = Column("species", "label", "The species. Leave it out if there is one.", required=False)
_REGION = optional("region", "label", "Streams borrow only from those of their own region.")


def _fish(name: str, about: str, *synonyms: str) -> Column:
    return optional(name, "number", about, *synonyms, at_least=0, at_most=MOST_FISH)


COUNTS = Schema(
    "counts",
    "the fish counted in a region's streams, a row for each survey and species.",
    (
        *(column for column in single.COUNTS.columns if column.name != "group"),
        _REGION,
        _SPECIES,
        _fish("dead", "Dead adults seen, or all so far if each is counted once.", "dead count"),
        _fish("jacks", "Jacks seen. Leave them out of count.", "live jacks"),
    ),
    apart=_APART,
)
# In a file that has dead fish, a row with no live count may be a survey of carcasses.
WITH_CARCASSES = replace(
    COUNTS,
    columns=tuple(replace(c, blank="keep") if c.name == "count" else c for c in COUNTS.columns),
)
TOTALS = replace(
    single.TOTALS,
    columns=(*single.TOTALS.columns, _SPECIES, _REGION),
    key=tuple(KEY),
    apart=_APART,
)
STREAMS = Schema(
    "streams",
    "your choices and notes. A blank stream, species or year means all of them, and a row that "
    "names more overrides one that names less.",
    (
        optional("stream", "label", "The stream, spelt as in the counts.", "stream name"),
        optional("species", "label", "The species, spelt as in the counts."),
        optional("year", "year", "The run's year."),
        optional(
            "stream_life",
            "number",
            "The stream life in days, where the counts give none.",
            *("survey life", "residence time"),
            at_least=single.SHORTEST_LIFE,
            at_most=limits.SEASON_DAYS,
        ),
        replace(optional("method", "label", "The estimate to report."), choices=METHODS),
        optional(
            "expansion",
            "number",
            "What to multiply the peak by. Blank expands it by its efficiency and coverage.",
            at_least=1,
            at_most=1000,
        ),
        _fish("removals", "Adults taken before they could be counted, as for broodstock."),
        optional("note", "label", "Your words, for the memo.", "notes", "comment", "comments"),
    ),
    key=tuple(KEY),
    repeats="merge",
    apart=_APART,
)


@dataclass(frozen=True, eq=False)
class Job:
    """One region and species: its `surveys`, all its `seasons`, and the checks that bear on them.

    A season's `line` is its year's parity in pink salmon, and otherwise 0. It is `counted` if its
    surveys enter the fit, `whole` if they show the run rise and fall, and `rising` if the last of
    three or more is the highest. `weir` is its known total, if that is fit to correct others.
    """

    labels: dict[str, str]
    surveys: pd.DataFrame
    seasons: pd.DataFrame
    checks: list[Check]
    settings: Settings

    @property
    def name(self) -> str:
        return " ".join(filter(None, self.labels.values())) or "the region"


def prepare(read: dict[str, Table], s: Settings) -> tuple[list[Job], list[Check]]:
    """A job for each region and species, and the checks of the files."""
    counts = read["counts"]
    data = _labelled(counts)
    totals, choices = _matched(read, data)
    of_files = [check for table in read.values() for check in table.checks]
    if blank := counts.data["count"].isna().sum():
        message = f"{counts.name}: {words.count(blank, 'row')} had no live count. Any dead fish or "
        of_files.append(Check("input", "pass", message + "jacks there count towards the peaks."))
    jobs = []
    for (region, species), part in data.groupby(["region", "species"]):
        labels = {"region": str(region), "species": str(species)}
        calendar = " ".join(filter(None, labels.values())) or "the file"
        table = replace(counts, data=part.assign(group=calendar))
        rows, found = single.in_seasons(table, s.season_start, s.year_column)
        carcasses, rows = rows[rows["count"].isna()], rows.dropna(subset="count")
        rows["stream_life"] = _lives(table, rows, _chosen(choices, rows)["stream_life"], s)
        rows = rows.sort_values(["dead", "jacks"], ascending=False)  # of two copies, the fuller
        made = single.described(rows, s.efficiency, s.same_day, of_files)
        known = totals[(totals["region"] == region) & (totals["species"] == species)]
        pink = "pink" in {species_of(str(species)), *species_in(str(species))}
        surveyed = _surveyed(made).merge(_peaks(made.surveys, carcasses, s), how="outer")
        seasons = _every_season(surveyed, known, pink=pink)
        chosen = _chosen(choices, seasons.assign(species=species))
        seasons = seasons.join(chosen.drop(columns="stream_life")).assign(**labels)
        jobs.append(Job(labels, made.surveys, seasons, found + made.checks[len(of_files) :], s))
    _refuse_unused(read, totals, choices, pd.concat(job.seasons for job in jobs))
    order = in_order(job.name for job in jobs)
    return sorted(jobs, key=lambda job: order.index(job.name)), of_files


def _labelled(counts: Table) -> pd.DataFrame:
    """The rows that counted anything, each with its stream and region."""
    data = counts.data if counts.has("stream") else counts.data.assign(stream=UNNAMED)
    data = data.assign(region=single.groups(counts, data["stream"], "region"))
    data = data[data["count"].notna() | (data["dead"] > 0) | (data["jacks"] > 0)]
    if data.empty:
        raise InputError(f"{counts.name} has no counts. Give a row for each survey.")
    if (data["region"] != "").any():
        lacking = (data["region"] == "") & ~data["stream"].duplicated()
        counts.refuse(lacking, "stream", "has no region, though other streams have. Give it one.")
    first = data.drop_duplicates(["region", "species"])
    again = first.assign(species=[species_of(x) or x for x in first["species"]])
    problem = "is another name for a species in an earlier row. Spell each species one way."
    counts.refuse(again.duplicated(["region", "species"]), "species", problem)
    live = data.groupby(["region", "species"])["count"].transform("count")
    problem = "is blank in every row of its region and species. Leave those out with where."
    counts.refuse(live == 0, "count", problem)
    return data


def _matched(read: dict[str, Table], data: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The totals and the choices, with their streams and species as the counts spell them."""
    name, regions = read["counts"].name, dict(zip(data["stream"], data["region"], strict=True))
    totals = pd.DataFrame(columns=["region", *KEY, "total"])
    choices = pd.DataFrame(columns=[column.name for column in STREAMS.columns])
    table, notes = read.get("totals"), read.get("streams")
    if table is not None:
        listed = set(notes.data["stream"].str.casefold()) if notes else set()
        weirs = [x for x in table.data["stream"] if x and x.casefold() in listed]
        among = f"{name} (a weir with no surveys must be named in streams too)"
        totals = table.data.assign(
            stream=_labels(table, "stream", [*weirs, *regions], among),
            species=_labels(table, "species", list(data["species"].unique()), name),
        )
        own = totals["stream"].map(regions)
        if own.isna().any():
            own = own.fillna(_labels(table, "region", list(data["region"].unique()), name))
        totals["region"] = own
    if notes is not None:
        choices = notes.data.assign(
            stream=notes.match("stream", [*regions, *totals["stream"]], name),
            species=notes.match("species", data["species"].unique(), name),
        )
        unused = choices["expansion"].notna() & ~choices["method"].str.startswith("peak")
        notes.refuse(unused, "expansion", "needs the method peak or peak_live_dead on its row.")
    return totals, choices


def _labels(totals: Table, column: str, known: list[str], among: str) -> pd.Series:
    """A column of the totals, which may be left out if the counts have only one such label."""
    if totals.has(column):
        return totals.match(column, known, among)
    if len(set(known)) > 1:
        raise InputError(
            f'{totals.name} has no column "{column}", but the counts have {len(set(known)):,}. '
            "Add one, to say whose totals these are."
        )
    return pd.Series(known[0], totals.data.index, dtype="str")


def _chosen(choices: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """For each row, the choices that fit it best."""
    found = pd.DataFrame(index=rows.index).assign(
        stream_life=np.nan, choice="model", expansion=np.nan, removals=np.nan, note=""
    )
    for number, fits in _fitting(choices, rows).items():
        choice = choices.loc[number]
        given = choice[["stream_life", "removals", "note"]].dropna()
        for column, value in given[given != ""].items():
            found.loc[fits, str(column)] = value
        if choice["method"]:
            found.loc[fits, ["choice", "expansion"]] = choice["method"], choice["expansion"]
    return found


def _fitting(choices: pd.DataFrame, rows: pd.DataFrame) -> dict[int, pd.Index]:
    """The rows that each choice applies to, by its row number, the most general choice first."""
    found: dict[Any, pd.Index] = {}
    given = (choices[KEY].notna() & (choices[KEY] != "")).astype(bool)
    patterns = [(b, a, c) for a, c, b in itertools.product([False, True], repeat=3)]
    for pattern in sorted(patterns, key=sum):  # of equals, a stream outranks a year or a species
        if len(alike := choices[(given == list(pattern)).all(axis=1)]):
            named = list(itertools.compress(KEY, pattern))
            pairs = (
                alike[named]
                .assign(all=0, choice=alike.index)
                .merge(rows[named].assign(all=0, row=rows.index))
            )
            found |= {n: pd.Index(part["row"]) for n, part in pairs.groupby("choice")}
    return found


def _lives(table: Table, rows: pd.DataFrame, chosen: pd.Series, s: Settings) -> pd.Series:
    """Each row's stream life: from the counts, or else from `streams`, or else the parameter."""
    own = rows.groupby(SEASON)["stream_life"].transform("first")
    life = rows["stream_life"].fillna(own).fillna(chosen)
    if s.stream_life is None and life.isna().any() and (species := rows["species"].iloc[0]):
        raise InputError(
            f"stream_life is missing for {species}. Give the days that a fish spends alive in the "
            "surveyed water: in a file streams, with the columns species and stream_life, or for "
            "every species at once, as in -p stream_life 12."
        )
    table = replace(table, headers={"stream_life": "stream_life", **table.headers})
    return single.lives(table, rows.assign(stream_life=life), s.stream_life)


def _peaks(surveys: pd.DataFrame, carcasses: pd.DataFrame, s: Settings) -> pd.DataFrame:
    """Each season's highest counts. Dead fish with no live count join that of their day, if any."""
    rows = pd.concat([surveys, carcasses], ignore_index=True)
    day = rows.groupby(DAY)
    dead = day["dead"].transform("sum") if s.same_day == "sum" else rows["dead"].fillna(0)
    both = rows["count"].fillna(day["count"].transform("max")).fillna(0) + dead
    rows = rows.assign(peak_live_dead=both, expanded_live_dead=both / _seen(rows, s.efficiency))
    peaks = ["peak_live_dead", "expanded_live_dead", "expanded", "jacks"]
    return rows.groupby(SEASON, as_index=False)[peaks].max()


def _seen(rows: pd.DataFrame, efficiency: float | None = None) -> pd.Series:
    """The share of the fish present that each survey saw, even if its reaches were summed."""
    stated = rows["efficiency"].fillna(efficiency or 1) * rows["coverage"].fillna(1)
    return (rows["count"] / rows["expanded"]).fillna(stated)


def _surveyed(made: single.Counts) -> pd.DataFrame:
    """A row for each surveyed season, with what its counts show of the run."""
    rows = made.surveys
    days, counts = rows[["day", "expanded"]].to_numpy(dtype=float).T
    whole, rising = [], []
    for x in made.seasons.to_dict("records"):
        day, count = days[x["start"] : x["end"]], counts[x["start"] : x["end"]]
        unseen = (
            x["reason"]
            or shape(day, count, x["year"], x["stream_life"], alone=False).keys() & UNSEEN
        )
        whole.append(not unseen)
        rising.append(count[-1] > count[:-1].max() if len(count) > 2 and count.any() else None)
    return made.seasons.assign(whole=whole, rising=rising)


def _every_season(surveyed: pd.DataFrame, known: pd.DataFrame, *, pink: bool) -> pd.DataFrame:
    """A row for each stream and year. A stream's line with no fish has only its surveyed years."""
    known = known[[*SEASON, "total"]].astype({"stream": "str", "year": "int64", "total": float})
    seasons = surveyed.merge(known, on=SEASON, how="outer")
    present = seasons[(seasons["peak_live_dead"] > 0) | (seasons["total"] > 0)]
    years = np.arange(seasons["year"].min(), seasons["year"].max() + 1)
    if pink:
        years = years[np.isin(years % 2, present["year"] % 2)]

    def lines(rows: pd.DataFrame) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([rows["stream"], rows["year"] % 2 * pink])

    grid = pd.MultiIndex.from_product([present["stream"].unique(), years], names=SEASON).to_frame(
        index=False
    )
    grid = grid[lines(grid).isin(lines(present)) | ~lines(grid).isin(lines(seasons))]
    seasons = sort_rows(seasons.merge(grid.assign(modelled=True), on=SEASON, how="outer"), SEASON)
    unsettled = seasons["reason"] == single.UNSETTLED
    usable = seasons["total"].notna() | (seasons["surveys"].notna() & ~unsettled)
    by_stream = pd.DataFrame({"usable": usable, "unsettled": unsettled}).groupby(seasons["stream"])
    unsettled |= by_stream.transform("any").eval("unsettled and not usable")  # nothing to borrow
    partial = seasons["total"] < FALLEN * seasons["peak_live_dead"]
    numbers = {
        name: seasons[name].fillna(0).astype("int64") for name in ("surveys", "start", "end")
    }
    return seasons.assign(
        **numbers,
        unsettled=unsettled,
        modelled=seasons["modelled"].notna(),
        counted=seasons["modelled"].notna() & (numbers["surveys"] > 0) & ~unsettled,
        whole=seasons["whole"].eq(True),
        weir=seasons["total"].where((seasons["total"] > 0) & ~partial),
        peak_live_dead=seasons["peak_live_dead"].mask(unsettled),
        line=lines(seasons).get_level_values(1),
        basis=seasons.groupby("stream")["basis"].transform("first").fillna(seasons["basis"].min()),
    )


def _refuse_unused(
    read: dict[str, Table], totals: pd.DataFrame, choices: pd.DataFrame, seasons: pd.DataFrame
) -> None:
    """Refuse a total or a choice that would be lost, and removals that would be counted twice."""
    if len(totals):
        kept = totals[KEY].apply(tuple, axis=1).isin(set(seasons[KEY].itertuples(index=False)))
        read["totals"].refuse(~kept, "total", "is of a species that its region never counted.")
    if len(choices):
        fits = _fitting(choices, seasons.reset_index(drop=True))
        uses = pd.Series([len(fits.get(row, ())) for row in choices.index], choices.index)
        for column in ("year", "species"):
            given = choices[column].notna()
            problem = "has no season in the counts that fits the rest of its row."
            read["streams"].refuse((uses == 0) & given, column, problem)
        problem = "would be added to several seasons. Give its stream, species and year."
        read["streams"].refuse((uses > 1) & (choices["removals"] > 0), "removals", problem)


def arrays(surveys: pd.DataFrame, fitted: pd.DataFrame) -> Region:
    """The seasons that are counted or have a total, as the model takes them.

    A total that stands alone is in true fish, not in those that a survey sees. So a stream's weir
    has an effect of its own.
    """
    sizes = (fitted["end"] - fitted["start"]).where(fitted["counted"], 0)
    rows = np.concatenate(
        [np.arange(a, a + n) for a, n in zip(fitted["start"], sizes, strict=True)]
    )
    levels = (["line"], ["stream", "line", "counted"], ["year"], SEASON)
    effect = np.array([fitted.groupby(by).ngroup() for by in levels])
    effect[1:] += np.cumsum(effect.max(axis=1) + 1)[:-1, None]
    shown = fitted[["whole"]].assign(fish=fitted["peak"] > 0)
    streams = shown.groupby(effect[1]).transform("any")
    surveys = surveys.assign(seen=_seen(surveys))
    day, fish, seen = (np.array(surveys[c], dtype=float)[rows] for c in ("day", "expanded", "seen"))
    return Region(
        np.append(0, np.cumsum(sizes)),
        day,
        fish,
        seen,
        np.array(fitted["stream_life"].fillna(surveys["stream_life"].median()), dtype=float),
        np.where(fitted["counted"], np.nan, np.log(fitted["total"].clip(lower=0.5))),
        effect,
        MISTIMED_DAYS * np.select([~streams["fish"], streams["whole"]], [np.inf, 1], 2),
    )
