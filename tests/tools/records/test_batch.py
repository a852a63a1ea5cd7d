import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from fecgmon.errors import InputError
from fecgmon_tools.records.batch import run_each


@pytest.fixture
def paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a", "c"):
        Path(name).write_text(name.upper())
    return [Path("a"), Path("b"), Path("c")]


def assert_done_in_order(results, paths):
    named, (first, failed, last) = zip(*results, strict=True)
    assert (list(named), first, last) == (paths, "A", "C")
    assert isinstance(failed, InputError)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_failure_does_not_stop_the_rest(paths, jobs):
    assert_done_in_order(run_each(Path.read_text, paths, jobs), paths)


def test_on_a_dask_cluster(paths):
    distributed = pytest.importorskip("distributed")
    on_loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    no_pages = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, processes=False, scheduler_kwargs=no_pages, **on_loopback
    ) as cluster:
        results = run_each(Path.read_text, paths, scheduler=cluster.scheduler_address)
        assert_done_in_order(results, paths)


def test_a_scheduler_address_that_is_none_is_named(paths):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="no Dask scheduler answers at wrong://"):
        next(run_each(Path.read_text, paths, scheduler="wrong://127.0.0.1:1"))


BUSY = """
import os, time
from pathlib import Path
from fecgmon_tools.records.batch import run_each

def work(path):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

if __name__ == "__main__":
    list(run_each(work, [Path("a")] * 3, jobs=2))
"""


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_its_parent(tmp_path, name):
    (tmp_path / "busy.py").write_text(BUSY)
    with subprocess.Popen(
        [sys.executable, tmp_path / "busy.py"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        workers = [psutil.Process(int(parent.stdout.readline())) for _ in range(2)]
        assert all(worker.is_running() for worker in workers)
        parent.send_signal(getattr(signal, name))
        parent.communicate(timeout=60)  # The pipe ends only when every worker has gone.
