"""The trap's files, read in whichever form they were kept."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fishlib.core.columns import fish, optional
from fishlib.core.either import read_either
from fishlib.core.errors import InputError
from fishlib.core.reader import read_all
from fishlib.core.schema import Column, Kind, Schema
from fishlib.core.table import Entries, Source, Table
from fishlib.smolts.broods import AGE
from fishlib.smolts.trap.inputs.periods import NUMBERED
from fishlib.smolts.trap.inputs.seasons import NO, YES

MOST_FISH = 1e9
_SITE = Column("site", "label", "The trap.", False, synonyms=("trap", "stock", "river", "stream"))
_YEAR = Column("year", "year", "The year in which the season ends.", False, synonyms=("season",))
_PERIODS = ("period", "release_period", "recovery_period")
_UNITS = ("week", "jweek", "stat_week", "julian_week", "stratum", "date", "day", "day_of_year")
_LEFT = tuple(f"release_{unit}" for unit in _UNITS)
_CAME = tuple(f"{side}_{unit}" for side in ("recovery", "recapture") for unit in _UNITS)
_PERIOD = Column("period", "label", "A week's or day's number, or its first date.", synonyms=_UNITS)


def _tags(name: str, about: str, *synonyms: str) -> Column:
    return Column(name, "integer", about, True, "keep", None, 0, MOST_FISH, synonyms=synonyms)


_RELEASED = _tags("released", "Marked fish put in above the trap, if any.", "n1", "releases")
_RECAPTURED = _tags("recaptured", "Those that the trap caught.", "m2", "recaptures", "recaps")
_UNMARKED = fish(
    "unmarked",
    "Unmarked fish caught; empty if the trap did not fish. A column caught, which includes the "
    "recaptures, may stand in its place.",
    *("u2", "untagged", "unmarked_catch"),
    blank="keep",
    most=MOST_FISH,
)
_CAUGHT = replace(_UNMARKED, name="caught", synonyms=("catch",))
_FISHED = optional("fished", "fraction", "The share of the period that the trap ran.", "sampfrac")
_USE = replace(optional("use", "label", "no sets the trial aside."), choices=(*YES, *NO))
_COUNT = optional("count", "number", "The fish of that age, or their share.", at_least=0)

TRAP = Schema(
    "trap",
    "A row for each week or day. One that is left out was not fished.",
    (_SITE, _YEAR, _PERIOD, _RELEASED, _RECAPTURED, _UNMARKED, _FISHED, _USE),
    key=("site", "year", "period"),
    repeats="merge",
    apart=("site",),
)
RECAPTURES = Schema(
    "recaptures",
    "The tags that came back, in place of the column recaptured. A pair of periods left out is 0.",
    (
        *(_SITE, _YEAR, Column("release_period", "label", "A period of trap.", synonyms=_LEFT)),
        Column("recovery_period", "label", "That period or a later one.", synonyms=_CAME),
        replace(_RECAPTURED, blank="drop"),
    ),
    key=("site", "year", "release_period", "recovery_period"),
    repeats="sum",
    summed=("recaptured",),
    apart=("site",),
)
AGES = Schema(
    "ages",
    "Aged smolts: a row for each fish, or for each age with its count.",
    (
        *(_SITE, _YEAR, replace(_PERIOD, about="When they were caught.", required=False), AGE),
        replace(_COUNT, synonyms=("aged", "n", "proportion", "share", "percent")),
    ),
    apart=("site",),
    sample=True,
)


def read_inputs(
    trap: Source | None,
    recaptures: Source | None,
    ages: Source | None,
    covariates: Sequence[str] | None,
    columns: Entries,
    where: Entries,
) -> dict[str, Table]:
    """The tables that were given. Periods that are not mostly numbers are read again, as dates."""
    names = sorted(set(listed(covariates)))
    if own := {c.name for c in (*TRAP.columns, _CAUGHT)} & {name.casefold() for name in names}:
        raise InputError(
            f'covariates names "{min(own)}", which the model already reads. Name a further '
            "column of trap, such as flow."
        )
    back = replace(_RECAPTURED, required=recaptures is None)
    kept = [back if column == _RECAPTURED else column for column in TRAP.columns]
    kept += [Column(name, "number", "A covariate.", blank="keep") for name in names]
    usual = replace(TRAP, columns=tuple(kept))
    caught = replace(TRAP, columns=tuple(_CAUGHT if c == _UNMARKED else c for c in kept))

    def tables(kind: Kind) -> dict[str, Table]:
        def timed(schema: Schema) -> Schema:
            own = (replace(c, kind=kind) if c.name in _PERIODS else c for c in schema.columns)
            return replace(schema, columns=tuple(own))

        others = {timed(RECAPTURES): recaptures, timed(AGES): ages}
        return read_either(
            lambda form: read_all({form: trap}, optional=others, columns=columns, where=where),
            timed(usual),
            timed(caught),
        )

    given = tables("label")
    numbered = given["trap"].data["period"].str.match(NUMBERED)
    return given if numbered.mean() >= 0.5 else tables("date")


def listed(given: object) -> list[str]:
    """A list, one value, or text with commas, as a list of texts."""
    items = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return [part for item in items for part in re.split(r"\s*,\s*", str(item).strip()) if part]
