"""Every table and check of the examples, at full precision, so that no number moves unseen.

`python tests/frozen.py CHAPTER RUN_FOLDER` compares a run of the example, to the last digit.
After a change that is meant, `UPDATE_EXPECTED=1 pytest tests/chapters/test_templates.py -k NAME`
freezes them anew.
"""

import io
import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent / "chapters" / "frozen"
NUMPY = ".".join(np.__version__.split(".")[:2])  # another may draw other numbers from a seed
# A gradient sampler's paths magnify the last digit, so another processor draws other numbers too.
# Of such a chapter, the estimates of the headline table are compared, within Monte Carlo error.
SAMPLED_BY_GRADIENT = {"smolt-trap": "seasons.csv", "state-space-goals": "reference_points.csv"}


def freeze(chapter, run):
    FOLDER.mkdir(exist_ok=True)
    files = {path.name: path.read_bytes() for path in sorted((run / "tables").glob("*.csv"))}
    with zipfile.ZipFile(FOLDER / f"{chapter}.zip", "w") as archive:
        for name, content in {**files, "made-with.json": json.dumps({"numpy": NUMPY})}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_LZMA)


def assert_unchanged(chapter, run, tolerance):
    """Under another NumPy than the one that froze them, only the columns are compared."""
    with zipfile.ZipFile(FOLDER / f"{chapter}.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    same_draws = json.loads(files.pop("made-with.json"))["numpy"] == NUMPY
    assert sorted(files) == sorted(path.name for path in (run / "tables").glob("*.csv"))
    for name, content in files.items():
        then, now = (_table(c, tolerance) for c in (content, (run / "tables" / name).read_bytes()))
        assert list(now) == list(then), name
        if SAMPLED_BY_GRADIENT.get(chapter) == name and tolerance:
            pd.testing.assert_series_equal(now["estimate"], then["estimate"], rtol=0.05, atol=0.03)
        elif same_draws and not (chapter in SAMPLED_BY_GRADIENT and tolerance):
            assert_close(now, then, name, rtol=tolerance, atol=tolerance)


def assert_close(now, then, name, rtol, atol):
    """Compare a table with one that another processor may have written.

    Two kinds of the study's fits magnify the last digit, as far as a figure's third: a season with
    no peak fitted alone, whose likelihood is flat, and design D0, whose counts have no error.
    """
    assert len(now) == len(then), name
    if rtol and {"scenario", "years", "method"} <= set(then):
        loose = then.eval("years == 'cut' and method == 'separate' or scenario == 'D0'")
        pd.testing.assert_frame_equal(now[loose], then[loose], obj=name, rtol=0.005, atol=atol)
        now, then = now[~loose], then[~loose]
    pd.testing.assert_frame_equal(now, then, obj=name, rtol=rtol, atol=atol)


def _table(content, tolerance):
    return pd.read_csv(io.BytesIO(content), dtype=None if tolerance else str)


if __name__ == "__main__":
    assert_unchanged(sys.argv[1], Path(sys.argv[2]), tolerance=0)
    print("The tables and checks are the frozen ones.")
