"""Follows the envelope of her band sample by sample, and puts its peaks up for judgement."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.maternal_qrs.judgement import (
    LAST_BEAT,
    LOWEST_PEAK,
    MAX_LAG,
    MISFITS,
    SHAPE,
    judge,
)
from fecgmon.maternal_qrs.levels import (
    BLOCK,
    NOISY_CONTRAST,
    Levels,
    clarity,
    close_block,
    new_levels,
    note_sample,
)
from fecgmon.preprocessing.filters import butterworth, run_sections
from fecgmon.signals import Floats, Samples

# Lower lets electrode motion in, and higher the fetus.
_SECTIONS = np.concatenate([butterworth(2, 8.0, "highpass"), butterworth(4, 20.0, "lowpass")])
_BAND_DELAY = 12  # Samples, for a QRS, with the monitor's own filters.
_RING = 256
_MASK = _RING - 1
_ENVELOPE = 24  # Samples: about one maternal QRS.
_PEAK_WAIT = 28  # A peak must be the highest for this long on both sides.


class MaternalDetector:
    """Turns filtered chunks into rows of (position in samples, confidence, sample when known)."""

    #: From an R peak to its report, at most.
    delay_samples = _BAND_DELAY + _ENVELOPE // 2 + _PEAK_WAIT + MAX_LAG

    def __init__(self, leads: int) -> None:
        self._leads = leads
        self.reset()

    def process(self, chunk: Samples) -> Floats:
        state = self._sections, self._band, self._envelope, self._rhythm, self._template
        beats = _detect(chunk, self._now, *state, *self._levels)
        self._now += len(chunk)
        return beats

    def prime(self, opening: Samples) -> Floats:
        """Learns from the stream's opening, gives the beats in it, and goes back to its start."""
        for _ in range(2):  # The first pass finds the levels, the second the shape and rhythm.
            self._template.fill(0.0)
            beats = self.process(opening)
            self._rewind()
        return beats

    def noisy_leads(self) -> list[bool]:
        return [0 < contrast < NOISY_CONTRAST for contrast in self._levels.contrast.tolist()]

    def reset(self) -> None:
        self._levels = new_levels(self._leads)
        self._rhythm = np.zeros(4)
        self._template = np.zeros((self._leads, SHAPE))  # Of the band, in units of a usual beat.
        self._rewind()

    def _rewind(self) -> None:
        self._now = 0
        self._sections = np.zeros((self._leads, len(_SECTIONS), 2))
        self._band = np.zeros((_RING, self._leads))
        self._envelope = np.zeros(_RING)  # Of all leads together; 1 is a usual beat.
        self._levels.filling.fill(0.0)
        self._rhythm[[LAST_BEAT, MISFITS]] = -np.inf, 0.0


@kernel
def _detect(
    chunk: Samples,
    start: int,
    sections: Floats,
    band: Samples,
    envelope: Floats,
    rhythm: Floats,
    template: Floats,
    *memory: Floats,
) -> Floats:
    levels = Levels(*memory)
    filling, usual, weights = levels.filling, levels.usual, levels.weights
    beats = np.empty((len(chunk) // _PEAK_WAIT + 1, 3))
    count = 0
    for row in range(len(chunk)):
        now = start + row
        total = weight = 0.0
        for lead in range(chunk.shape[1]):
            present = chunk[row, lead] != 0.0
            value = run_sections(_SECTIONS, sections, lead, chunk[row, lead])
            band[now & _MASK, lead] = value if present else 0.0
            energy = 0.0
            for back in range(_ENVELOPE):
                energy += band[(now - back) & _MASK, lead] ** 2
            size = np.sqrt(energy)
            note_sample(filling, lead, size, present)
            if present and weights[lead] > 0.0:
                # The soft ceiling keeps one lead's artefact from outvoting the others.
                total += weights[lead] * size / (size + usual[lead])
                weight += weights[lead]
        envelope[now & _MASK] = total / (weight - total) if total < weight else 0.0
        peak = now - _PEAK_WAIT
        if envelope[peak & _MASK] > LOWEST_PEAK and _is_peak(envelope, peak):
            centre, height = peak - _ENVELOPE // 2, envelope[peak & _MASK]
            position, confidence = judge(rhythm, template, levels, band, centre, height)
            if confidence > 0.0:
                beats[count, 0], beats[count, 2] = position - _BAND_DELAY, now
                beats[count, 1] = confidence * clarity(levels.contrast)
                count += 1
        if (now + 1) % BLOCK == 0:
            close_block(levels)
    return beats[:count]


@kernel
def _is_peak(envelope: Floats, peak: int) -> bool:
    height = envelope[peak & _MASK]
    for away in range(1, _PEAK_WAIT + 1):
        if envelope[(peak + away) & _MASK] > height or envelope[(peak - away) & _MASK] >= height:
            return False
    return True
