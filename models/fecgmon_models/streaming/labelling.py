"""Model-labels the records that have no fetal labels, so that each lead can teach on its own.

The labels are kept in `model_labels.json`, which makes training independent of the tracker. Those
in the repository are release 1.0's. Run as a module, this makes them anew with the shipped weights.
"""

import json
from pathlib import Path

import numpy as np

from fecgmon import Beat, Monitor, open_recording
from fecgmon.readers.discovery import find_records
from fecgmon.signals import Floats
from fecgmon_models.datasets import data_folder

_FILE = Path(__file__).with_name("model_labels.json")
#: Its women may be those of any fold.
SET_B = "cinc2013/set-b"
#: One woman, who is in no fold.
NIFECGDB = "nifecgdb"
#: Of the week in which the fetal signal nearly vanishes, and with real motion: kept for checks.
_KEPT_OUT = ("ecgca868", "ecgca997")
#: Of each record, at most.
LABELLED_S = 300
_LEAST_CONFIDENCE = 0.7
#: A record is kept if intervals within `_STEADY` of the one before cover this share of it.
_LEAST_COVER, _STEADY = 0.88, 0.1


def model_labels(folder: str) -> dict[Path, Floats]:
    """Each kept record's fetal beats in seconds. The file holds intervals in ms."""
    known = json.loads(_FILE.read_text(encoding="utf-8"))
    paths = find_records([data_folder() / folder])
    return {path: np.cumsum(known[path.stem]) / 1000 for path in paths if path.stem in known}


def _label(path: Path) -> list[int] | None:
    recording = open_recording(path)
    samples = recording.read()[: round(LABELLED_S * recording.fs)]
    monitor = Monitor(recording.fs, samples.shape[1])
    beats = [
        event.t
        for event in monitor.feed(samples) + monitor.finish()
        if isinstance(event, Beat)
        and event.heart == "fetal"
        and event.confidence > _LEAST_CONFIDENCE
    ]
    intervals = np.diff(beats)
    steady = intervals[1:][np.abs(np.diff(np.log(intervals))) < _STEADY]
    if steady.sum() < _LEAST_COVER * monitor.seconds:
        return None
    return [int(step) for step in np.diff(np.round(1000 * np.array(beats)), prepend=0)]


if __name__ == "__main__":
    records = find_records([data_folder() / SET_B, data_folder() / NIFECGDB])
    labels = {path.stem: _label(path) for path in records if path.stem not in _KEPT_OUT}
    lines = [f'"{name}":{json.dumps(steps)}' for name, steps in labels.items() if steps]
    _FILE.write_text("{\n" + ",\n".join(lines).replace(" ", "") + "\n}\n", encoding="utf-8")
