"""Makes each source of a simulation: the hearts, the noise and the uterus."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.random import Generator

from fecgmon.events import Heart
from fecgmon.signals import Floats, Samples
from fecgmon.simulator import heart, torso
from fecgmon.simulator.heart import Bpm, slow_wave
from fecgmon.simulator.noise import noise_dipole, uterine_dipoles

#: none: no noise. c0: noise, as in all that follow. c1: fetal movement. c2: both rates change.
#: c3: a contraction. c4: ectopic beats in both hearts. c5: twins.
Case: TypeAlias = Literal["none", "c0", "c1", "c2", "c3", "c4", "c5"]
#: The share of each noise source's power that is the electrodes' own, and no dipole's.
_ELECTRODE_SHARE = 0.01
#: Mean, standard deviation and limits of the rates that are drawn.
_DRAWN_BPM = {"maternal": (80, 20, 45, 140), "fetal": (135, 25, 70, 210)}
_CONTRACTION_BPM = {"maternal": 40, "fetal": -30}
HEARTS = ("mecg", "fecg1", "fecg2")
SOURCES = (*HEARTS, "noise1", "noise2", "noise3")
#: The uterus fires this long before its contraction is felt by the fetus.
BURST_LEAD_S = 10
#: Noise draws from parts 0 to 34 of its source's generators.
_UTERUS_PART = 100


@dataclass(frozen=True, kw_only=True)
class Scene:
    """What the sources of one simulation share. Each draws from generators of its own."""

    seconds: float
    fs: float
    case: Case
    channels: list[int]
    seed: int
    subject: int | None
    contraction: Callable[[Floats], Floats]

    @property
    def samples(self) -> int:
        return round(self.seconds * self.fs)

    def heart(self, name: str, bpm: Bpm | None, rms_uv: float) -> tuple[Samples, Floats]:
        kind: Heart = "maternal" if name == "mecg" else "fetal"
        anatomy, rng = self._anatomy(name), self._chance(name)
        shape = heart.random_shape(anatomy, kind)
        if kind == "maternal":
            place = torso.position(*anatomy.uniform((0.3, 0.15, 0.3), (0.8, 0.25, 0.4)))
        else:
            place = torso.position(*anatomy.uniform((-0.8, 0.05, -0.4), (0.8, 0.25, -0.15)))

        rate = self._rate(kind, bpm, rng)
        beats = heart.beat_times(self.seconds, rate, rng, variability=rng.uniform(0.01, 0.03))
        gains = rng.normal(1, 0.025, len(beats))
        if self.case == "c4":
            beats, ectopic = heart.with_ectopics(beats, rng)
            odd_shape = heart.random_shape(anatomy, kind, ectopic=True)
            moment = heart.dipole(beats, shape, self.samples, self.fs, gains * ~ectopic)
            moment += heart.dipole(beats, odd_shape, self.samples, self.fs, gains * ectopic)
        else:
            moment = heart.dipole(beats, shape, self.samples, self.fs, gains)

        fields = self._moving_fields(kind, place, rng) * _gain(moment, place, rms_uv)
        inside = (beats >= 0) & (beats <= (self.samples - 1) / self.fs)
        return torso.project(moment, fields, self.fs), beats[inside]

    def noise(self, name: str, rms_uv: float) -> Samples:
        rng = self._chance(name)
        place = torso.position(*rng.uniform((-np.pi, 0, -0.5), (np.pi, 0.25, 0)))
        if name == "noise3":  # The womb's and the abdominal wall's own activity.
            moment = noise_dipole(rng, self.samples, self.fs, muscle=0.6)
            moment *= 0.1 + self.contraction(np.arange(self.samples) / self.fs)[:, None]
        else:
            moment = noise_dipole(rng, self.samples, self.fs, muscle=rng.uniform(0.1, 0.5))
        (field,) = torso.lead_field(place[None], self.channels)
        shared = moment @ (field * _gain(moment, place, rms_uv * math.sqrt(1 - _ELECTRODE_SHARE)))
        own = [self._chance(name, 1 + lead).standard_normal(self.samples) for lead in self.channels]
        return np.asarray(shared + np.transpose(own) * (rms_uv * math.sqrt(_ELECTRODE_SHARE)))

    def uterus(self, rms_uv: float) -> Samples:
        """The electrohysterogram, with this RMS at the top of a full contraction."""
        rng = self._chance("noise3", _UTERUS_PART)
        place = torso.position(*rng.uniform((-0.5, 0.05, -0.35), (0.5, 0.15, -0.15)))
        burst, rest = uterine_dipoles(rng, self.samples, self.fs)
        times = np.minimum(np.arange(self.samples) / self.fs + BURST_LEAD_S, self.seconds)
        (field,) = torso.lead_field(place[None], self.channels)
        moment = burst * self.contraction(times)[:, None] + rest
        return np.asarray(moment @ (field * _gain(np.eye(3) * math.sqrt(3), place, rms_uv)))

    def _rate(self, kind: Heart, bpm: Bpm | None, rng: Generator) -> Bpm:
        mean, spread, lowest, highest = _DRAWN_BPM[kind]
        drawn = float(np.clip(rng.normal(mean, spread), lowest, highest))
        change, when = rng.choice([-1, 1]) * rng.uniform(0.1, 0.25), rng.uniform(0.3, 0.7)
        if callable(bpm) or bpm == 0:
            return bpm
        level = drawn if bpm is None else bpm
        if self.case == "c2":
            return lambda t: (
                level * (1 + change / 2 * (1 + np.tanh(12 * (t / self.seconds - when))))
            )
        if self.case == "c3":
            return lambda t: level + _CONTRACTION_BPM[kind] * self.contraction(t)
        return level

    def _moving_fields(self, kind: Heart, place: Floats, rng: Generator) -> Floats:
        """Lead fields at MOTION_HZ of a heart that breathing turns and, in c1, the fetus moves."""
        times = np.arange(int(self.seconds * torso.MOTION_HZ) + 3) / torso.MOTION_HZ
        breaths_hz = rng.uniform(0.2, 0.35) if kind == "maternal" else rng.uniform(0.7, 1.0)
        breath = np.sin(2 * np.pi * breaths_hz * times + slow_wave(times, rng, (0.01, 0.06)))
        angles = breath[:, None] * rng.normal(0, 0.06 if kind == "maternal" else 0.03, 3)
        places = place + breath[:, None] * np.array([0, 0, 0.008])
        if kind == "fetal" and self.case == "c1":
            drift = np.tanh([slow_wave(times, rng, (0.005, 0.06)) for _ in range(6)]).T
            angles, places = angles + 0.7 * drift[:, :3], places + 0.05 * drift[:, 3:]
        return torso.rotations(angles) @ torso.lead_field(places, self.channels)

    def _chance(self, name: str, part: int = 0) -> Generator:
        subject = 0 if self.subject is None else 1 + self.subject
        return np.random.default_rng([1, SOURCES.index(name), part, subject, self.seed])

    def _anatomy(self, name: str) -> Generator:
        owner = (0, self.seed) if self.subject is None else (1, self.subject)
        return np.random.default_rng([2, SOURCES.index(name), *owner])


def _gain(moment: Floats, place: Floats, rms_uv: float) -> float:
    power = torso.abdominal_power(moment, place)
    return rms_uv / math.sqrt(power) if power > 0 else 0.0
