"""Word to the person waiting. Setting FISHLIB_QUIET silences it."""

import os
import sys
import threading
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")

# tqdm's own lock is a semaphore. On a Mac, and from Python 3.14, a kernel that ends with one still
# open warns of a leak.
tqdm.set_lock(threading.RLock())


def progress(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Iterate, with a bar that appears once the work has taken two seconds."""
    quiet = bool(os.environ.get("FISHLIB_QUIET"))
    yield from tqdm(items, description, total, leave=False, delay=2, mininterval=0.5, disable=quiet)


def tell(message: str) -> None:
    """Explain a wait in one line."""
    if not os.environ.get("FISHLIB_QUIET"):
        print(message, file=sys.stderr, flush=True)
