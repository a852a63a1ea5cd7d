"""`format1/` is a simulated recording from the first release. It must never be regenerated."""

import hashlib
from pathlib import Path

import msgspec
import numpy as np
import pytest

from fecgmon.events import AnyEvent, Gap, Rate
from fecgmon.offline import play
from fecgmon.readers import open_recording
from fecgmon.waveforms import Waveforms
from fecgmon.writers import Recorder

PINNED = Path(__file__).parent / "format1"
INPUT_SHA256 = "ee845740c5c40cb78bc64ec8d42cee95f43618f6e62023fab6500c82b715a09d"


def pinned_events(folder):
    return msgspec.json.Decoder(AnyEvent).decode_lines((folder / "bed1_events.jsonl").read_bytes())


def test_it_opens_and_replays():
    recording = open_recording(PINNED / "bed1.hea")
    assert (recording.fs, recording.unit, recording.simulated) == (250, "uV", True)
    assert hashlib.sha256(recording.read().astype("<f4").tobytes()).hexdigest() == INPUT_SHA256
    events = list(play(recording))
    assert [(e.t, e.seconds) for e in events if isinstance(e, Gap)] == [(7, 0.2)]
    (rate,) = (e for e in events if isinstance(e, Rate) and e.t == 6)
    assert (rate.fetal, rate.maternal) == pytest.approx((140, 80), abs=6)


def test_the_recorder_still_writes_it(tmp_path):
    traces = open_recording(PINNED / "bed1_separated", leads="all").read()
    with Recorder(tmp_path, "bed1", 250, 2, "uV", simulated=True) as recorder:
        for block in open_recording(PINNED / "bed1").blocks():
            recorder.write_input(*block)
        recorder.write_waveforms(Waveforms("bed1", 0, traces))
        recorder.write_events(pinned_events(PINNED))
    names = {path.name for path in PINNED.glob("bed1*")}
    assert {path.name for path in tmp_path.iterdir()} == names
    # Events may gain fields, and the traces' gain follows how they arrive.
    for name in (name for name in names if "_events" not in name and "_separated" not in name):
        assert (tmp_path / name).read_bytes() == (PINNED / name).read_bytes(), name
    assert pinned_events(tmp_path) == pinned_events(PINNED)
    edf = "bed1_separated.edf"
    assert (tmp_path / edf).read_bytes()[:384] == (PINNED / edf).read_bytes()[:384]
    written = open_recording(tmp_path / "bed1_separated", leads="all")
    assert written.lead_names == open_recording(PINNED / "bed1_separated", leads="all").lead_names
    np.testing.assert_allclose(written.read(), traces, atol=1e-3)
