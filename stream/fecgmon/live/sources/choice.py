"""Sorts a monitor's inputs into endpoints to subscribe to and sources to fetch from."""

from collections.abc import Callable, Sequence
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.live.sources import Source
from fecgmon.live.sources.brainflow import BrainFlow
from fecgmon.live.sources.lsl import Lsl
from fecgmon.live.sources.pacing import Pace
from fecgmon.live.sources.records import Records
from fecgmon.live.sources.serial_port import SerialPort
from fecgmon.live.sources.stdin import Stdin
from fecgmon.physionet import PREFIX, local_path
from fecgmon.wire import DEFAULT_SOURCE
from fecgmon.wire.endpoints import Endpoint, parse_endpoint

#: By the word before the colon. Each takes the rest of the text, --fs and --channels.
_DEVICES: dict[str, Callable[[str, float | None, str | None], Source]] = {
    "brainflow": BrainFlow,
    "lsl": Lsl,
    "serial": SerialPort,
}


def choose_sources(
    records: Sequence[Path],
    texts: Sequence[str],
    pace: Pace,
    channels: str | None,
    fs: float | None,
    toco: str | None = None,
) -> tuple[tuple[Endpoint, ...], tuple[Source, ...]]:
    endpoints: list[Endpoint] = []
    # A download happens here, where its progress shows, and not behind the dashboard.
    paths = [local_path(record) for record in records]
    sources: list[Source] = [Records(paths, pace, channels, fs, toco)] if paths else []
    for text in dict.fromkeys(texts if texts or records else [DEFAULT_SOURCE]):
        kind, colon, rest = text.partition(":")
        if text in ("-", "stdin"):
            sources.append(Stdin(fs, channels))
        elif colon and kind in _DEVICES:
            sources.append(_DEVICES[kind](rest, fs, channels))
        elif text.startswith(PREFIX):
            raise InputError(f"{text} is a record: give it without --source")
        else:
            endpoints.append(parse_endpoint(text, binds=False))
    if not records and pace != Pace():
        raise InputError("--speed and --loop are for records; a live source sets its own pace")
    if not sources and (channels or fs is not None):
        raise InputError("--channels and --fs do not apply to an endpoint: its source sets them")
    return tuple(endpoints), tuple(sources)
