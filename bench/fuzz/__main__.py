"""Fuzzes one hand-written parser with atheris (the `fuzz` extra), under caps on memory and time.

    python -m bench.fuzz TARGET [--seconds 60] [--out DIR]
    python -m bench.fuzz TARGET --replay FILE

Every input must give a result or an InputError. One input for each other outcome is saved in DIR,
which also keeps the corpus from run to run, and the exit status is then 1. Seconds are CPU time.
"""

import argparse
import os
import resource
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path

import atheris

RESIDENT_MB, ADDRESS_SPACE_MB, INPUT_S, INPUT_BYTES = 1024, 4096, 60, 8192


class Campaign:
    """Goes on after a find, so that one run shows them all."""

    def __init__(self, attempt: Callable[[bytes], None], prefix: Path, seconds: float) -> None:
        self._attempt, self._prefix = attempt, prefix
        self._deadline = time.process_time() + seconds
        self._inputs = 0
        self._finds: set[str] = set()

    def __call__(self, content: bytes) -> None:
        self._inputs += 1
        try:
            self._attempt(content)
        except Exception as error:  # noqa: BLE001
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if "fecgmon" in frame.filename] or frames
            find = f"{type(error).__name__}-{Path(own[-1].filename).stem}-{own[-1].lineno}"
            if find not in self._finds:
                self._finds.add(find)
                Path(f"{self._prefix}-{find}").write_bytes(content)
                print(f"{self._prefix}-{find}: {error}"[:300], flush=True)
        if time.process_time() > self._deadline:
            print(
                f"{self._prefix.name}: {self._inputs} inputs, {len(self._finds)} finds", flush=True
            )
            os._exit(bool(self._finds))  # libFuzzer has no other way to stop at a CPU time.


def main() -> None:
    with atheris.instrument_imports(include=["fecgmon"]):
        from bench.fuzz.targets import TARGETS, run

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir()) / "fecgmon-fuzz")
    parser.add_argument("--replay", type=Path, help="run this one input, and stop")
    arguments = parser.parse_args()
    target = TARGETS[arguments.target]
    corpus, scratch = arguments.out / arguments.target, arguments.out / f"{arguments.target}.files"
    for folder in (corpus, scratch):
        folder.mkdir(parents=True, exist_ok=True)
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE_MB << 20,) * 2)
    warnings.simplefilter("error", RuntimeWarning)  # A user would see them.
    if arguments.replay:
        run(target, scratch, arguments.replay.read_bytes())
        return
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    options = {
        "rss_limit_mb": RESIDENT_MB,
        "timeout": INPUT_S,
        "max_len": INPUT_BYTES,
        "artifact_prefix": f"{corpus}-",
        "verbosity": 0,
    }
    flags = [f"-{name}={value}" for name, value in options.items()]
    campaign = Campaign(lambda content: run(target, scratch, content), corpus, arguments.seconds)
    atheris.Setup([sys.argv[0], str(corpus), *flags], campaign)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
