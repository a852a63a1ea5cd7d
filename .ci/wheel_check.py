"""Builds the wheel, installs it outside the checkout with no extra, and runs the main job."""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def check(folder: Path) -> None:
    subprocess.run([sys.executable, "-m", "build", "--wheel", "-o", folder, CHECKOUT], check=True)
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    (wheel,) = folder.glob("*.whl")
    subprocess.run([programs / "python", "-m", "pip", "install", "--quiet", wheel], check=True)

    def fecgmon(*arguments: str, status: int = 0) -> subprocess.CompletedProcess[str]:
        command = [programs / "fecgmon", *arguments]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
        if done.returncode != status:
            sys.exit(f"fecgmon {' '.join(arguments)} gave status {done.returncode}\n{done.stderr}")
        return done

    def check_rates(*arguments: str) -> None:
        lines = fecgmon(*arguments, "--headless", "--publish", "tcp://127.0.0.1:*").stdout
        events = map(json.loads, lines.splitlines())
        rates = [event["fetal"] for event in events if event["type"] == "rate" and event["fetal"]]
        if len(rates) < 20 or not all(110 < rate < 170 for rate in rates):
            sys.exit(f"the fetal rates of `fecgmon {arguments[0]}` are wrong: {rates}")

    check_rates("demo", "--seconds", "10")
    record = fecgmon("simulate", "--seconds", "15", "--fetal-bpm", "140").stdout.strip()
    check_rates("monitor", record, "--speed", "max")
    fecgmon("report", record, "--out", "report.pdf")
    if not (folder / "report.pdf").read_bytes().startswith(b"%PDF"):
        sys.exit("the report is no PDF")
    for extra, arguments in {
        "train": ("train",),
        "lsl": ("monitor", "--source", "lsl:none", "--publish", "tcp://127.0.0.1:*"),
        "cluster": ("analyze", record, "--scheduler", "inproc://none"),
    }.items():
        if f"'{extra}' extra" not in fecgmon(*arguments, status=2).stderr:
            sys.exit(f"`fecgmon {' '.join(arguments)}` does not name the extra that it needs")
    print(f"{wheel.name} monitors and reports without any extra")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(scratch))
