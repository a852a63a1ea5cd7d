"""Augmented training windows for the shipped wave network."""

import numpy as np

from fecgmon.delineation.inputs import NONE, WINDOW
from fecgmon.signals import Floats, Ints
from fecgmon_models.adult_noise import AdultNoise
from fecgmon_models.waves.data import Lead, ludb_leads, qt_leads

#: How often a window has QT automatic, QT cardiologist's and LUDB labels.
_SOURCE_SHARES = (0.76, 0.1, 0.14)
#: Playback speeds. They lean to fast, as a pregnant woman's heart does.
_SPEEDS = (0.8, 1.35)
_NOISY_SHARE = 0.4
_FETUS_SHARE = 0.15
_NO_HEART_SHARE = 0.03


class TrainingWindows:
    """Windows of the training records: stretched, flipped, and with noise or a fetus added."""

    def __init__(self) -> None:
        self._sources = (
            qt_leads(held_out=False),
            qt_leads(held_out=False, manual=True),
            ludb_leads(held_out=False),
        )
        self._noise = AdultNoise("train")

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """Signals and labels, both (count, WINDOW)."""
        signals, labels = zip(*(self._window(rng) for _ in range(count)), strict=True)
        return np.stack(signals), np.stack(labels).astype(np.int64)

    def _window(self, rng: np.random.Generator) -> tuple[Floats, Ints]:
        if rng.random() < _NO_HEART_SHARE:
            hiss = rng.normal(0, 10 ** rng.uniform(-2, 1), WINDOW)
            return self._noise.draw(WINDOW, rng) + hiss, np.full(WINDOW, NONE)
        leads = self._sources[rng.choice(len(self._sources), p=_SOURCE_SHARES)]
        speed = np.exp(rng.uniform(*np.log(_SPEEDS)))
        signal, labels = _excerpt(leads, speed, rng)
        if rng.random() < _NOISY_SHARE:
            signal += 10 ** rng.uniform(-1.3, 0) * self._noise.draw(WINDOW, rng)
            signal += rng.normal(0, rng.uniform(0, 0.15), WINDOW)
        if rng.random() < _FETUS_SHARE:
            # An adult's heart at twice the speed has a fetus's rate and QRS width.
            fetus, _ = _excerpt(self._sources[0], rng.uniform(1.8, 2.4), rng)
            signal += rng.uniform(0.05, 0.35) * fetus
        return signal, labels


def _excerpt(leads: list[Lead], speed: float, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """A window near a marked wave, with RMS 1 and either sign."""
    lead = leads[rng.integers(len(leads))]
    span = int(WINDOW * speed) + 2
    anchor = lead.marks[rng.integers(len(lead.marks))].peak
    start = min(max(0, int(anchor - rng.uniform(0, span))), len(lead.signal) - span)
    positions = np.arange(WINDOW) * speed
    signal = np.interp(positions, np.arange(span), lead.signal[start : start + span])
    signal *= rng.choice([-1, 1]) / max(signal.std(), 1e-6)
    return signal, lead.labels[start + np.rint(positions).astype(int)]
