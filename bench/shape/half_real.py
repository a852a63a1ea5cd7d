"""Signals with known fetal intervals: one adult's beat made fetal, under another adult and noise.

The beats and their bounds are the QT Database's, and the noise is the MIT-BIH noise records'.
"""

import zlib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np
import wfdb
from scipy.interpolate import CubicSpline
from scipy.signal import resample_poly

from fecgmon.delineation.inputs import QRS, P, T
from fecgmon.signals import Floats, Samples
from fecgmon_models.adult_noise import AdultNoise
from fecgmon_models.datasets import adult_records
from fecgmon_models.waves.data import read_marks

FS = 500
LEADS = 4
#: Peak to peak, in the lead where each is largest.
FETAL_UV, MATERNAL_UV = 25.0, 100.0
#: The RMS of the recorded noise in each lead.
NOISE_UV = 10.0
LENGTHENING_S = 0.04
_ADULT_HZ = 250
#: Adult times are multiplied by this, which makes a QT of 420 ms one of 230.
_SHRINK = 0.55
_FEWEST_MARKED = 10
_FADE_S = 0.02


@dataclass(frozen=True)
class FetalBeat:
    """Times are seconds from the R peak. `lines` is (times, 2 leads), and 0 at both ends."""

    record: str
    times: Floats
    lines: Floats
    p_on: float
    qrs_on: float
    qrs_off: float
    t_off: float

    @property
    def intervals_ms(self) -> dict[str, float]:
        return {
            "pr_ms": 1000 * (self.qrs_on - self.p_on),
            "qrs_ms": 1000 * (self.qrs_off - self.qrs_on),
            "qt_ms": 1000 * (self.t_off - self.qrs_on),
        }

    @property
    def t_qrs(self) -> float:
        """The greatest height over the PR segment in the later half of ST-T, against the QRS."""
        lines = self.lines - self.lines[np.searchsorted(self.times, self.qrs_on) - 1]
        qrs = lines[(self.times >= self.qrs_on) & (self.times <= self.qrs_off)]
        t = lines[(self.times >= (self.qrs_off + self.t_off) / 2) & (self.times <= self.t_off)]
        return float(np.linalg.norm(t, axis=1).max() / np.linalg.norm(np.ptp(qrs, axis=0)))

    def without_p(self) -> Self:
        lines, count = self.lines.copy(), np.searchsorted(self.times, self.qrs_on)
        lines[:count] = np.linspace(lines[0], lines[count], count)
        return replace(self, lines=lines)

    def with_longer_qt(self) -> Self:
        """ST and T are stretched."""
        later = np.interp(self.times, [self.qrs_off, self.t_off], [0, LENGTHENING_S])
        return replace(self, times=self.times + later, t_off=self.t_off + LENGTHENING_S)

    def with_t_times(self, gain: float, *, u_too: bool = False) -> Self:
        """Scales what stands off the straight line from the QRS's end to T's, or to the beat's."""
        span = (self.times >= self.qrs_off) & (u_too | (self.times <= self.t_off))
        wave, lines = self.lines[span], self.lines.copy()
        chord = np.linspace(wave[0], wave[-1], len(wave))
        lines[span] = chord + gain * (wave - chord)
        return replace(self, lines=lines)


@dataclass(frozen=True)
class Scene:
    """(samples, LEADS) in uV at `FS`, and the fetal beats' times."""

    fetal: Samples
    maternal: Samples
    noise: Samples
    beats: Floats
    mother: Path

    @property
    def samples(self) -> Samples:
        return self.fetal + self.maternal + self.noise


def fetal_beats(*, held_out: bool) -> list[FetalBeat]:
    """One for each record in which the cardiologist marked P, QRS and T of ten beats or more."""
    return [beat for path in adult_records(held_out=held_out) if (beat := _mean_beat(path))]


def scene(
    beat: FetalBeat,
    seconds: float,
    *,
    held_out: bool,
    later: FetalBeat | None = None,
    seed: int = 0,
) -> Scene:
    """`later` takes the place of `beat` half-way through. Mother and noise are of the same part."""
    rng = np.random.default_rng([zlib.crc32(beat.record.encode()), seed])
    count = round(seconds * FS)
    mothers = [path for path in adult_records(held_out=held_out) if path.stem != beat.record]
    mother = mothers[rng.integers(len(mothers))]
    adult = resample_poly(_signal(mother)[: count // 2], 2, 1, padtype="line") @ _directions(rng)
    size = np.median(np.ptp(adult[: count // 750 * 750].reshape(-1, 750, LEADS), axis=1), axis=0)
    directions = _directions(rng)
    directions *= FETAL_UV / np.ptp(beat.lines @ directions, axis=0).max()

    # The rate is lowered where a lengthened T would otherwise run into the next P.
    period = max(60 / rng.uniform(125, 150), beat.t_off - beat.p_on + LENGTHENING_S + _FADE_S)
    phases = rng.uniform(0, 2 * np.pi, 3)
    nominal = np.arange(0.5, seconds, period)
    swing = 0.02 * np.sin(nominal / 3 + phases[0]) + 0.02 * np.sin(nominal / 7 + phases[1])
    beats = 0.5 + np.cumsum(period * (1 + swing + 0.008 * rng.standard_normal(len(nominal))))
    beats = beats[beats < seconds - 1]
    fetal = np.zeros((count, LEADS))
    for form, chosen in ((beat, beats < seconds / 2), (later or beat, beats >= seconds / 2)):
        spline = CubicSpline(form.times, form.lines @ directions)
        for t in beats[chosen]:
            rows = np.arange(int((t + form.times[0]) * FS) + 1, int((t + form.times[-1]) * FS))
            fetal[rows] += spline(rows / FS - t) * (1 + 0.1 * np.sin(1.7 * t + phases[2]))

    drawn = [_noise(held_out).draw(count // 2, rng) for _ in range(LEADS)]
    noise = NOISE_UV * resample_poly(np.transpose(drawn), 2, 1, padtype="line")
    return Scene(fetal, adult * MATERNAL_UV / size.max(), noise, beats, mother)


def _directions(rng: np.random.Generator) -> Floats:
    """Each lead sees the two recorded ones from an angle of its own."""
    angles = rng.uniform(0, 2 * np.pi, LEADS)
    return np.array([np.cos(angles), np.sin(angles)])


@cache
def _noise(held_out: bool) -> AdultNoise:
    return AdultNoise("test" if held_out else "train")


@cache
def _signal(path: Path) -> Samples:
    return np.nan_to_num(wfdb.rdrecord(str(path.with_suffix(""))).p_signal)


def _mean_beat(path: Path) -> FetalBeat | None:
    """From just before P to the next P, so that a U wave is kept. The bounds are medians."""
    signal, marks = _signal(path), read_marks(path.with_suffix(".q1c"))
    rows = np.array(
        [
            (qrs.peak, p.on, qrs.on, qrs.off, t.off)
            for p, qrs, t in zip(marks, marks[1:], marks[2:], strict=False)
            if (p.label, qrs.label, t.label) == (P, QRS, T) and qrs.peak < len(signal) - _ADULT_HZ
        ]
    ).reshape(-1, 5)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < _FEWEST_MARKED:
        return None
    bounds = np.median(rows[:, 1:] - rows[:, :1], axis=0)
    automatic = [mark.peak for mark in read_marks(path.with_suffix(".pu0")) if mark.label == QRS]
    intervals = np.diff(automatic)[np.searchsorted(automatic[1:-1], rows[:, 0])]
    fade = _FADE_S / _SHRINK * _ADULT_HZ
    # The beat ends where the next begins, be that at the record's own rate or at a fetal one.
    room = min(np.median(intervals), 0.42 / _SHRINK * _ADULT_HZ) + bounds[0] - fade
    offsets = np.arange(int(bounds[0] - fade), int(max(room, bounds[3] + fade)) + 1)
    lines = signal[rows[:, :1].astype(int) + offsets].mean(axis=0)
    lines -= np.linspace(lines[0], lines[-1], len(lines))
    return FetalBeat(path.stem, offsets * _SHRINK / _ADULT_HZ, lines, *bounds * _SHRINK / _ADULT_HZ)
