"""Abdominal signals built from waves with known bounds, and a stand-in for detection."""

from dataclasses import dataclass

import numpy as np

from fecgmon.beats import Detection
from fecgmon.events import Rate
from fecgmon.readouts.fetal_shape import FetalShape
from fecgmon.readouts.protocol import Hop, StreamInfo
from fecgmon.settings import Settings

#: In ms, of `Heart()`.
PR, QRS, QT = 110, 50, 250


def arch(t, on, off):
    return np.sin(np.pi * np.clip((t - on) / (off - on), 0, 1)).clip(0) ** 1.5


@dataclass(frozen=True)
class Heart:
    """Sizes are uV. Each wave has a direction of its own among the leads, drawn from `seed`."""

    bpm: float = 138
    r: float = 25
    p: float = 2.5
    t: float = 4
    t_off: float = 0.225
    #: Stretches the beat in time.
    scale: float = 1
    seed: int = 1

    def beats(self, seconds):
        nominal = np.arange(0.3, seconds, 60 / self.bpm)
        rng = np.random.default_rng(self.seed)
        return nominal + 0.1 * np.sin(nominal / 3 + self.seed) + rng.normal(0, 0.003, len(nominal))

    def beat(self, times, leads=4):
        """(times, leads), at these seconds from the R peak."""
        t = np.asarray(times) / self.scale
        main, *others = np.random.default_rng(self.seed).uniform(-1, 1, (4, 32))[:, :leads]
        main = np.sign(main) * (0.5 + 0.5 * np.abs(main))
        waves = (
            self.r * (arch(t, -0.014, 0.014) - 0.2 * arch(t, -0.025, -0.008)),
            -0.4 * self.r * arch(t, 0.006, 0.025),
            self.p * arch(t, -0.135, -0.08),
            self.t * arch(t, self.t_off - 0.13, self.t_off),
        )
        directions = [main, *(main + 0.4 * other for other in others)]
        return np.transpose(waves) @ np.array(directions)

    def signal(self, beats, seconds, fs=500, leads=4):
        samples = np.zeros((round(seconds * fs), leads))
        rows = np.round(np.asarray(beats) * fs).astype(int)[:, None]
        rows = rows + np.arange(-round(0.15 * self.scale * fs), round(0.3 * self.scale * fs))
        values = self.beat((rows / fs - np.asarray(beats)[:, None]).ravel(), leads)
        inside = ((rows >= 0) & (rows < len(samples))).ravel()
        np.add.at(samples, rows.ravel()[inside], values[inside])
        return samples


FETUS = Heart()
MOTHER = Heart(bpm=77, r=120, p=10, t=30, scale=1.6, seed=2)


def background(seconds, fs=500, leads=4, noise=3.0):
    """The mother, white noise, wander and electrode offsets."""
    rng = np.random.default_rng(3)
    t = np.arange(round(seconds * fs))[:, None] / fs
    wander = 60 * np.sin(0.5 * t + np.arange(leads)) + rng.uniform(-2e4, 2e4, leads)
    white = rng.normal(0, noise, wander.shape)
    return MOTHER.signal(MOTHER.beats(seconds), seconds, fs, leads) + wander + white


def abdomen(seconds, fetus=FETUS, fs=500, leads=4, noise=3.0):
    own = fetus.signal(fetus.beats(seconds), seconds, fs, leads)
    return background(seconds, fs, leads, noise) + own


def follow(samples, fs=500, *, fetal=None, hop_s=0.512, alter=None, watch=None, on_fetal_ecg=None):
    """The readout's events, with the true beats for detections. `fetal` has a row for each fetus.

    `alter(hop, events)` may change each step before the readout sees it, and `watch(readout)`
    is called after it.
    """
    seconds = len(samples) / fs
    fetal = [FETUS.beats(seconds)] if fetal is None else fetal
    maternal = MOTHER.beats(seconds)
    readout = FetalShape(StreamInfo("bed", fs, samples.shape[1], Settings(fetuses=len(fetal))))
    shapes, found, step = [], -1.0, round(hop_s * fs)
    for start in range(0, len(samples), step):
        raw = np.ascontiguousarray(samples[start : start + step])
        at = (start + len(raw)) / fs
        searched = at if at == seconds else at - 0.6
        mother, *fetuses = (
            [Detection(t, 1, 1) for t in beats[(beats > found) & (beats <= searched)].tolist()]
            for beats in (maternal, *fetal)
        )
        found = searched
        hop = Hop(raw=raw, raw_start=start, samples=raw[:0], start=0, at=at, searched=searched)
        hop.maternal, hop.fetal, hop.on_fetal_ecg = mother, fetuses, on_fetal_ecg
        rates = {"fetal": 138.0, "fetal_2": 150.0, "maternal": 77.0}
        events = [Rate(stream="bed", t=searched - 0.5, at=at, quality=1.0, **rates)]
        if alter:
            alter(hop, events)
        shapes += readout.process(hop, events)
        if watch:
            watch(readout)
    return shapes + readout.finish(seconds, [])


def error_of(shape, heart=FETUS):
    """The RMS in uV by which the shape's lines, up to the end of T, miss the heart's beat."""
    times = (np.arange(len(next(filter(None, shape.leads)))) - shape.r) / shape.fs
    own = (times > -0.15) & (times < 0.26)
    on = [lead for lead, line in enumerate(shape.leads) if line]
    lines = np.transpose([shape.leads[lead] for lead in on])[own]
    # The R peak is placed to the nearest sample.
    beats = (heart.beat(times[own] + lag, len(shape.leads)) for lag in np.arange(-8, 9) / 4000)
    return min(np.sqrt(np.mean((lines - beat[:, on]) ** 2)) for beat in beats)
