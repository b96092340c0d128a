"""Run notebooks through papermill, on this interpreter, leaving no process behind."""

import contextlib
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

import papermill
import psutil
import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from fishbook.chapter import EXAMPLE_VARIABLE, RUN_FOLDER_VARIABLE
from fishbook.errors import BookError
from fishbook.folder import uninterrupted
from fishlib.core.errors import InputError
from fishlib.core.parallel import ONE_THREAD

T = TypeVar("T")

# The garbage collector would walk every object of the libraries many times as they load, and
# once more as the kernel ends. The debugger is a third of a kernel's start, and no run can use it.
_KERNEL = (
    "import atexit, gc, sys; gc.set_threshold(50_000); atexit.register(gc.freeze); "
    "sys.modules['debugpy'] = None; "
    "from ipykernel.kernelapp import launch_new_instance; launch_new_instance()"
)
# A message that meets a closing socket as the kernel ends is logged with a traceback.
_QUIET_ENDING = "import logging as _logging; _logging.getLogger('tornado').setLevel('CRITICAL')"


@contextlib.contextmanager
def background(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Threads for work that starts processes. However the block ends, those processes end too.

    papermill takes over Ctrl-C when it runs in the main thread, and cannot always stop a kernel.
    """
    earlier = set(psutil.Process().children(recursive=True))
    pool = ThreadPoolExecutor(threads)
    try:
        yield pool
    except BaseException:
        logging.disable()
        pool.shutdown(wait=False, cancel_futures=True)
        with uninterrupted(), ThreadPoolExecutor(1) as waiter:
            stopped = waiter.submit(pool.shutdown)
            while wait([stopped], timeout=0.1).not_done:  # a kernel may be just starting
                for process in set(psutil.Process().children(recursive=True)) - earlier:
                    with contextlib.suppress(psutil.Error):
                        process.kill()
        logging.disable(logging.NOTSET)
        raise
    pool.shutdown()


def outcome(future: Future[T]) -> T:
    """Wait for a result in short steps, since Windows does not deliver Ctrl-C during a wait."""
    while wait([future], timeout=0.2).not_done:
        pass
    return future.result()


def execute(
    notebook: NotebookNode,
    parameters: Mapping[str, Any],
    folder: Path,
    variables: Mapping[str, str],
) -> NotebookNode:
    """The notebook with its outputs. Its kernel works in `folder`, with `variables` set."""
    withheld = (EXAMPLE_VARIABLE, RUN_FOLDER_VARIABLE, "PYTHONSTARTUP")
    inherited = {name: value for name, value in os.environ.items() if name not in withheld}
    # PYTHONSAFEPATH keeps a stray `random.py` in the working folder from being imported.
    environment = {**inherited, **ONE_THREAD, "PYTHONSAFEPATH": "1", **variables}
    # Nor may the user's own IPython start-up files have a say in a run.
    profile = tempfile.TemporaryDirectory(prefix="fishbook-", ignore_cleanup_errors=True)
    environment["IPYTHONDIR"] = profile.name

    class ThisPython(AsyncKernelManager):
        """Ignores installed kernel specs, so that `python3` is the interpreter we run on."""

        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
            if zmq.has("curve"):
                self.transport_encryption = "auto"

        def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
            command = super().format_kernel_cmd(extra_arguments)
            return [command[0], "-c", _KERNEL, *command[command.index("-f") :]]

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**{**options, "env": environment, "cwd": str(folder)})

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        return papermill.execute_notebook(
            notebook,
            None,
            dict(parameters),
            kernel_name="python3",
            kernel_manager_class=ThisPython,
            progress_bar=False,
            stderr_file=sys.stderr,
            start_timeout=300,
            iopub_timeout=120,
            extra_arguments=[
                "--IPKernelApp.log_level=CRITICAL",
                "--InteractiveShellApp.ignore_cwd=True",
                "--HistoryManager.enabled=False",
                f"--InteractiveShellApp.exec_lines={_QUIET_ENDING}",
            ],
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        if error.ename in ("TerminatedWorkerError", "KilledWorker"):
            raise BookError(
                "A worker was killed, or ran out of memory. Try again with fewer workers."
            ) from None
        if error.ename in ("OSError", "MemoryError", "PermissionError", "ConnectionError"):
            raise BookError(f"{error.ename}: {error.evalue}") from None
        trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
        raise BookError(f"A cell failed.\n{trace}") from None
    except (DeadKernelError, RuntimeError) as error:
        raise BookError(
            f"The Python kernel stopped ({error}). It may have been killed, or run out of memory."
        ) from None
    finally:
        profile.cleanup()
