"""How a lesson's own figures and numbers look."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from IPython import get_ipython

from fishlib.core import words
from fishlib.core.style import RC, WIDTH

# The labels of a reader's own figures may well be TeX.
_FIGURES: dict[Any, Any] = {
    **RC,
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "figure.figsize": (WIDTH, 2.7),
    "text.parse_math": True,
}


def style() -> None:
    """Give this notebook's figures the book's look, and show its numbers to four digits."""
    mpl.rcParams.update(_FIGURES)
    np.set_printoptions(precision=3, suppress=True, legacy="1.25")
    pd.set_option("display.float_format", words.brief, "display.max_rows", 24)
    if shell := get_ipython():
        plain = shell.display_formatter.formatters["text/plain"]
        for kind in (float, np.float64):
            plain.for_type(kind, lambda x, out, _: out.text(words.brief(x).replace(",", "")))
