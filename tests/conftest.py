import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Bytes stay out of names. Packed ones hold the time, and all workers must find one name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session", autouse=True)
def _no_physionet(tmp_path_factory):
    """No test may reach the real PhysioNet or the user's cache: this port is ours, and deaf."""
    with socket.socket() as deaf, pytest.MonkeyPatch.context() as patch:
        deaf.bind(("127.0.0.1", 0))
        patch.setenv("FECGMON_PHYSIONET_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}/")
        patch.setenv("FECGMON_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    folder = Path(os.environ.get("FECGMON_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"the public recordings are not at {folder}: set FECGMON_DATA")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Runs `fecgmon ARGUMENTS...` to its end, in a process of its own."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "fecgmon_tools", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=150, **options)

    return run
