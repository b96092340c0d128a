"""The samples and the totals: matched, then tabulated as one year's fish by class."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishlib.core import columns, labels, words
from fishlib.core.arrays import BoolArray, FloatArray
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order, sort_rows
from fishlib.core.schema import Column, Schema
from fishlib.core.table import Table
from fishlib.mixing.model import Classes, smoothed

MOST_FISH = 1e12
MOST_PAIRS = 150  # rivers times districts
MOST_CLASSES = 5_000
ENOUGH_KEPT = 0.5  # of every sample, for the paper's rule on thin classes to stand
# The share of a sample that may be of ages unknown on the other side. A river may well hold many
# fish that are too small for the nets.
STRANGE_SHARE = {"catch": 0.1, "escapement": 0.6}
AREA = ["year", "source", "area"]

_PLACE = (
    columns.YEAR,
    Column("source", "label", "catch or escapement.", choices=("catch", "escapement")),
    Column(
        "area", "label", "A catch's district, or an escapement's river.", synonyms=("location",)
    ),
)
_COUNT = columns.fish(
    "count",
    "Fish sampled, not expanded to the total. Without this column a row is one fish.",
    *("n", "n_fish", "counts", "freq", "frequency"),
    most=MOST_FISH,
)
SAMPLES = Schema(
    "samples",
    "Random samples of each district's catch and each river's escapement: a row for each fish, or "
    "for each class with its count. Fish with an empty age, sex or length are set aside.",
    (
        *_PLACE,
        Column("age", "label", "The age, such as 1.2.", blank="drop", synonyms=("age_class",)),
        Column("sex", "label", "The sex, coded alike throughout.", required=False, blank="drop"),
        Column(
            "length_mm",
            "number",
            "The length in millimetres, measured alike in all samples, or the middle of its class.",
            blank="drop",
            at_least=100,
            at_most=2000,
            synonyms=("length",),
        ),
        replace(_COUNT, required=False),
    ),
    sample=True,
)
TOTALS = Schema(
    "totals",
    "The whole catch of each district and the whole escapement of each river.",
    (
        *_PLACE,
        columns.fish("total", "Fish, not thousands.", most=MOST_FISH),
        columns.optional(
            "home_district",
            "label",
            "The district at a river's mouth. By default, the one whose name holds the river's.",
            "home",
        ),
    ),
    key=("year", "source", "area"),
    repeats="refuse",
)


@dataclass(frozen=True, eq=False)
class Season:
    """One year.

    Attributes
    ----------
    homes
        Each river's own district, or "".
    split_homes
        The home districts of each pool that has several. In those, some of its fish are at home.
    labels
        The age and sex of each class.
    spawners
        The escapement that the catch is split by. A class that no river's sample holds follows the
        smoothed escapements, and failing that the rivers' fish of the same age and sex.
    kept
        The classes that are fitted.
    relaxed
        Whether classes were kept that are thin in some samples, since too few are thick in all.
    """

    year: int
    rivers: list[str]
    districts: list[str]
    homes: list[str]
    split_homes: dict[str, list[str]]
    labels: pd.DataFrame
    classes: Classes
    spawners: FloatArray
    kept: BoolArray
    relaxed: bool


def match(
    samples: Table, totals: Table, pool_rivers: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sampled fish, sorted, and the totals with each area's `sampled`, `unit` and `home`.

    An area's unit is its name, or that of the pool of rivers that it belongs to.
    """
    samples.refuse(
        ~samples.data["year"].isin(totals.data["year"]) & ~samples.data["year"].duplicated(),
        "year",
        f"is not in {totals.name}. Add that year there, or leave it out with where.",
    )
    fish = samples.data.assign(
        area=samples.match("area", totals.data["area"].unique(), totals.name),
        count=samples.data["count"].fillna(1.0),
        sex=samples.data["sex"].fillna(""),
    )
    listed = pd.MultiIndex.from_frame(fish[AREA]).isin(pd.MultiIndex.from_frame(totals.data[AREA]))
    samples.refuse(
        ~fish.duplicated(AREA) & ~listed,
        "area",
        f"has no total for that year and source in {totals.name}. Add one.",
    )
    fish = fish[fish["count"] > 0].sort_values([*AREA, "age", "sex", "length_mm", "count"])
    areas = totals.data.join(fish.groupby(AREA)["count"].sum().rename("sampled"), on=AREA)
    areas["sampled"] = areas["sampled"].fillna(0.0)
    is_river = areas["source"] == "escapement"
    pools = _pools(pool_rivers or "", in_order(areas.loc[is_river, "area"].unique()))
    areas["unit"] = areas["area"].where(~is_river, areas["area"].map(lambda a: pools.get(a, a)))
    areas["home"] = _homes(totals).where(is_river, "")

    totals.refuse(
        (areas.groupby("year")["sampled"].transform("sum") == 0)
        & (areas["total"] > 0)
        & ~areas["year"].duplicated(),
        "year",
        f"is not in {samples.name}. Add that year's samples, or leave it out with where.",
    )
    totals.refuse(
        (areas.groupby(["year", "source", "unit"])["sampled"].transform("sum") == 0)
        & (areas["total"] > 0),
        "area",
        f"has no fish of that year and source in {samples.name}, where fish with an empty age, sex "
        "or length do not count. Add its sample, or join a river to another with pool_rivers.",
    )
    totals.refuse(
        areas["sampled"] > areas["total"] * (1 + 1e-9),
        "total",
        f"is less than the fish sampled from it in {samples.name}. Give fish, not thousands.",
    )
    totals.refuse(
        (areas.groupby("year")["source"].transform("nunique") < 2) & ~areas["year"].duplicated(),
        "year",
        "needs both a district's catch and a river's escapement. Add what is missing.",
    )
    for column in ("age", "sex"):
        _refuse_strangers(samples, fish, column)
    return fish, sort_rows(areas, AREA)


def _refuse_strangers(samples: Table, fish: pd.DataFrame, column: str) -> None:
    """An age or a sex that is common in a sample, and unknown on the other side, is miscoded."""
    sampled = fish.groupby(AREA)["count"].sum()
    one_sided = fish.groupby(["year", column])["source"].transform("nunique") == 1
    for (year, source, area), strange in fish[one_sided].sort_index().groupby(AREA):
        others = fish[(fish["year"] == year) & (fish["source"] != source)]
        most = STRANGE_SHARE[str(source)] * sampled[year, source, area]
        if (known := in_order(others[column].unique())) and strange["count"].sum() > most:
            samples.refuse(
                ~strange[column].duplicated(),
                column,
                f"is in the {source} of {area} in {year}, but the {others['source'].iloc[0]} "
                f"samples have only {words.listing(known)}. Code the {column} alike in all "
                "samples, and list every river.",
            )


def _pools(text: str, rivers: Sequence[str]) -> dict[str, str]:
    """The name of each pooled river's pool, from "A+B, C+D"."""
    text = re.sub(r"\s*([+,])\s*", r"\1", text.strip())
    # A file may list A and B in some years and A+B in others, so a + always joins two names.
    rivers = [river for river in rivers if not re.search("[+,]", river)]
    pools = [[rivers[i] for i in p] for p in labels.pools("pool_rivers", text, rivers, "river")]
    if re.search(r"\+(,|$)", text) or any(len(pool) < 2 for pool in pools):
        raise InputError(f'pool_rivers: "{text}" must join two or more rivers with +, each once.')
    return {river: "+".join(sorted(pool)) for pool in pools for river in pool}


def _homes(totals: Table) -> pd.Series:
    """Each river's own district: as given, or else the only one whose name holds the river's."""
    data = totals.data
    districts = in_order(data.loc[data["source"] == "catch", "area"].unique())
    if totals.has("home_district"):
        return totals.match("home_district", districts, f"the districts of {totals.name}")

    def named(river: str) -> str:
        pattern = re.compile(rf"(?<!\w){re.escape(river)}(?!\w)", re.IGNORECASE)
        found = [*filter(pattern.fullmatch, districts)] or [*filter(pattern.search, districts)]
        return found[0] if len(found) == 1 else ""

    return data["area"].map({area: named(area) for area in data["area"].unique()})


def tabulate(fish: pd.DataFrame, areas: pd.DataFrame, *, bin_mm: float, min_count: float) -> Season:
    """Expand one year's samples to its totals. Areas with no fish must be left out first.

    A count is Poisson, so the variance of an expanded count is its expectation over the square of
    the sampling fraction. The smoothed count stands for that expectation (Pella and Jaenicke 1978).
    """
    year = int(areas["year"].iloc[0])
    _refuse_coarse_lengths(fish["length_mm"], bin_mm, year)
    # A river with no sample of its own is spread over the samples of its pool.
    unit = ["source", "unit"]
    whole = areas.groupby(unit)["total"].transform("sum")
    covered = areas.assign(total=areas["total"].where(areas["sampled"] > 0, 0))
    raising = whole / covered.groupby(unit)["total"].transform("sum")
    sampled = areas.assign(total=areas["total"] * raising)[areas["sampled"] > 0]

    groups = pd.MultiIndex.from_frame(fish[["age", "sex"]]).unique().sort_values()
    bins = np.floor(fish["length_mm"].to_numpy() / bin_mm + 1e-9).astype(int)
    edges = np.arange(bins.min(), bins.max() + 2) * bin_mm + _shift(fish["length_mm"], bin_mm)
    middles = edges[:-1] + bin_mm / 2
    districts, rivers = (in_order(rows["unit"].unique()) for _, rows in sampled.groupby("source"))
    if len(rivers) * len(districts) > MOST_PAIRS or len(groups) * len(middles) > MOST_CLASSES:
        raise InputError(
            f"{year} has {len(rivers):,} rivers, {len(districts):,} districts and "
            f"{len(groups) * len(middles):,} classes. The limits are {MOST_PAIRS} pairs of a river "
            f"and a district, and {MOST_CLASSES:,} classes. Join some, or widen bin_mm."
        )
    counts = np.zeros((len(groups), len(middles), len(sampled)))
    sample = sampled.set_index(AREA).index.get_indexer(fish.set_index(AREA).index)
    group = groups.get_indexer(fish.set_index(["age", "sex"]).index)
    np.add.at(counts, (group, bins - bins.min(), sample), fish["count"].to_numpy())
    smooth = smoothed(counts, edges).reshape(-1, len(sampled))
    counts = counts.reshape(smooth.shape)

    units = [("catch", name) for name in districts] + [("escapement", name) for name in rivers]
    member = np.array([[(s, u) == one for one in units] for s, u in sampled[unit].to_numpy()])
    expand = member * (sampled["total"] / sampled["sampled"]).to_numpy()[:, None]
    kept = (smooth @ member >= min_count).all(axis=1)
    relaxed = any(counts[kept].sum(axis=0) @ member < ENOUGH_KEPT * counts.sum(axis=0) @ member)
    if relaxed:
        kept = (smooth @ member).mean(axis=1) >= 2 * min_count

    variances = np.maximum(smooth, min_count / (member @ member.sum(axis=0))) @ expand**2
    catch, escapement = np.hsplit(counts @ expand, [len(districts)])
    lengths = np.tile(middles, len(groups))
    of_group = escapement.reshape(len(groups), len(middles), -1).cumsum(axis=1)[:, -1]
    spawners = escapement + 1e-9 * (smooth @ expand)[:, len(districts) :]
    homed = areas[areas["home"] != ""]
    homes = [set(homed.loc[homed["unit"] == river, "home"]) for river in rivers]
    return Season(
        year=year,
        rivers=rivers,
        districts=districts,
        homes=[min(home) if len(home) == 1 else "" for home in homes],
        split_homes={i: in_order(k) for i, k in zip(rivers, homes, strict=True) if len(k) > 1},
        labels=groups.repeat(len(middles)).to_frame(index=False),
        classes=Classes(lengths, catch, escapement, *np.hsplit(variances, [len(districts)])),
        spawners=spawners + 1e-18 * of_group.repeat(len(middles), axis=0),
        kept=kept,
        relaxed=relaxed,
    )


def _shift(lengths: pd.Series, bin_mm: float) -> float:
    """How far rounded lengths lie from the middles of their classes.

    Fish recorded as 500 mm to the nearest 10 are 495 to 505 mm long, and not 500 to 510.
    """
    places = np.unique(np.round(lengths.to_numpy() % bin_mm, 6) % bin_mm)
    return float(places.mean() - bin_mm / 2) if len(places) <= max(bin_mm / 5, 1) else 0.0


def _refuse_coarse_lengths(lengths: pd.Series, bin_mm: float, year: int) -> None:
    """Classes narrower than those of the file would be empty by turns, and look like data."""
    gaps = np.diff(np.unique(lengths))
    if len(gaps) >= 4 and gaps.min() > bin_mm * 1.001 and np.median(gaps) < gaps.min() * 1.001:
        raise InputError(
            f"bin_mm is {bin_mm:g}, but the lengths of {year} come in steps of {gaps.min():g} mm. "
            f"Give bin_mm {gaps.min():g}."
        )
