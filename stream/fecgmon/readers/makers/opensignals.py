"""PLUX's OpenSignals, for BITalino and biosignalsplux: its text and its HDF5 file.

The text's second line is JSON. For each device it names the columns: a counter, the digital pins,
and last the analogue inputs, each with a label and the sensor that was plugged in.
"""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from fecgmon.errors import InputError
from fecgmon.readers.arrays.file import open_variables
from fecgmon.readers.arrays.variables import Variables
from fecgmon.readers.leads import kind_of
from fecgmon.readers.signal_file import Channel, SignalFile
from fecgmon.readers.text.export import Columns, Export

_UNSPECIFIED = re.compile(r"(raw|custom|unknown).*|", re.IGNORECASE)
_INPUT = re.compile(r".+\.raw\.channel_(\d{1,3})")


def text_export(head: list[str]) -> Export | None:
    if len(head) < 2 or "# opensignals text file format" not in head[0].lower():
        return None
    try:
        devices = json.loads(head[1].strip().lstrip("# ")).values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        inputs = [own for device in devices for own in _inputs(device)]
        rates = {float(device["sampling rate"]) for device in devices}
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(f"its OpenSignals header is damaged ({error!r})") from error
    channels = _channels(inputs)

    def name(columns: Columns) -> Columns:
        if max(columns) != len(channels) - 1:
            raise InputError(f"its lines do not hold the {len(channels)} columns of its header")
        return {i: channels[i] for i in columns}

    fs = rates.pop() if len(rates) == 1 else None
    return Export(format="OpenSignals text", header_lines=2, fs=fs, name=name)


def open_hdf5(path: Path, variables: Variables) -> SignalFile | None:
    found = [own for name in variables if (own := _INPUT.fullmatch(name))]
    names = [own[0] for own in sorted(found, key=lambda own: (own.start(1), int(own[1])))]
    if not names:
        return None

    def text(name: str) -> str:
        return "".join(value) if isinstance(value := variables.get(name), list) else ""

    file = open_variables(path, variables, names)
    if len(file.channels) == len(names):
        labels = [text(f"{name}.label") or name.rpartition(".")[2] for name in names]
        sensors = [text(f"{name}.sensor") for name in names]
        file.channels = _channels(list(zip(labels, sensors, strict=True)))
    return replace(file, format="OpenSignals HDF5")


def _inputs(device: dict[str, Any]) -> list[tuple[str, str | None]]:
    """Each column's name, and its sensor if it is an analogue input."""
    names = [str(name) for name in device["column"]]
    sensors = [str(sensor) for sensor in device.get("sensor") or [""] * len(device["label"])]
    digital = len(names) - len(sensors)
    labels = map(str, device.get("label") or names[digital:])
    return [*((name, None) for name in names[:digital]), *zip(labels, sensors, strict=True)]


def _channels(inputs: list[tuple[str, str | None]]) -> list[Channel]:
    def is_ecg(name: str, sensor: str | None) -> bool:
        return any(kind_of(Channel(own)) in ("ecg", "abdominal") for own in (name, sensor or ""))

    has_ecg = any(is_ecg(*own) for own in inputs)

    def reason(name: str, sensor: str | None) -> str:
        if sensor is None:
            return "digital"
        may_be_ecg = is_ecg(name, sensor) or (not has_ecg and _UNSPECIFIED.fullmatch(sensor))
        return "" if may_be_ecg else f"{sensor or 'no'} sensor"

    return [Channel(name, not_a_lead=reason(name, sensor)) for name, sensor in inputs]
