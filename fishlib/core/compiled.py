"""The decorator for compiled kernels, which are built on first use and then kept on disk."""

import contextlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from fishlib.core.progress import tell

if sys.platform == "win32" and Path(sys.prefix, "msvcp140.dll").exists():
    os.add_dll_directory(sys.prefix)  # where msvc-runtime puts it, and Windows would not look
try:
    import numba
    from numba.core import caching, cpu, event
except (ImportError, OSError) as error:
    if sys.platform != "win32" or isinstance(error, ModuleNotFoundError):
        raise
    raise OSError(
        f"numba cannot start ({error}). It needs MSVCP140.dll, which Python lacks. Install the "
        "Microsoft Visual C++ Redistributable (x64), or, without administrator's rights, run: "
        "python -m pip install msvc-runtime"
    ) from error

F = TypeVar("F", bound=Callable[..., Any])

# When the kernels imported so far were last edited, by folder.
_edited: dict[Path, float] = {}


def compiled(function: F, **more: Any) -> F:
    """Compile a function of numbers and arrays with numba. Division by zero follows NumPy."""
    # Inlining spares a kernel the counting of references to the arrays that it hands to another.
    options: dict[str, Any] = {"error_model": "numpy", "forceinline": True, **more}
    try:
        kernel: Any = numba.njit(function, cache=True, **options)
    except RuntimeError:  # no folder for the cache can be written, so each process compiles anew
        kernel = numba.njit(function, **options)
    else:
        if kernel is not function:  # as it is when NUMBA_DISABLE_JIT is set, for a debugger
            kernel._cache = _Cache(function)
            _drop_if_stale(kernel, Path(inspect.getfile(function)))
    _notice.kernels.add(kernel)
    return cast(F, kernel)


def compiled_in_place(function: F) -> F:
    """`compiled`, for a kernel that makes no array. It runs faster, by counting no references."""
    offered = hasattr(getattr(cpu, "CPUTargetOptions", None), "_nrt")  # numba does not promise it
    return compiled(function, _nrt=False) if offered else compiled(function)


class _Cache(caching.FunctionCache):
    """Compiles anew where numba would stop: at a file cut short, or a class since renamed."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except (AttributeError, EOFError, ImportError, pickle.UnpicklingError):
            self.flush()
            return None


def _drop_if_stale(kernel: Any, source: Path) -> None:
    """numba notices an edit to a kernel's own file, but not to a neighbour that it calls."""
    with contextlib.suppress(OSError):
        edited = _edited[source.parent] = max(source.stat().st_mtime, _edited.get(source.parent, 0))
        indexes = Path(kernel.stats.cache_path).glob(f"{source.stem}.{kernel.__name__}-*.nbi")
        for index in indexes:
            if index.stat().st_mtime < edited:
                index.unlink()


class _Notice(event.Listener):
    """Explains the wait, once, when one of our kernels is not found in the cache."""

    def __init__(self) -> None:
        self.kernels: set[object] = set()
        self.told = False

    def on_start(self, event: Any) -> None:
        if not self.told and event.data["dispatcher"] in self.kernels:
            self.told = True
            tell("Compiling the numerical routines for this machine. Later runs skip this wait.")

    def on_end(self, event: Any) -> None:
        pass


_notice = _Notice()
event.register("numba:compile", _notice)
