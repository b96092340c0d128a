"""Sphinx's pages, and our own, reduced to the HTML that pandoc understands."""

import copy
import functools
import math
import posixpath
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from PIL import Image

from fishbook.frames import as_plain_table
from fishbook.markup import whole_numbers

LINE = 104  # letters of a table's full-size type across the page
PADDING = 2.5  # the gap between columns, in letters
PROSE = 24  # a column of words longer than this may wrap
PAGE = 30  # a table of more lines than this may break across pages
TALL = 3.3  # a lesson's figure of more inches than this lets the text pass it, and leaves no gap
LONG_NOTES = 900  # notes of more letters would push a report's headline table off its first page
COMPACT = ("docs/api", "docs/parameters", "docs/glossary")  # pages for look-up, in smaller type
_NOT_PRINTED = (
    "a.headerlink, .toctree-wrapper, .downloads, style, script, .tag_hide-input > details, "
    ".citation > .label, .backrefs"
)


def join_pages(site: Path, pages: Sequence[str], parts: Mapping[str, str]) -> str:
    """The articles of built pages as one body, with unique ids and internal links."""
    articles = []
    for page in pages:
        text = (site / f"{page}.html").read_text("utf-8")
        text = text[text.index('<article class="bd-article"') : text.rindex("</article>")]
        article = BeautifulSoup(text.partition(">")[2], "html.parser")
        for element in article.select(_NOT_PRINTED):
            element.decompose()
        for element in article.select("[id]"):
            element["id"] = _anchor(page, str(element["id"]))
        for link in article.select("a[href]"):
            if not re.match(r"\w+:", href := str(link["href"])):
                file, _, fragment = href.partition("#")
                to = _beside(page, file).removesuffix(".html") if file else page
                link["href"] = "#" + _anchor(to, fragment)
                if to not in pages or "term" in link.get_attribute_list("class"):
                    link.unwrap()
        for image in article.select("img:not([src^='data:'])"):
            image["src"] = str(site / _beside(page, str(image["src"])))
        for image in article.select(".cell_output > img"):
            _place_plot(article, image)
        article.select("h1")[0].insert(0, article.new_tag("span", id=_anchor(page, "")))
        if posixpath.dirname(page) in pages:  # it is printed as a section of that page
            for heading in article.select("h1, h2"):
                heading.name = f"h{int(heading.name[1]) + 1}"
        text = article.decode_contents()
        if page.startswith(COMPACT):
            text = f'<div class="compact">{text}</div>'
        part = f'<div class="part" data-words="{parts[page]}"></div>' if page in parts else ""
        articles.append(part + text)
    return "".join(articles)


def for_pandoc(body: str, widest: float) -> BeautifulSoup:
    """Maths, code, boxes, anchors and tables in the forms that the Lua filters expect.

    A table that needs more than `widest` letters is cut into several.
    """
    soup = BeautifulSoup(whole_numbers(body), "html.parser")

    def select(selector: str, mark: str) -> list[Tag]:
        """A selector is slow, so it is not tried on a body that lacks its mark."""
        return list(soup.select(selector)) if mark in body else []

    for notes in select(".fishbook:has(> .notes)", 'class="notes"'):
        headline = notes.find_next_sibling()
        if len(notes.get_text()) > LONG_NOTES and isinstance(headline, Tag) and headline.table:
            notes.insert_before(headline)
    for frame in select("table.frame", "frame"):
        frame.replace_with(as_plain_table(frame))
    for cell in select("th.text-right, td.text-right", "text-right"):  # as MyST aligns a column
        cell["style"] = "text-align:right"
    for table in soup.find_all("table"):
        for piece in _split(table, widest):
            _fit_columns(soup, piece)
    for maths in soup.find_all(class_="math"):
        number = "".join(label.extract().get_text() for label in maths.select(".eqno"))
        tex = re.sub(r"^\\[(\[]|\\[)\]]$", "", maths.get_text().strip()).strip()
        _reset(maths, {"class": "tex", "data-tex": tex, "data-number": number})
        maths.string = "x"
    for code in select("div.highlight", "highlight"):
        source = str(code.parent and code.parent.get("class"))
        language = "python" if re.search("highlight-(i?python|pycon)", source) else "text"
        is_output = "'output'" in source
        block = soup.new_tag("pre", attrs={"class": "printed" if is_output else language})
        block.string = code.get_text().rstrip()
        code.replace_with(block)
    for folded in soup.find_all("details"):  # paper cannot fold
        folded.name = "div"
        folded.select("summary")[0].decompose()
    for box in soup.find_all(class_=["admonition", "box"]):
        tone = next((name for name in ("danger", "warning") if name in box["class"]), "note")
        _reset(box, {"class": "box", "data-tone": tone})
    for line in soup.find_all("p", class_=["byline", "signature"]):
        if "signature" in line["class"] and (signed := line.find_previous_sibling()):
            signed.wrap(soup.new_tag("div", attrs={"class": "signed"}))  # no page is signed empty
        line.name = "div"
    for section in soup.find_all("section"):
        heading = section.find(re.compile("^h[1-6]$"))
        if isinstance(heading, Tag):
            for label in section.select(":scope > span[id]:empty"):
                heading.insert(0, label.extract())
            heading.insert(0, soup.new_tag("span", id=str(section.get("id", ""))))
        section.unwrap()
    for image in soup.find_all("img"):
        image.attrs = {"src": image["src"], "alt": str(image.get("alt", ""))}
    for plain in soup.find_all("p"):
        if plain.parent and plain.parent.name in ("td", "th"):
            plain.unwrap()
    for plain in soup.find_all("span"):
        if not plain.has_attr("class") and plain.find_parent(class_="fishbook"):
            plain.unwrap()
    return soup


def _place_plot(soup: BeautifulSoup, image: Tag) -> None:
    """Print a lesson's figure at the size at which it was drawn, or as near as the page allows."""
    with Image.open(str(image["src"])) as picture:
        width, height = (pixels / picture.info.get("dpi", [130])[0] for pixels in picture.size)
    scale = min(1, 6 / width, 7 / height)
    floats = scale * height > TALL and not image.find_parent("details")
    attributes = {"data-inches": f"{scale * width:.2f}", "data-floats": str(floats).lower()}
    attributes["data-words"] = str(image["alt"])
    image.wrap(soup.new_tag("div", attrs={"class": "plot", **attributes}))


def _anchor(page: str, fragment: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "-", f"{page}--{fragment}")


def _beside(page: str, path: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), path))


def _reset(element: Tag, attributes: dict[str, str]) -> None:
    kept = {"id": element["id"]} if element.get("id") else {}
    element.attrs = {**kept, **attributes}


def _cells(table: Tag) -> list[list[Tag]]:
    rows = table.find_all("tr")
    return [[tag for tag in row.find_all() if tag.name in ("td", "th")] for row in rows]


def _split(table: Tag, widest: float) -> list[Tag]:
    """A table as several of fewer columns, if need be. Each repeats those that name the rows."""
    rows = _cells(table)
    least, _ = _room(rows)
    if sum(least) <= widest:
        return [table]
    texts = [tuple(map(_printed, row)) for row in rows]
    keys = next((n for n in (1, 2, 3) if len({row[:n] for row in texts}) == len(rows)), 1)
    spare = max(LINE - sum(least[:keys]), LINE / 3)
    even = sum(least[keys:]) / max(1, math.ceil(sum(least[keys:]) / spare))
    groups: list[list[int]] = [[]]
    for column in range(keys, len(least)):
        used = sum(least[i] for i in groups[-1])
        if used and (used >= even or used + least[column] > spare + widest - LINE):
            groups.append([])
        groups[-1].append(column)
    pieces: list[Tag] = []
    for group in groups:
        piece = copy.copy(table)
        for row in _cells(piece):
            for column in set(range(keys, len(row))) - set(group):
                row[column].decompose()
        if pieces and piece.caption:
            piece.caption.string = "The table above, continued."
        pieces.append(piece)
    table.replace_with(*pieces)
    return pieces


def _room(rows: list[list[Tag]]) -> tuple[list[float], list[float]]:
    """The least width of each column, and its width if nothing wraps. Figures never do."""
    least, natural = [], []
    for heading, *cells in zip(*rows, strict=True):
        texts = [_printed(cell) for cell in cells]
        longest = max(map(_width, texts), default=0)
        word = max(map(_width, " ".join([_printed(heading), *texts]).split()), default=1)
        figures = "right" in str(heading.get("style"))
        unbroken = longest if figures else min(longest, PROSE if longest > 2 * PROSE else 12)
        least.append(max(min(word, 40) * 1.08, unbroken) + PADDING)
        natural.append(max(least[-1], max(longest, 1.08 * _width(_printed(heading))) + PADDING))
    return least, natural


def _fit_columns(soup: BeautifulSoup, table: Tag) -> None:
    """Share the page among a table's columns: words wrap, and then type shrinks."""
    for group in table.find_all("colgroup"):
        group.decompose()
    rows = _cells(table)
    least, natural = _room(rows)
    line = max(LINE, sum(least))
    spare = min(1.0, (line - sum(least)) / max(sum(natural) - sum(least), 1e-9))
    group = soup.new_tag("colgroup")
    widths = [low + spare * (high - low) for low, high in zip(least, natural, strict=True)]
    for width in widths:
        group.append(soup.new_tag("col", style=f"width: {100 * width / line:.2f}%"))
    breaks = (
        len(rows) > 10
        or sum(
            max(math.ceil(len(_printed(cell)) / w) for cell, w in zip(row, widths, strict=True))
            for row in rows
        )
        > PAGE
    )
    table.insert(1 if table.caption else 0, group)
    dense = table.find_parent(class_="differences")
    table.attrs = {
        "data-scale": f"{min(LINE / line, 0.85 if dense else 1):.3f}",
        "data-breaks": str(breaks).lower(),
    }


@functools.lru_cache(maxsize=4096)
def _width(text: str) -> float:
    """The room that text takes, in average letters."""
    wide = len(re.findall(r"[A-Zmw%]", text)) + 3 * len(re.findall("[\u2e80-\uffef]", text))
    return len(text) + 0.45 * wide


def _printed(cell: Tag) -> str:
    """Text about as long as the cell will print."""
    text = cell.get_text()
    if "\\" in text and cell.select(".math"):
        text = re.sub(r"\\[A-Za-z]+", "x", re.sub(r"\\[()]|\\math\w+|[{}_^]", "", text))
    return " ".join(text.split())
