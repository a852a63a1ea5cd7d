"""Decodes the storage formats of WFDB signal files."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fecgmon.errors import InputError
from fecgmon.readers.packing import int24, signed
from fecgmon.readers.wfdb.header import Signal
from fecgmon.signals import Floats, Ints

_DIFFERENCES = 8
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
_CATCH_UP_FRAMES = 1 << 16


def _format_212(octets: NDArray[np.uint8]) -> Ints:
    first, shared, second = octets.reshape(-1, 3).astype(np.int32).T
    return signed(np.stack([first | (shared & 15) << 8, second | (shared >> 4) << 8], 1), 12)


def _format_310(octets: NDArray[np.uint8]) -> Ints:
    first, second = octets.view("<u2").reshape(-1, 2).astype(np.int32).T
    return signed(np.stack([first >> 1, second >> 1, first >> 11 | (second >> 11) << 5], 1), 10)


def _format_311(octets: NDArray[np.uint8]) -> Ints:
    word = octets.view("<i4")
    return signed(np.stack([word, word >> 10, word >> 20], 1), 10)


class _Packing(NamedTuple):
    """A group of `octets` bytes holds `samples` samples of `bits` bits."""

    octets: int
    samples: int
    bits: int
    decode: Callable[[NDArray[np.uint8]], Ints]


_PACKINGS = {
    _DIFFERENCES: _Packing(1, 1, 32, lambda octets: octets.view(np.int8)),
    16: _Packing(2, 1, 16, lambda octets: octets.view("<i2")),
    24: _Packing(3, 1, 24, int24),
    32: _Packing(4, 1, 32, lambda octets: octets.view("<i4")),
    61: _Packing(2, 1, 16, lambda octets: octets.view(">i2")),
    80: _Packing(1, 1, 8, lambda octets: octets.astype(np.int32) - (1 << 7)),
    160: _Packing(2, 1, 16, lambda octets: octets.view("<u2").astype(np.int32) - (1 << 15)),
    212: _Packing(3, 2, 12, _format_212),
    310: _Packing(4, 3, 10, _format_310),
    311: _Packing(4, 3, 10, _format_311),
}


class Storage:
    """One signal file, and the signals that are interleaved in it."""

    def __init__(self, path: Path, signals: Sequence[Signal]) -> None:
        self._path = path
        self._signals = signals
        self._format, self._offset = signals[0].format, signals[0].byte_offset
        self._edges = np.cumsum([0, *(signal.channel.per_frame for signal in signals)])
        self._width = int(self._edges[-1])
        # Format 8 stores differences: this is a frame, and each signal's value just before it.
        self._summed = (0, [signal.initial for signal in signals])
        if self._format in _FLAC_BITS:
            self._bits = _FLAC_BITS[self._format]
            self.frames = (_flac_length(path) - self._offset) // signals[0].channel.per_frame
        elif packing := _PACKINGS.get(self._format):
            self._bits = packing.bits
            size = max(0, path.stat().st_size - self._offset)
            self.frames = size * packing.samples // packing.octets // self._width
        else:
            raise InputError(f"{path.name} is in format {self._format}, which WFDB does not define")

    def read(self, first: int, last: int, positions: Sequence[int]) -> list[Floats]:
        """Physical values of this file's signals at `positions`; NaN where invalid or absent."""
        stop = min(last + max(signal.skew_frames for signal in self._signals), self.frames)
        digital = self._digital(first, max(first, stop))
        columns: list[Floats] = []
        for position in positions:
            signal = self._signals[position]
            length = (last - first) * signal.channel.per_frame
            stored = digital[position][signal.skew_frames * signal.channel.per_frame :][:length]
            values = np.full(length, np.nan)
            values[: len(stored)] = (stored - float(signal.baseline)) / signal.gain
            values[: len(stored)][stored == -(1 << (self._bits - 1))] = np.nan
            columns.append(values)
        return columns

    def _digital(self, first: int, last: int) -> list[Ints]:
        if self._format in _FLAC_BITS:
            per_frame = self._signals[0].channel.per_frame
            start = self._offset + first * per_frame  # Here the offset counts samples.
            return list(_flac(self._path, start, (last - first) * per_frame, self._bits).T)
        if self._format == _DIFFERENCES:
            return self._integrated(first, last)
        return self._unpacked(first, last)

    def _unpacked(self, first: int, last: int) -> list[Ints]:
        packing = _PACKINGS[self._format]
        group, skipped = divmod(first * self._width, packing.samples)
        count = (last - first) * self._width
        octets = np.zeros(-(-(skipped + count) // packing.samples) * packing.octets, np.uint8)
        with self._path.open("rb") as file:
            file.seek(self._offset + group * packing.octets)
            file.readinto(octets.data)  # The file's last group may be incomplete.
        frames = packing.decode(octets).ravel()[skipped : skipped + count].reshape(-1, self._width)
        return [part.reshape(-1) for part in np.split(frames, self._edges[1:-1], axis=1)]

    def _integrated(self, first: int, last: int) -> list[Ints]:
        frame, levels = self._summed
        if frame > first:
            frame, levels = 0, [signal.initial for signal in self._signals]
        for start in range(frame, first, _CATCH_UP_FRAMES):
            steps = self._unpacked(start, min(start + _CATCH_UP_FRAMES, first))
            levels = [level + int(own.sum()) for level, own in zip(levels, steps, strict=True)]
        self._summed = (first, levels)
        steps = self._unpacked(first, last)
        return [level + np.cumsum(own) for level, own in zip(levels, steps, strict=True)]


def _flac_length(path: Path) -> int:
    import soundfile

    try:
        return int(soundfile.info(path).frames)
    except soundfile.SoundFileError as error:
        raise InputError(f"{path.name} is not the FLAC file that its header promises") from error


def _flac(path: Path, start: int, count: int, bits: int) -> Ints:
    import soundfile

    try:
        scaled = soundfile.read(path, count, start, dtype="int32", always_2d=True)[0]
    except soundfile.SoundFileError as error:
        raise InputError(f"{path.name} is damaged: {error}") from error
    return np.asarray(scaled >> (32 - bits))
