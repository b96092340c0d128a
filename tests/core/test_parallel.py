"""The parallel map, in this process, on two cores and on a Dask cluster on loopback."""

import os
import socket
import subprocess
import sys
import time
from functools import partial
from unittest.mock import MagicMock

import pytest
from distributed import LocalCluster
from distributed.client import FutureCancelledError

from fishlib import InputError
from fishlib.core import options, parallel
from fishlib.core.parallel import parallel_map

run = partial(parallel_map, description="Testing")


def test_results_keep_the_order_of_the_items():
    for workers in (None, 1, 2):
        assert run(abs, range(-300, 0), workers=workers) == list(range(300, 0, -1))
        assert run(abs, [], workers=workers) == []


def test_a_small_job_stays_in_the_process_unless_workers_are_asked_for():
    assert set(run(lambda _: os.getpid(), range(20))) == {os.getpid()}
    assert os.getpid() not in run(lambda _: os.getpid(), range(20), workers=2)


def test_a_large_job_moves_to_the_cores(monkeypatch):
    monkeypatch.setattr(parallel, "WORTH_A_POOL", 0.01)
    monkeypatch.setattr(parallel.loky, "cpu_count", lambda: 2)
    results = run(lambda i: (time.sleep(0.005), i, os.getpid())[1:], range(12))
    assert [i for i, _ in results] == list(range(12))
    assert results[0][1] == os.getpid() != results[-1][1]


def test_a_map_inside_a_worker_stays_in_that_worker():
    def nested(_):
        return set(run(lambda _: os.getpid(), range(2), workers=2)) == {os.getpid()}

    assert run(nested, range(2), workers=2) == [True, True]


def test_a_users_mistake_in_a_worker_is_still_an_input_error():
    with pytest.raises(InputError, match="draws is -1"):
        run(partial(options.whole, "draws"), [1, -1], workers=2)
    with pytest.raises(InputError, match="workers is 0"):
        run(abs, [1], workers=0)


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_when_a_worker_is_killed_midway(tmp_path):
    def square(item):
        if item[0] == 10 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os._exit(1)
        return item[0] ** 2

    with LocalCluster(2, host="127.0.0.1", threads_per_worker=1, dashboard_address=None) as cluster:
        squares = run(square, [(i,) for i in range(30)], scheduler=cluster.scheduler_address)
    assert (tmp_path / "killed").exists()
    assert squares == [i**2 for i in range(30)]


def test_a_scheduler_that_stops_midway_is_named(monkeypatch):
    client = MagicMock()
    client.__enter__().submit().result.side_effect = FutureCancelledError("key", "lost")
    client.__exit__.return_value = False
    monkeypatch.setattr(parallel, "_connect", lambda _: client)
    with pytest.raises(ConnectionError, match="at ours stopped answering"):
        run(abs, [1], scheduler="ours")


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # bound, so that it is nobody else's, and not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            run(abs, [1], scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match="cluster"):
            run(abs, [1], scheduler=address)
    with pytest.raises(InputError, match="tcp://HOST:8786"):
        run(abs, [1], scheduler="my cluster")


def test_a_bar_leaves_no_semaphore_to_warn_of_when_a_kernel_is_ended():
    code = (
        "import multiprocessing, os; multiprocessing.set_start_method('spawn')\n"
        "from fishlib.core.progress import progress\n"
        "list(progress(range(3), 'Testing')); os._exit(0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not done.stderr
