"""XDF, which Lab Streaming Layer's recorder writes: any number of streams, each with its stamps."""

import contextlib
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fecgmon.errors import import_extra
from fecgmon.readers.compression import unpacked
from fecgmon.readers.host_stamps import fit_stamps
from fecgmon.readers.leads import kind_of
from fecgmon.readers.libraries import library_reading
from fecgmon.readers.matrix import new_spool, stored_matrix
from fecgmon.readers.parts import best_part
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.readers.timing import read_timing, runs_between, stamps
from fecgmon.signals import Floats

XDF_MAGIC = b"XDF:"
_STORED = np.dtype(np.float64)
#: The rate that a stream declares holds if its stamps agree this well.
_RATE_TOLERANCE = 0.01


def open_xdf(path: Path) -> SignalFile:
    pyxdf = import_extra("pyxdf", "xdf")
    spools: dict[int, IO[bytes]] = {}
    with contextlib.ExitStack() as closing:

        def spool(values: Any, times: Any, header: Any, stream: int) -> tuple[Any, Any, Any]:
            """Takes the samples from pyxdf, which would hold them all."""
            if not isinstance(values, np.ndarray):
                return values, times, header
            if stream not in spools:
                spools[stream] = closing.enter_context(new_spool())
            spools[stream].write(values.astype(_STORED).tobytes())
            return values[:, :0].copy(), times, header

        with unpacked(path) as file, library_reading("pyxdf") as complaints:
            streams, _ = pyxdf.load_xdf(file, on_chunk=spool, dejitter_timestamps=False)
            files = {}
            for stream in streams:
                name, number = _text(stream["info"], "name"), stream["info"]["stream_id"]
                if number in spools and len(stream["time_stamps"]):
                    name = name.replace(",", " ") + (f" {number}" if name in files else "")
                    files[name] = _open_stream(path, stream, spools[number])
                    files[name].notes += complaints
        closing.pop_all()  # The streams read their spools from here on.
    return best_part({name: functools.partial(files.__getitem__, name) for name in files}, "stream")


def _open_stream(path: Path, stream: dict[str, Any], spool: IO[bytes]) -> SignalFile:
    info, times = stream["info"], stream["time_stamps"]
    count = int(_text(info, "channel_count"))
    matrix = stored_matrix(spool, _STORED, len(times), count, time_is_outer=True)

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        return list(matrix.read(first, last).T[list(indices)])

    file = SignalFile(
        path=path,
        format="XDF",
        channels=_channels(info, count),
        frame_hz=float(_text(info, "nominal_srate") or 0) or None,
        runs=[Span(0, len(times), 0)],
        read=read,
        is_table=True,
    )
    _place_in_time(file, times)
    return file


def _place_in_time(file: SignalFile, times: NDArray[np.float64]) -> None:
    timing = read_timing(lambda first, last: times[first:last], len(times), 1.0)
    if file.frame_hz is None:
        file.frame_hz, file.runs = timing.fs, timing.runs
        file.no_rate = "its stream is irregular"
        return
    # Stamps of a regular stream jitter, and may even step back: only a lasting delay is a gap.
    blocks = stamps(lambda first, last: times[first:last], len(times))
    pause = max(
        float(np.percentile(np.diff(times[:10_000], append=times[0]), 99)), 1 / file.frame_hz
    )
    if fit := fit_stamps(blocks, pause, 0.5 / file.frame_hz):
        file.runs = runs_between(len(times), fit.gaps, fit.step)
        if abs(fit.step * file.frame_hz - 1) > _RATE_TOLERANCE + fit.uncertainty:
            declared, file.frame_hz = file.frame_hz, round(1 / fit.step, 2)
            file.notes.append(f"it declares {declared:g} Hz, but the rate is taken from its stamps")


def _channels(info: dict[str, Any], count: int) -> list[Channel]:
    listed: list[Any] = _child(_child(info, "desc"), "channels").get("channel") or []
    entries: list[Any] = listed if len(listed) == count else [None] * count
    channels = []
    for number, entry in enumerate(entries, 1):
        own: dict[str, Any] = entry if isinstance(entry, dict) else {}
        # Amplifiers made for EEG call every stream so, wherever their electrodes are.
        kind = _text(own, "type") or _text(info, "type")
        said = "unknown" if kind.upper() == "EEG" else kind_of(Channel(kind))
        name = _text(own, "label") or (f"{kind}_{number}" if said in ("ecg", "abdominal") else "")
        is_other = said == "other" and kind_of(Channel(name)) == "unknown"
        channels.append(Channel(name, _text(own, "unit"), not_a_lead=kind if is_other else ""))
    return channels


def _child(node: dict[str, Any], name: str) -> dict[str, Any]:
    child = (node.get(name) or [None])[0]
    return child if isinstance(child, dict) else {}


def _text(node: dict[str, Any], name: str) -> str:
    text = (node.get(name) or [None])[0]
    return text.strip() if isinstance(text, str) else ""
