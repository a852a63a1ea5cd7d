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

    events = map(json.loads, fecgmon("demo", "--headless", "--seconds", "10").stdout.splitlines())
    rates = [event["fetal"] for event in events if event["type"] == "rate" and event["fetal"]]
    if len(rates) < 20 or not all(110 < rate < 170 for rate in rates):
        sys.exit(f"the demo's fetal rates are wrong: {rates}")
    if "'train' extra" not in fecgmon("train", "--out", "run", status=2).stderr:
        sys.exit("without torch, `fecgmon train` does not name its extra")
    print(f"{wheel.name} runs the monitor without torch")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(scratch))
