"""Puts the hearts and the noise in one torso, at set strengths."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.fecgsyndb import USUAL_LEADS
from fecgmon.signals import Floats, Samples, check_rate
from fecgmon.simulator import torso
from fecgmon.simulator.heart import Bpm
from fecgmon.simulator.scene import HEARTS, SOURCES, Case, Scene

CASES: tuple[Case, ...] = get_args(Case)
#: Gives a maternal QRS of about 100 uV, as on a real abdomen.
_MATERNAL_RMS_UV = 20.0
_MAX_UTERINE_UV = 10_000


@dataclass(frozen=True)
class Simulation:
    """Signals are (samples, leads) in uV, and beats are R peaks in seconds."""

    fs: float
    mixture: Samples
    #: By FECGSYNDB's names: mecg, fecg1, and as the case has them fecg2 and noise1 to noise3.
    sources: dict[str, Samples]
    #: The beats of mecg, fecg1 and fecg2.
    beats: dict[str, Floats]

    @property
    def maternal(self) -> Samples:
        return self.sources["mecg"]

    @property
    def fetal(self) -> Samples:
        """Of twins, the first."""
        return self.sources["fecg1"]

    @property
    def fetal_2(self) -> Samples | None:
        """The second twin; None unless the case is c5."""
        return self.sources.get("fecg2")

    @property
    def noise(self) -> Samples:
        noises = (signal for name, signal in self.sources.items() if name not in HEARTS)
        return sum(noises, np.zeros_like(self.maternal))

    @property
    def maternal_beats(self) -> Floats:
        return self.beats["mecg"]

    @property
    def fetal_beats(self) -> Floats:
        return self.beats["fecg1"]

    @property
    def fetal_2_beats(self) -> Floats | None:
        return self.beats.get("fecg2")


def simulate(
    seconds: float = 60,
    *,
    case: Case = "c0",
    snr_db: float = 12,
    seed: int = 0,
    subject: int | None = None,
    fs: float = 250,
    leads: Sequence[int] = USUAL_LEADS,
    fetal_bpm: Bpm | None = None,
    maternal_bpm: Bpm | None = None,
    fetal_db: float = -9,
    contraction: Callable[[Floats], Floats] | None = None,
    uterine_uv: float = 30,
    fetal_2_bpm: Bpm | None = None,
) -> Simulation:
    """One recording.

    `subject` fixes the beat shapes and where the hearts lie, and `seed` everything else; with no
    subject the seed fixes both. `snr_db` is the mother's power over the noise's and `fetal_db`
    the fetus's over hers, each taken over all 32 abdominal channels, whichever `leads` are asked
    for. A rate that is left out is drawn. Cases c2 and c3 move a rate that is a number, and leave
    alone one that is a function of time. `contraction` gives c3's strength, 0 to 1, over time.
    `uterine_uv` is the RMS of the slow electrical burst that runs 10 s ahead of a full contraction.
    It is part of noise3, but lies under the ECG's band and is left out of `snr_db`.
    """
    _check(seconds, case, fs, leads, snr_db, fetal_db)
    if min(seed, subject or 0) < 0:
        raise InputError("the seed and the subject must not be negative")
    if not 0 <= uterine_uv <= _MAX_UTERINE_UV:
        raise InputError(f"the uterus's level must lie between 0 and {_MAX_UTERINE_UV} uV")
    scene = Scene(
        seconds=seconds,
        fs=fs,
        case=case,
        channels=[lead - 1 for lead in leads],
        seed=seed,
        subject=subject,
        contraction=contraction or (lambda t: np.exp(-0.5 * ((t / seconds - 0.5) / 0.12) ** 2)),
    )
    fetal_uv, noise_uv = (_MATERNAL_RMS_UV * 10 ** (db / 20) for db in (fetal_db, -snr_db))
    sources, beats = {}, {}
    sources["mecg"], beats["mecg"] = scene.heart("mecg", maternal_bpm, _MATERNAL_RMS_UV)
    sources["fecg1"], beats["fecg1"] = scene.heart("fecg1", fetal_bpm, fetal_uv)
    if case == "c5":
        sources["fecg2"], beats["fecg2"] = scene.heart("fecg2", fetal_2_bpm, fetal_uv)
    noises = {"none": 0, "c3": 3}.get(case, 2)
    for name in SOURCES[len(HEARTS) :][:noises]:
        sources[name] = scene.noise(name, noise_uv / math.sqrt(noises))
    if case == "c3" and uterine_uv:
        sources["noise3"] += scene.uterus(uterine_uv)
    return Simulation(fs, functools.reduce(np.add, sources.values()), sources, beats)


def _check(seconds: float, case: str, fs: float, leads: Sequence[int], *levels_db: float) -> None:
    if case not in CASES:
        raise InputError(f"the case is {case!r}, not one of {', '.join(CASES)}")
    if not 1 <= seconds < math.inf:
        raise InputError(f"a simulation lasts at least 1 s, and has an end; not {seconds} s")
    check_rate(fs)
    if len(leads) == 0 or not all(1 <= lead <= torso.CHANNELS for lead in leads):
        raise InputError(f"leads are numbers from 1 to {torso.CHANNELS}, not {list(leads)}")
    if not all(abs(level) <= 200 for level in levels_db):
        raise InputError("the SNR and the fetal level must lie between -200 and 200 dB")
