"""A chapter's MyST prose as the plain Markdown that JupyterLab reads, and as HTML."""

import html
import re
from collections.abc import Sequence
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from fishbook import chapter as chapters
from fishbook import citations
from fishbook.errors import BookError

_EQUATION_END = re.compile(r"\s*\$\$ *\((eq[\w:-]+)\)")
_NUMBERED = re.compile(r"(?s)\\\$|\$\$.*?\$\$|\$.*?\$|`.*?`|(?<!\w)\(([1-9]\d?)\)")
_BOX = re.compile(r"(?ms)^(`{3,}|:{3,})\{(admonition|note|warning)\} *([^\n]*)\n(.*?)^\1$")
_LEFT_OVER = re.compile(r"\{[\w:]+\}`[^`\n]*`|^(?:`{3,}|:{3,})\{[\w:-]+\}", re.M)


def plain(cells: Sequence[str]) -> list[str]:
    """Markdown cells without roles or directives, their equations numbered through."""
    labels = [label for cell in cells for label in _EQUATION_END.findall(cell)]
    numbers = {label: n for n, label in enumerate(labels, 1)}

    def equation(match: re.Match[str]) -> str:
        if match[1] not in numbers:
            raise BookError(f"The text refers to {match[1]}, which is not among its equations.")
        return f"({numbers[match[1]]})"

    def translate(text: str) -> str:
        text = _EQUATION_END.sub(lambda m: f" \\tag{{{numbers[m[1]]}}}\n$$", text)
        text = re.sub(r"\{eq\}`([^`]+)`", equation, citations.in_words(text))
        text = re.sub(r"\{doc\}`([^`]+)`", lambda m: f"*{_page_title(m[1])}*", text)
        text = re.sub(r"(?m)^\([\w-]+\)=\n", "", _BOX.sub(_quotation, text))
        if left := _LEFT_OVER.search(text):
            raise BookError(f"Reports and handouts cannot show {left[0]}.")
        return text

    return [translate(cell) for cell in cells]


def equations_in(cells: Sequence[str]) -> int:
    """How many equations `plain` has numbered."""
    return sum(cell.count("\\tag{") for cell in cells)


def renumbered(cells: Sequence[str], before: int) -> list[str]:
    """Plain cells whose equations, and the references to them, follow so many others."""
    last = equations_in(cells)

    def later(found: re.Match[str]) -> str:
        if not found[1]:  # maths or code, in which (1) refers to nothing
            return re.sub(r"(?<=\\tag\{)\d+", lambda n: str(int(n[0]) + before), found[0])
        return f"({int(found[1]) + before})" if int(found[1]) <= last else found[0]

    return [_NUMBERED.sub(later, cell) for cell in cells]


def to_html(markdown: str) -> str:
    """Plain Markdown as HTML, with maths marked up as Sphinx marks it."""
    return with_maths(MarkdownIt("commonmark").enable("table")).render(markdown)


def with_maths(parser: MarkdownIt, **options: bool) -> MarkdownIt:
    """A parser that reads maths between dollar signs too."""
    parser.use(dollarmath_plugin, **options)
    parser.add_render_rule("math_inline", _inline_maths)
    parser.add_render_rule("math_block", _display_maths)
    return parser


def _inline_maths(_: Any, tokens: Any, index: int, *__: Any) -> str:
    return f'<span class="math">\\({html.escape(tokens[index].content)}\\)</span>'


def _display_maths(_: Any, tokens: Any, index: int, *__: Any) -> str:
    tex, _, tag = tokens[index].content.partition("\\tag{")
    number = f'<span class="eqno">({tag.strip().rstrip("}")})</span>' if tag else ""
    return f'<div class="math">{number}\\[{html.escape(tex.strip())}\\]</div>'


def _quotation(box: re.Match[str]) -> str:
    body = [line for line in box[4].splitlines() if not re.match(r":\w+:", line)]
    title, opening = (box[3], []) if box[2] == "admonition" else (box[2].capitalize(), [box[3]])
    return "\n".join(f"> {line}".rstrip() for line in [f"**{title}**", "", *opening, *body])


def _page_title(target: str) -> str:
    if worded := re.fullmatch(r"(?s)(.+?)\s*<.+>", target):
        return worded[1]
    name = target.rpartition("/")[2]
    return chapters.load(name).title if name in chapters.names() else name.replace("-", " ")
