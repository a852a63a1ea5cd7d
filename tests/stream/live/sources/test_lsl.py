"""An imitated LSL inlet. A real outlet is in tests/tools/live/test_inputs.py."""

import sys
import threading
from types import SimpleNamespace

import numpy as np

from fecgmon.live.sources.lsl import Lsl
from support.devices import lossy, places, values


class Node:
    """A description that names no channel."""

    def __getattr__(self, name):
        return lambda *_: "" if name == "child_value" else self


def test_one_packet_in_ten_is_lost_and_the_outlet_then_too(monkeypatch):
    indices, stop = lossy(2500), threading.Event()
    packets = iter(indices.reshape(-1, 10))

    def pull_chunk(*_):
        if (packet := next(packets, None)) is None:
            stop.set()
            raise ConnectionError
        return np.column_stack([packet, -packet]).tolist(), (81_000 + packet / 250).tolist()

    facts = {"name": "Amp", "channel_format": 1, "channel_count": 2, "nominal_srate": 250}
    info = SimpleNamespace(desc=Node, **{name: lambda v=v: v for name, v in facts.items()})
    inlet = SimpleNamespace(info=lambda _: info, open_stream=bool, pull_chunk=pull_chunk)
    pylsl = SimpleNamespace(
        cf_string=3,
        ContinuousResolver=lambda: SimpleNamespace(results=lambda: [info]),
        StreamInlet=lambda *_, **__: inlet,
        util=SimpleNamespace(LostError=ConnectionError, TimeoutError=TimeoutError),
    )
    monkeypatch.setitem(sys.modules, "pylsl", pylsl)
    monkeypatch.setenv("LSLAPICFG", __file__)
    chunks = list(Lsl("Amp", None, None).open()(bool, stop))
    assert places(chunks).tolist() == values(chunks).tolist() == indices.tolist()
    assert all(chunk.sent is None for chunk in chunks), "a backlog would pass for fresh"
