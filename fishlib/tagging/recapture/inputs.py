"""The three tables of a study, and their counts as arrays."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishlib.core import options
from fishlib.core.arrays import FloatArray
from fishlib.core.checks import Check
from fishlib.core.either import read_either
from fishlib.core.errors import InputError, Missing
from fishlib.core.labels import in_order
from fishlib.core.reader import read, read_all
from fishlib.core.schema import Column, Schema
from fishlib.core.table import Entries, Source, Table
from fishlib.tagging.petersen import MOST_FISH
from fishlib.tagging.recapture.model import Stratum, Study

MOST_TAGS = 1e9
MOST_STRATA = 400
FEW_ROWS = 50  # a file of histories this short is more likely a tally than a list of fish
_RELEASE = ("release_week", "release_region", "release_area")
_RECOVERY = ("recovery_week", "recovery_region", "recovery_area", "recapture_stratum")


def _counts(name: str, about: str, *columns: Column) -> Schema:
    """A table of strata and then a count, in which the rows of one stratum are added up."""
    *strata, count = (column.name for column in columns)
    return Schema(name, about, columns, key=tuple(strata), repeats="sum", summed=(count,))


def _count(name: str, about: str, *synonyms: str, most: float | None = None) -> Column:
    return Column(name, "integer", about, at_least=0, at_most=most, synonyms=synonyms)


RELEASES = _counts(
    "releases",
    "The tagged fish released in each stratum.",
    Column(
        "stratum",
        "label",
        "The time or place of release. Any one name will do for a study without strata.",
        synonyms=("release_stratum", *_RELEASE, "week", "region"),
    ),
    _count(
        "released", "Tagged fish released alive.", "releases", "tagged", "marked", most=MOST_TAGS
    ),
)
RECAPTURES = _counts(
    "recaptures",
    "The tags that came back, by release and recovery stratum. A pair left out is 0.",
    Column("release_stratum", "label", "A stratum of releases.", synonyms=_RELEASE),
    Column("recovery_stratum", "label", "A stratum of catches.", synonyms=_RECOVERY),
    _count(
        "recaptured",
        "Tagged fish from that release that were found in that catch.",
        "recaptures",
        "recaps",
        "recovered",
    ),
)
CATCHES = _counts(
    "catches",
    "The fish examined for tags in each stratum. A column unmarked may stand in place of caught.",
    Column(
        "stratum",
        "label",
        "The time or place of the second sample.",
        synonyms=("recovery_stratum", *_RECOVERY, "week", "region"),
    ),
    _count(
        "caught",
        "All fish examined, the tagged ones included.",
        "catch",
        "examined",
        "inspected",
        most=MOST_FISH,
    ),
)
UNMARKED = _counts(
    "catches",
    CATCHES.about,
    CATCHES.columns[0],
    _count("unmarked", "Fish examined that had no tag.", "untagged", "u2", most=MOST_FISH),
)
HISTORIES = Schema(
    "histories",
    "Capture histories, in place of the three tables: a row for each history, or for each fish.",
    (
        Column(
            "history",
            "label",
            "10 if tagged and not seen again, 01 if caught with no tag, 11 if recaptured. With "
            "strata, their names: 3..0, 0..4 and 3..4.",
            synonyms=("cap_hist", "capture_history", "encounter_history", "ch"),
        ),
        replace(
            _count("frequency", "The number of fish with that history.", "freq", "count"),
            required=False,
            at_most=MOST_TAGS,
        ),
    ),
    sample=True,
)


def read_inputs(
    releases: Source | None,
    recaptures: Source | None,
    catches: Source | None,
    histories: Source | None,
    tagged: int | None,
    examined: int | None,
    recaptured: int | None,
    columns: Entries,
    where: Entries,
) -> dict[str, Table]:
    """A study's tables, in whichever of its three forms it was given."""
    forms = (releases, recaptures, catches), (histories,), (tagged, examined, recaptured)
    _, by_history, by_number = given = [any(x is not None for x in form) for form in forms]
    if sum(given) > 1:
        raise InputError(
            "The study is given twice. Give releases, recaptures and catches; or histories; or "
            "the numbers tagged, examined and recaptured."
        )
    if by_number:
        n1 = options.required("tagged", tagged, "the number of fish tagged")
        n2 = options.required("examined", examined, "the number of fish examined for tags")
        m = options.required("recaptured", recaptured, "the number of tags found")
        n1 = options.whole("tagged", n1, at_least=1, at_most=int(MOST_TAGS))
        n2 = options.whole("examined", n2, at_least=1, at_most=int(MOST_TAGS))
        m = options.whole("recaptured", m, at_most=min(n1, n2))
        fish = [n1 - m, n2 - m, m]
        histories = pd.DataFrame({"history": ["10", "01", "11"], "frequency": fish})
    if by_history or by_number:
        tables = {"histories": read(histories, HISTORIES, columns=columns, where=where)}
    else:
        sources = {RELEASES: releases, RECAPTURES: recaptures}
        tables = read_either(
            lambda form: read_all({**sources, form: catches}, columns=columns, where=where),
            CATCHES,
            UNMARKED,
        )
    study_of(tables)  # refuses tables that disagree
    return tables


def study_of(tables: dict[str, Table]) -> tuple[Study, list[Check]]:
    """The study in the tables that were read, and what was assumed on the way."""
    found = [check for table in tables.values() for check in table.checks]
    if "histories" in tables:
        tables = _of_histories(tables["histories"], found)
    return arrange(**tables), found


def _of_histories(table: Table, found: list[Check]) -> dict[str, Table]:
    """Capture histories as the three tables. A spreadsheet saves the history 01 as 1."""
    history = table.data["history"]
    plain = history.replace({"10": "all..0", "01": "0..all", "1": "0..all", "11": "all..all"})
    seen = plain.str.extract(r"^(.+?) ?\.\. ?(.+)$").set_axis(RECAPTURES.key, axis=1)
    bad = seen.isna().any(axis=1) | (seen == "0").all(axis=1)
    problem = "is not a history of two samples. Write 10, 01 or 11, or with strata 3..4."
    table.refuse(bad & ~history.duplicated(), "history", problem)
    if not table.has("frequency"):
        if history.is_unique:
            said = f'{table.name} has no column "frequency". Give the fish of each history.'
            raise InputError(said, missing=[Missing(HISTORIES.name, "frequency", said)])
        message = f"{table.name} has no frequency, so each of its rows was taken as one fish."
        found.append(Check("input", "warn" if len(history) < FEW_ROWS else "pass", message))
    seen["fish"] = table.data["frequency"].fillna(1)
    first, second = (seen[name] != "0" for name in RECAPTURES.key)

    def added(rows: pd.Series, schema: Schema, *by: str) -> Table:
        sums = seen[rows].groupby(list(by), as_index=False)["fish"].sum()
        names = [column.name for column in schema.columns]
        return Table(
            sums.set_axis(names, axis=1), table.name, {names[-1]: table.headers["history"]}
        )

    return {
        "releases": added(first, RELEASES, "release_stratum"),
        "recaptures": added(first & second, RECAPTURES, *RECAPTURES.key),
        "catches": added(second, CATCHES, "recovery_stratum"),
    }


def arrange(releases: Table, recaptures: Table, catches: Table) -> Study:
    """The three tables as one study, with its strata in order."""
    if catches.has("unmarked"):
        data = catches.data
        strata = recaptures.match("recovery_stratum", data["stratum"], catches.name)
        marked = data["stratum"].map(recaptures.data["recaptured"].groupby(strata).sum())
        data = data.assign(caught=data["unmarked"] + marked.fillna(0))
        catches = replace(catches, data=data, headers={"caught": catches.headers["unmarked"]})
    rows, released, i = _side(releases, "released", recaptures, "release_stratum")
    columns, caught, j = _side(catches, "caught", recaptures, "recovery_stratum")
    m = np.zeros((len(rows), len(columns)))
    np.add.at(m, (i, j), recaptures.data["recaptured"].to_numpy(float))
    return Study(rows, columns, released, caught, m)


def _side(
    table: Table, count: str, back: Table, column: str
) -> tuple[tuple[Stratum, ...], FloatArray, np.ndarray]:
    """One sample's strata and counts, and the stratum of each row of the recaptures."""
    data = table.data
    if len(data) > MOST_STRATA:
        raise InputError(
            f"{table.name} has {len(data):,} strata, and the most is {MOST_STRATA}. "
            "Group them, by week for instance."
        )
    if data[count].sum() == 0:
        raise InputError(
            f'{table.name}, column "{table.headers[count]}": no fish were {count}. '
            "An estimate needs fish in both samples."
        )
    names = in_order(data["stratum"])
    labels = back.match(column, names, table.name)
    found = data["stratum"].map(back.data["recaptured"].groupby(labels).sum())
    mend = "Correct one or the other."
    if count == "caught":
        mend = "The catch must include the tagged fish. If it does not, head it unmarked."
    problem = f"is fewer than this stratum's recaptures in {back.name}. {mend}"
    table.refuse(found > data[count], count, problem)
    counts = data.set_index("stratum").loc[names, count].to_numpy(float)
    return tuple((name,) for name in names), counts, pd.Index(names).get_indexer(labels)
