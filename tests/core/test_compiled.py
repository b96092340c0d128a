"""The cache of compiled kernels, as a user's next process meets it."""

import os
import pickle
import subprocess
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import numba
import pytest

from fishlib.core.compiled import compiled

INNER = "from fishlib.core.compiled import compiled\n@compiled\ndef inner(): return {}\n"
OUTER = "from inner import *\n@compiled\ndef outer(): return inner() + 1\n"


def run(folder):
    env = {k: v for k, v in os.environ.items() if k not in ("FISHLIB_QUIET", "NUMBA_CACHE_DIR")}
    command = [sys.executable, "-c", "from outer import outer; print(outer())"]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=True)
    return int(done.stdout), done.stderr.count("Compiling")


@pytest.mark.slow
def test_it_explains_only_a_real_compilation_and_notices_an_edited_callee(tmp_path):
    (tmp_path / "inner.py").write_text(INNER.format(1))
    (tmp_path / "outer.py").write_text(OUTER)
    assert run(tmp_path) == (2, 1)
    assert run(tmp_path) == (2, 0)
    (tmp_path / "inner.py").write_text(INNER.format(40))
    assert run(tmp_path) == (41, 1)


def test_it_works_where_no_cache_can_be_written(monkeypatch):
    def refuse(self):
        raise RuntimeError("cannot cache function: no locator available")

    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "enable_caching", refuse)
    assert compiled(lambda x: 2 * x)(3) == 6


@pytest.mark.parametrize(
    "entries",
    [b"", b"cgone\nData\n.", b"cos\nRenamed\n."],
    ids=["cut short", "a module is gone", "a class is gone"],
)
def test_a_cache_that_cannot_be_read_is_made_again(tmp_path, monkeypatch, entries):
    (tmp_path / "inner.py").write_text(INNER.format(7))
    spec = spec_from_file_location("inner", tmp_path / "inner.py")

    def kernel():
        monkeypatch.setitem(sys.modules, "inner", module := module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.inner

    (first := kernel())()
    (index,) = Path(first.stats.cache_path).glob("*.nbi")
    index.write_bytes(pickle.dumps(numba.__version__) + entries)
    assert kernel()() == 7
    assert (third := kernel())() == 7
    assert third.stats.cache_hits
