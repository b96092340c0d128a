"""The tables that escapement goals and forecasts are made from."""

from dataclasses import replace

from fishlib.core.columns import STATUS, fish, optional
from fishlib.core.schema import Column, Schema


def _count(name: str, about: str, *synonyms: str) -> Column:
    return optional(name, "number", about, *synonyms, at_least=0)


STOCK = Column(
    "stock",
    "label",
    "The stock's name. Leave it out if there is one stock.",
    required=False,
    blank="keep",
    synonyms=("river", "stream", "system", "population"),
    fills=True,
)
_BROOD_YEAR = Column(
    "brood_year", "year", "The year in which the parents spawned.", synonyms=("brood", "year")
)
YEAR = Column("year", "year", "The year of the run.", synonyms=("return_year", "run_year"))
_RETURN_YEAR = Column("return_year", "year", "The year of the run.", synonyms=("run_year",))
_AGE = Column(
    "age", "label", "An age such as 1.2, or a total age such as 4.", synonyms=("age_class",)
)
_KIND = optional(
    "kind",
    "label",
    "Whether the row is of the catch or of the escapement. By default it is of the whole run.",
    *("source", "type", "catch_esc", "catch_escapement", "sample_type", "list_type"),
)
_SPAWNERS = _count("spawners", "The parents' escapement.", "escapement", "spawn", "escp")
_SMOLTS = _count("smolts", "The brood's smolts of all ages. By default, the sum over ages.")
_ESCAPEMENT = _count("escapement", "The fish that reached the spawning grounds.", "spawners")
_BASIS = optional(
    "basis", "label", "Whether the escapement is a total or an index. An index fails a check."
)
ADVISORY = (  # read only to warn of
    optional(
        "method",
        "label",
        "How the spawners were counted. A change of method gets a warning.",
        *("spawners_method", "spawner_method", "escapement_method", "count_method"),
        *("counting_method", "survey_method", "estimate_method", "enumeration_method"),
    ),
    optional(
        "spawners_cv",
        "label",  # it enters no fit, so a word in it is no reason to refuse the file
        "The CV of that count, as 0.2 or 20%. The fits do not use it, so a large one gets a "
        "warning.",
        *("escapement_cv", "spawner_cv", "spawn_cv", "cv_spawners", "cv_escapement"),
    ),
)

BROODS = Schema(
    "broods",
    "A row for each brood year. Returns by age go across further columns, headed 1.2 (years in "
    "fresh water, years at sea), 4 (total age) or 1.x (all ocean ages together); return_1.2 and "
    "R1_2 also do. Smolts by freshwater age go in smolts_1, smolts_2, and their mean weights in "
    "weight_1, weight_2. Leave empty what is not yet known. With return_year in place of "
    "brood_year, a row is a year's run and escapement. A long table also does, with the columns "
    "age, returns, and brood_year or return_year.",
    (
        STOCK,
        _BROOD_YEAR,
        _SPAWNERS,
        _count(
            "recruits",
            "All adults that the brood produced, caught or not. By default, the sum over ages.",
            *("recruit", "returns", "return", "total_return", "total_returns", "rtrn"),
        ),
        _count(
            "inshore_recruits",
            "The recruits without those caught on the high seas.",
            *("inshore_return", "inshore_returns"),
        ),
        _count("eggs", "The eggs that the parents carried.", "egg_deposition"),
        _SMOLTS,
        _BASIS,
        STATUS,
        *ADVISORY,
    ),
    key=("stock", "brood_year"),
    repeats="refuse",
    others="numbers",
)

BY_RETURN_YEAR = replace(
    BROODS,
    columns=tuple(_RETURN_YEAR if column is _BROOD_YEAR else column for column in BROODS.columns),
    key=("stock", "return_year"),
)

LONG_BROODS = Schema(
    "broods",
    "A row for each year and age.",
    (
        STOCK,
        replace(_BROOD_YEAR, required=False, blank="keep", synonyms=("brood",), fills=True),
        replace(_RETURN_YEAR, required=False, blank="keep", fills=True),
        optional("year", "year", "A year that may be either, and is refused if it stands alone."),
        replace(_AGE, blank="keep"),
        Column(
            "returns",
            "number",
            "The fish of that age that came back, caught or not.",
            blank="keep",
            at_least=0,
            synonyms=("recruits", "return", "run", "total_run", "terminal_run", "fish", "number"),
        ),
        _SPAWNERS,
    ),
)

SMOLTS = Schema(
    "smolts",
    "A row for each brood year, with smolts by freshwater age in smolts_1, smolts_2 and so on: "
    "the table broods that the chapter smolts writes.",
    (STOCK, _BROOD_YEAR, _SMOLTS, STATUS),
    key=("stock", "brood_year"),
    repeats="refuse",
    others="numbers",
)

RUNS = Schema(
    "runs",
    "A row for each year's run: the table runs that the chapter run-reconstruction writes. Rows "
    "of catch and of escapement, daily or yearly, also do, with the columns year, kind and fish.",
    (
        STOCK,
        YEAR,
        replace(_ESCAPEMENT, required=True),
        _count("run", "Catch plus escapement. Give this or the catch.", "total_run"),
        _count("catch", "The stock's catch in all fisheries.", "harvest"),
        _count("unassigned_catch", "Catch that could be given to no stock."),
        _BASIS,
        STATUS,
        *ADVISORY,
    ),
    key=("stock", "year"),
    repeats="refuse",
)

PARTS_OF_RUNS = Schema(
    "runs",
    "Rows of catch and rows of escapement, which are added up by year.",
    (
        STOCK,
        YEAR,
        replace(
            _KIND, about="Whether the row is catch or escapement.", required=True, blank="refuse"
        ),
        fish("fish", "The fish caught or counted.", "number", "count", blank="keep"),
        optional("day", "label", "The day, if there are several.", "date", "day_of_year", "jdate"),
    ),
    key=("stock", "year", "kind", "day"),
    repeats="sum",
    summed=("fish",),
)

AGES = Schema(
    "ages",
    "The age composition of the run, a row for each sampled year and age, or with the ages across "
    "the columns. Give each age's proportion, or else its count.",
    (
        STOCK,
        YEAR,
        _AGE,
        Column(
            "proportion",
            "fraction",
            "That age's share of the year's run.",
            blank="drop",
            synonyms=("share", "percent"),
        ),
        _count("count", "In place of the proportion, the fish of that age.", "number"),
        _count(
            "sample_size", "The fish aged. By default the sum of the counts.", "n_aged", "n_sample"
        ),
        _KIND,
    ),
    key=("stock", "year", "kind", "age"),
    repeats="refuse",
    cells=("count",),
)
# As it is read, since counts may stand in for the proportions.
SAMPLES = replace(
    AGES,
    columns=tuple(
        replace(c, required=False) if c.name == "proportion" else c for c in AGES.columns
    ),
)

COVARIATES = Schema(
    "covariates",
    "A row for each year, and a further column for each series that may help a forecast, such as "
    "sea temperature or another river's smolts. Give one of the three columns of years. With no "
    "column stock, the series serve every stock.",
    (
        STOCK,
        optional("brood_year", "year", "The values bear on the brood spawned in this year."),
        optional("smolt_year", "year", "They bear on the fish that went to sea in this year."),
        optional("return_year", "year", "They bear on this year's run, and are known before it."),
    ),
    others="numbers",
)

ISSUED = Schema(
    "issued",
    "The forecasts that were issued in past years, a row for each stock and year. A row may also "
    "be of a total, under its name. With several stocks and no column stock, all are of their sum.",
    (
        STOCK,
        YEAR,
        fish("estimate", "The forecast of the whole run.", "forecast", "preseason", blank="drop"),
        replace(_count("lower", "Its lower limit.", "low"), of_fish=True),
        replace(_count("upper", "Its upper limit.", "high"), of_fish=True),
    ),
    key=("stock", "year"),
    repeats="refuse",
)
