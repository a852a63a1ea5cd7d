"""Sorts a monitor's inputs into endpoints to subscribe to and sources to fetch from."""

from collections.abc import Sequence
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.live.sources import Source
from fecgmon.live.sources.lsl import Lsl
from fecgmon.live.sources.pacing import Pace
from fecgmon.live.sources.records import Records
from fecgmon.live.sources.stdin import Stdin
from fecgmon.wire import DEFAULT_SOURCE
from fecgmon.wire.endpoints import Endpoint, parse_endpoint


def choose_sources(
    records: Sequence[Path],
    texts: Sequence[str],
    pace: Pace,
    channels: str | None,
    fs: float | None,
) -> tuple[tuple[Endpoint, ...], tuple[Source, ...]]:
    endpoints: list[Endpoint] = []
    sources: list[Source] = [Records(records, pace, channels, fs)] if records else []
    for text in dict.fromkeys(texts if texts or records else [DEFAULT_SOURCE]):
        if text in ("-", "stdin"):
            sources.append(Stdin(fs, channels))
        elif text.startswith("lsl:"):
            sources.append(Lsl(text.removeprefix("lsl:"), fs, channels))
        else:
            endpoints.append(parse_endpoint(text, binds=False))
    if not records and pace != Pace():
        raise InputError("--speed and --loop are for records; a live source sets its own pace")
    if not sources and (channels or fs is not None):
        raise InputError("--channels and --fs do not apply to an endpoint: its source sets them")
    return tuple(endpoints), tuple(sources)
