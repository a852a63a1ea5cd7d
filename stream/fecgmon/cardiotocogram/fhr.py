"""Reads the `.fhr` files of the FHRMA database (Boudet et al. 2019)."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.signals import Floats

SUFFIX = ".fhr"
_HZ = 4
#: The time at which the recording began.
_HEADER_BYTES = 4
#: Rates are in quarters of a bpm, with 0 for none, and the tocogram is in halves.
_SAMPLE = np.dtype([("rates", "<u2", 2), ("tocogram", "u1"), ("spare", "u1")])


def open_fhr(path: Path) -> SignalFile:
    """`FHR` is the larger of the two transducers' rates: either may be the one in use."""
    content = path.read_bytes()[_HEADER_BYTES:]
    count, spare_bytes = divmod(len(content), _SAMPLE.itemsize)
    if not count:
        raise InputError("it holds no samples")
    samples = np.frombuffer(content, _SAMPLE, count)
    rates = samples["rates"] / 4
    columns = [rates.max(axis=1), samples["tocogram"] / 2, *rates.T]

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        return [columns[index][first:last] for index in indices]

    return SignalFile(
        path=path,
        format="FHRMA",
        channels=[Channel(name) for name in ("FHR", "UC", "FHR1", "FHR2")],
        frame_hz=_HZ,
        runs=[Span(0, count, 0)],
        read=read,
        notes=["cut short within its last sample"] if spare_bytes else [],
    )
