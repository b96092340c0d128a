"""Whether a column names species, runs or years, judged by its header and its values."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Literal

from fishlib.core.reader.grid import PARTS, WATERS, fold
from fishlib.core.reader.header import key, terms
from fishlib.core.reader.quantities import year_of

Population = Literal["species", "runs", "years"]

TITLES = (*PARTS, "heading")  # the columns that hold the names of parts, or a row of groups
PERIODS = re.compile(r"(stat(istical)?)?(week|wk)|period")
MOST_CODES = 12  # a column with more numbers than this is a measure, such as Sp for spawners
_SPECIES = {
    "chinook": "chinook|chin|chk|ck|cn|king|tshawytscha|quinnat|410?",
    "sockeye": "sockeye|sock|soc|sk|sx|red|nerka|rouge|420?",
    "coho": "coho|coh|co|silver|kisutch|430?",
    "pink": "pink|pnk|pk|humpy|gorbuscha|rose|440?",
    "chum": "chum|chm|cm|k[eé]ta|450?",
    "steelhead": "steelhead|sthd|sth|st|sh",
    "other": "kokanee|rainbow|mykiss|cutthroat|dolly varden|char|(brown|bull|brook|lake|sea) trout"
    "|trout|atlantic|atlantique|(omble|truite).*|salar|trutta|masu|pollock"
    "|(pacific )?(cod|herring|halibut|lamprey)",
}
_NAMES = {name: re.compile(spellings) for name, spellings in _SPECIES.items()}
_AROUND_NAME = re.compile(
    r"^(oncorhynchus|salmo|o\.?|s\.|saumon|salmon|\d+)[ ,-]+|( salmon| adults?|(?<=[a-z]{4})s)$"
)
_RUN = re.compile(r"(early|late|spring|summer|fall|autumn|winter)[- ](.+)")
_FILLER = (
    "(short|long|common|sci|scientific|latin|fish|salmon|target|name|code|cde?|id|no|num|type"
    "|desc|description|abbr|abbrev|observed|counted|adfg|dfo|nom|del?)*"
)
_SPECIES_HEADER = re.compile(
    rf"{_FILLER}(species?|sp[cps]?|spcs|specs?|taxon|taxa|esp[eè]ces?|especies?){_FILLER}"
)
_RUN_HEADER = re.compile(rf"{_FILLER}(run|race|ecotype|montaison)(timing|group|season)?{_FILLER}")
_YEAR_HEADER = re.compile(
    r"(run|return|brood|survey|sample|study|catch|tag|release)?(year|yr|yy|yyyy)|ry|fy|an|ann[eé]e"
)
_YEAR_TERMS = {"year", "yr", "season", "by", "année", "annee", "año"}
# The headers of who made a record, and of the water and the weather.
RECORD = re.compile(
    r"crew|observer|surveyor|pilot|sampler|reader|initial|^obs$|edby$"
    r"|^(record|row|survey|sample|fish)?id$"
)
CONDITIONS = re.compile(
    r"temp|depth|gauge|height|level|flow|discharge|turbid|cloud|weather|wind(?!ow)|condition|km$"
)
# Initials, flows, the colours of tags and times of day can pass for species or years.
_LOOKALIKES = re.compile(rf"{RECORD.pattern}|{CONDITIONS.pattern}|colou?r|tag|time|hour|other|prov")


def species_of(text: str) -> str:
    """The species that a cell names, the same for SK and Sockeye salmon; "" if none."""
    for form in (fold(text), _AROUND_NAME.sub("", fold(text))):
        for name, spellings in _NAMES.items():
            if spellings.fullmatch(form):
                return form if name == "other" else name
    return ""


def population(header: str, tally: dict[str, int], rows: int) -> Population | None:
    """What a column names, given how many of the `rows` hold each of its values."""
    name, repeated = key(header), len(tally) < sum(tally.values())
    if header in TITLES and (kind := _among_titles(tally)):
        return kind
    numeric = all(map(re.compile(r"[-+\d.,e%]+").fullmatch, tally))
    coded = len(tally) <= MOST_CODES and all(re.fullmatch(r"\d+(\.0)?", x) for x in tally)
    if _SPECIES_HEADER.fullmatch(name):
        if not numeric or (coded and (repeated or len(tally) <= 3 or "species" in name)):
            return "species"
    elif _RUN_HEADER.fullmatch(name):
        if "peak" in map(fold, tally):
            return None  # the stages of one run
        if not numeric or (coded and repeated and all(len(text) == 1 for text in tally)):
            return "runs"
    elif name == "timing" and all(_is_run(f"{text} run") for text in tally):
        return "runs"
    elif _YEAR_HEADER.fullmatch(name):
        return "years"
    if terms(header) & _YEAR_TERMS and _are_years(tally, 1800):
        return "years"
    if _LOOKALIKES.search(name):
        return None
    if numeric:
        if re.search("code|adfg", name) and all(len(x) > 2 and species_of(x) for x in tally):
            return "species"
        # Counts can be 1,980 and 2,010 too, but seldom again and again, or one after another.
        if not _are_years(tally, 1950):
            return None
        years = list(map(year_of, tally))
        return "years" if repeated or max(years) - min(years) < len(years) else None
    if len(tally) > 3 * MOST_CODES:
        return None
    if sum(n for text, n in tally.items() if species_of(text)) > rows / 2:
        return "species"
    return "runs" if sum(n for text, n in tally.items() if _is_run(text)) > rows / 2 else None


def species_in(title: str) -> set[str]:
    """The species that the words of a title name. Coho Creek names none."""
    rest = re.sub(rf"(?i)[^\W_]+[ _-]({WATERS})(?![a-z])", " ", title)
    return {species_of(word) for word in re.findall(r"[^\W\d_]{4,}", rest)} - {""}


def years_in(title: str) -> list[str]:
    """The years in a title, such as "Counts 2019". A season such as 2019-20 is its first."""
    return re.findall(r"(?<!\d)((?:1[89]|20)\d\d)(?:[-/–](?:\d\d){1,2})?(?!\d)", title)


def _among_titles(titles: Iterable[str]) -> Population | None:
    if len({name for title in titles for name in species_in(title)}) > 1:
        return "species"
    return "years" if len({year for title in titles for year in years_in(title)}) > 1 else None


def _are_years(tally: dict[str, int], earliest: int) -> bool:
    latest = dt.date.today().year + 10
    return all(earliest <= year_of(text) <= latest for text in tally)


def _is_run(text: str) -> bool:
    run = _RUN.fullmatch(fold(text))
    return bool(run and (run[2] == "run" or species_of(run[2].removeprefix("run "))))
