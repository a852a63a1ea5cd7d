"""WAV and FLAC, as sound cards and some amplifiers record."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fecgmon.readers.libraries import library_reading
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.signals import MAX_INPUT_HZ, Floats


def is_sound(magic: bytes) -> bool:
    is_riff = magic.startswith((b"RIFF", b"RIFX", b"RF64"))
    return magic.startswith(b"fLaC") or (is_riff and magic[8:12] == b"WAVE")


def open_sound(path: Path) -> SignalFile:
    """Values run from -1 to 1. A rate above the monitor's is divided, by averaging."""
    import soundfile

    with library_reading("soundfile"):
        facts = soundfile.info(path)
    group = max(1, math.ceil(facts.samplerate / MAX_INPUT_HZ))

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        with library_reading("soundfile"):
            values, _ = soundfile.read(path, (last - first) * group, first * group, always_2d=True)
            means = np.reshape(values, (last - first, group, -1)).mean(axis=1)
        return [means[:, index] for index in indices]

    averaged = f"recorded at {facts.samplerate} Hz, and averaged over {group} samples at a time"
    return SignalFile(
        path=path,
        format=facts.format,
        channels=[Channel("")] * facts.channels,
        frame_hz=facts.samplerate / group,
        runs=[Span(0, facts.frames // group, 0)],
        read=read,
        is_table=True,
        notes=[averaged] if group > 1 else [],
    )
