"""Finds a steady train of heartbeats in one source, at 250 Hz."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from fecgmon.preprocessing.spectral import band_pass
from fecgmon.signals import RATE_HZ, Flags, Floats, Ints

_QRS_BAND_HZ = (10.0, 45.0)
#: 240 bpm, and the block that holds a beat at any rate from 40 bpm up.
_SHORTEST_SAMPLES = 62
_LONGEST_SAMPLES = 375
#: A beat has this share of the usual peak's energy, and that is this many times the median.
_PEAK_SHARE = 0.3
_MIN_CREST = 5.0
#: An interval is steady within this share of the one before it. Peaks of noise are steady for
#: about a third of the time.
_STEADY_CHANGE = 0.15
_MIN_STEADY_SHARE = 0.6
_MIN_BEATS = 5
_ALIGN_SAMPLES = 8
_HALF_QRS_SAMPLES = 12


@dataclass(frozen=True)
class Rhythm:
    #: Sample indices.
    beats: Ints
    bpm: float

    def locked_part(self, signal: Floats) -> Floats:
        """What repeats with these beats: the signal's mean cycle, put back at each of them."""
        times = np.arange(len(signal))
        # A cycle runs from a third of an interval before its beat.
        borders = self.beats[1:] - np.diff(self.beats) // 3
        lags = times - self.beats[np.searchsorted(borders, times, side="right")]
        lags -= lags.min()
        counts = np.bincount(lags)
        cycle = np.bincount(lags, signal) / np.maximum(counts, 1)
        # The mean of a few cycles would be mostly their own noise.
        return np.asarray(np.where(counts >= len(self.beats) / 2, cycle, 0.0)[lags])

    def follows(self, other: "Rhythm") -> bool:
        """Whether these beats keep a steady phase to the other's."""
        cycles = np.interp(self.beats, other.beats, np.arange(len(other.beats)))
        return bool(abs(np.exp(2j * np.pi * cycles).mean()) > 0.7)


def find_rhythm(signal: Floats) -> Rhythm | None:
    """None unless the signal has sharp peaks at steady intervals."""
    sharp = band_pass(signal, RATE_HZ, *_QRS_BAND_HZ)
    energy = np.convolve(sharp**2, np.hanning(2 * _HALF_QRS_SAMPLES - 1), "same")
    usual = np.median(np.maximum.reduceat(energy, np.arange(0, len(energy), _LONGEST_SAMPLES)))
    beats = find_peaks(energy, height=_PEAK_SHARE * usual, distance=_SHORTEST_SAMPLES)[0]
    if len(beats) < _MIN_BEATS or usual < _MIN_CREST * np.median(energy):
        return None
    beats = _aligned(sharp, beats)
    intervals = np.diff(beats)
    steady = _steady(intervals)
    if intervals[steady].sum() < _MIN_STEADY_SHARE * len(signal):
        return None
    return Rhythm(beats, float(60 * RATE_HZ / intervals[steady].mean()))


def _steady(intervals: Ints) -> Flags:
    """Those that are like both their neighbours."""
    alike = np.abs(np.diff(intervals)) < _STEADY_CHANGE * intervals[:-1]
    return np.asarray(np.r_[True, alike] & np.r_[alike, True])


def _aligned(signal: Floats, beats: Ints) -> Ints:
    """Each beat moved to where the signal best matches the median QRS."""
    reach = _HALF_QRS_SAMPLES + _ALIGN_SAMPLES
    around = np.pad(signal, reach)[beats[:, None] + np.arange(2 * reach + 1)]
    template = np.median(around[:, _ALIGN_SAMPLES:-_ALIGN_SAMPLES], axis=0)
    matches = np.lib.stride_tricks.sliding_window_view(around, len(template), axis=1) @ template
    return np.asarray(beats + matches.argmax(axis=1) - _ALIGN_SAMPLES)
