"""A Lab Streaming Layer stream as a source."""

import contextlib
import logging
import os
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fecgmon.errors import InputError, blamed_on, import_extra
from fecgmon.live.sources import Feed
from fecgmon.live.sources.timekeeping import Stamps, Timekeeper
from fecgmon.readers.opening import check_monitorable, choose_leads
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.wire.codec import Chunk

log = logging.getLogger(__name__)

MACHINE_ONLY_CONFIG = Path(__file__).with_name("lsl_api.cfg")
_SEARCH_S = 0.1
_CONNECT_S = 2.0
_PULL_S = 0.02
_PULL_SAMPLES = 4096
#: Samples that were held back, to see whether late stamps catch up, go on after this silence.
_SILENT_S = 1.0
_UNITS = {"microvolts": "uV", "millivolts": "mV", "volts": "V"}


@dataclass(frozen=True)
class Lsl:
    """Waits for the outlet, and again whenever it is lost: each connection is a new run."""

    name: str
    fs: float | None
    channels: str | None
    is_live = True
    is_flat_out = False

    def open(self) -> Feed:
        if not self.name:
            raise InputError("lsl: needs the name of a stream, as in lsl:MyAmplifier")
        # liblsl reads this once, and without it would send multicast to the whole site.
        os.environ.setdefault("LSLAPICFG", str(MACHINE_ONLY_CONFIG))
        if not Path(os.environ["LSLAPICFG"]).is_file():
            raise InputError(f"LSLAPICFG names no file: {os.environ['LSLAPICFG']}")
        try:
            pylsl = import_extra("pylsl", "lsl")
        except RuntimeError as error:
            raise InputError(f"pylsl could not load liblsl: {error}") from error
        return lambda _, stop: self._feed(pylsl, stop)

    def _feed(self, pylsl: Any, stop: threading.Event) -> Iterator[Chunk]:
        log.info("looking for the LSL stream %s", self.name)
        resolver = pylsl.ContinuousResolver()
        lost = (pylsl.util.LostError, pylsl.util.TimeoutError)
        while not stop.wait(_SEARCH_S):
            for found in resolver.results():
                if found.name() != self.name:
                    continue
                if found.channel_format() == pylsl.cf_string:
                    raise InputError(f"lsl:{self.name} carries text, not samples")
                with contextlib.suppress(*lost):
                    # Recovery would join the two sides of an outage as if nothing were missing.
                    yield from self._pull(pylsl.StreamInlet(found, recover=False), lost, stop)

    def _pull(
        self, inlet: Any, lost: Sequence[type[Exception]], stop: threading.Event
    ) -> Iterator[Chunk]:
        info = inlet.info(_CONNECT_S)
        with blamed_on(f"lsl:{self.name}"):
            chosen = choose_leads(_described(info), self.channels, self.fs, "abdominal")
        check_monitorable(f"lsl:{self.name}", chosen)
        inlet.open_stream(_CONNECT_S)
        log.info("%s: %s at %g Hz", self.name, ", ".join(chosen.lead_names), chosen.fs)
        unit = _UNITS.get(chosen.unit, chosen.unit)
        checks = [Stamps(chosen.fs)]
        keeper = Timekeeper(self.name, chosen.fs, len(chosen.indices), unit, checks, has_clock=True)
        heard_at = time.monotonic()
        with contextlib.suppress(*lost):
            while not stop.is_set():
                rows, stamps = inlet.pull_chunk(_PULL_S, _PULL_SAMPLES)
                if len(stamps):
                    samples = np.array(rows, np.float64)[:, chosen.indices]
                    yield from keeper.push(samples, stamps_s=np.array(stamps))
                    heard_at = time.monotonic()
                elif time.monotonic() - heard_at > _SILENT_S:
                    yield from keeper.flush()
        yield from keeper.flush()


def _described(info: Any) -> SignalFile:
    """The stream as a file without samples, so that its leads are chosen as a file's are."""
    channels = []
    # pylsl's own get_channel_labels may print to standard output, which carries the events.
    node = info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        channels.append(Channel(node.child_value("label"), node.child_value("unit")))
        node = node.next_sibling()
    return SignalFile(
        path=Path("lsl"),
        format="LSL",
        channels=channels,
        frame_hz=info.nominal_srate() or None,
        runs=[Span(0, 0, 0)],
        read=lambda *_: [],
        no_rate="its rate is irregular",
    )
