"""The work of `info`: what a recording holds, and what this installation runs on."""

import importlib.util
import itertools
import json
import logging
import os
import platform
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from fecgmon.errors import InputError, blamed_on
from fecgmon.readers import Recording
from fecgmon.readers.discovery import find_records
from fecgmon.readers.labels import find_labels, find_twin_beats
from fecgmon.readers.leads import default_leads, display_names, kinds_of
from fecgmon.readers.opening import choose_leads, named_part, open_signals
from fecgmon.readers.screening import screened
from fecgmon.settings import Device, Settings
from fecgmon_tools.output.terminal import printable

log = logging.getLogger(__name__)
_LIBRARIES = ("numpy", "scipy", "numba", "onnxruntime", "onnxruntime-gpu", "pyzmq", "textual")
_EXTRAS = {
    "train": "torch",
    "lsl": "pylsl",
    "cluster": "distributed",
    "brainflow": "brainflow",
    "serial": "serial",
    "xdf": "pyxdf",
    "acq": "bioread",
    "xlsx": "openpyxl",
    "pandas": "pandas",
}
_GAPS_SHOWN = 5


def print_system(device: Device, as_json: bool) -> None:
    from fecgmon.pipeline.warm_up import warm_up

    facts: dict[str, Any] = {
        "type": "system",
        "fecgmon": metadata.version("fecgmon"),
        "python": platform.python_version(),
        "platform": platform.platform(),
        "cores": os.cpu_count(),
        "provider": warm_up(Settings(device=device)),
        "libraries": {
            found.name: found.version
            for name in _LIBRARIES
            for found in metadata.distributions(name=name)
        },
        "extras": [extra for extra, module in _EXTRAS.items() if importlib.util.find_spec(module)],
    }
    if as_json:
        print(json.dumps(facts))
        return
    facts["libraries"] = ", ".join(map(" ".join, facts["libraries"].items()))
    facts["extras"] = ", ".join(facts["extras"]) or "none"
    for name, value in facts.items():
        if name != "type":
            print(f"{name:<10} {value}")


def print_records(
    paths: Sequence[Path], channels: str | None, fs: float | None, as_json: bool
) -> int:
    """Returns the number of records that could not be read, each of which has been reported."""
    failures = 0
    for path in find_records(paths):
        try:
            facts = _record_facts(path, channels, fs)
        except InputError as error:
            failures += 1
            log.error(str(error))
            continue
        lines = [json.dumps(facts)] if as_json else map(printable, _for_people(facts))
        print(*lines, sep="\n", flush=True)
    return failures


def _record_facts(path: Path, channels: str | None, fs: float | None) -> dict[str, Any]:
    with blamed_on(path):
        file, wanted = named_part(open_signals(path), channels)
        doubt = ""
        if wanted is None:
            file = screened(file, fs)
            has_leads = bool(default_leads(file, "abdominal"))
            doubt = file.undecided or ("" if has_leads else "no abdominal lead: use --channels")
        recording = choose_leads(file, wanted, fs, "all" if doubt else "abdominal")
    taken = () if doubt else recording.indices
    notes = [*file.notes, doubt] if doubt else recording.notes
    try:
        labels = find_labels(recording)._asdict() | {"fetal_2": find_twin_beats(recording)}
    except InputError as error:
        labels = {}
        notes.append(str(error))
    frame_hz = recording.fs / max(file.channels[i].per_frame for i in recording.indices)
    names, kinds = display_names(file.channels), kinds_of(file.channels)
    return {
        "type": "record",
        "stream": recording.name,
        "path": str(recording.path),
        "format": file.format,
        "fs": recording.fs,
        "samples": recording.samples,
        "seconds": recording.seconds,
        "unit": recording.unit,
        "simulated": recording.simulated,
        "leads": [names[index] for index in taken],
        "channels": [
            {
                "number": index + 1,
                "name": names[index],
                "unit": channel.unit,
                "fs": round(frame_hz * channel.per_frame, 6),
                "kind": kinds[index],
                "taken": index in taken,
            }
            for index, channel in enumerate(file.channels)
        ],
        "gaps": list(_gaps(recording, frame_hz)),
        "labels": {heart: len(beats) for heart, beats in labels.items() if beats is not None},
        "notes": notes,
    }


def _gaps(recording: Recording, frame_hz: float) -> Iterator[dict[str, float]]:
    spans = [(run.onset, run.onset + run.frames) for run in recording.file.runs]
    for (_, end), (start, _) in itertools.pairwise([(0, 0), *spans]):
        if start > end:
            yield {"t": round(end / frame_hz, 6), "seconds": round((start - end) / frame_hz, 6)}


def _for_people(facts: dict[str, Any]) -> Iterator[str]:
    yield facts["path"]
    yield f"  format    {facts['format']}{', simulated' if facts['simulated'] else ''}"
    yield f"  length    {facts['seconds']:g} s, {facts['samples']} samples at {facts['fs']:g} Hz"
    if gaps := facts["gaps"]:
        first = ", ".join(f"{gap['seconds']:g} s at {gap['t']:g} s" for gap in gaps[:_GAPS_SHOWN])
        yield f"  gaps      {len(gaps)}: {first}{', ...' if len(gaps) > _GAPS_SHOWN else ''}"
    labels = ", ".join(f"{count} {heart} beats" for heart, count in facts["labels"].items())
    yield f"  labels    {labels or 'none'}"
    yield from (f"  note      {note}" for note in facts["notes"])
    yield f"  channels  {len(facts['channels'])}, of which {len(facts['leads'])} are taken (*)"
    width = max(len(channel["name"]) for channel in facts["channels"])
    for channel in facts["channels"]:
        yield (
            f"    {'*' if channel['taken'] else ' '} {channel['number']:>2}  "
            f"{channel['name']:<{width}}  {channel['fs']:>6g} Hz  {channel['unit']:<4}  "
            f"{channel['kind']}"
        )
