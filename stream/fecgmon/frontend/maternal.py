"""Finds the mother's beats.

Her QRS is about twice as wide as the fetus's, so below 18 Hz it is the larger even where the two
are equally tall. Peaks of that band's envelope are candidates; their height, their likeness to her
recent beats and their place in her rhythm decide.
"""

from typing import NamedTuple

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.frontend.filters import butterworth, run_sections
from fecgmon.frontend.ring import read_leads, vertex
from fecgmon.signals import Floats, Samples

_SECTIONS = butterworth(4, 18.0, "lowpass")
_RING = 256
_MASK = _RING - 1
_ENVELOPE = 24  # Samples: about one maternal QRS.
_BAND_DELAY = 9  # Of the low-pass and the high-pass before it, for a QRS.
_PEAK_WAIT = 30  # A peak must be the highest for this long on both sides.
_SHAPE = 40
_MAX_LAG = 7
_REFRACTORY = 62  # 240 bpm.
_BLOCK = 340  # Nearly always holds a beat, down to 40 bpm.
_BLOCKS = 5
#: A lead whose beats stand less than this far above its mean envelope is mostly noise.
_NOISY_CONTRAST = 2.0

_NOW, _LAST_BEAT, _INTERVAL, _MISFITS, _BLOCKS_DONE, _MEAN_LAG, _HEIGHT = range(7)


class _State(NamedTuple):
    clock: Floats
    band_state: Floats
    band: Samples
    envelope: Floats  # Of all leads together; 1 is a usual beat.
    block_peaks: Floats  # (leads, blocks); the column being filled is the last.
    block_means: Floats
    levels: Floats  # Each lead's usual envelope peak.
    weights: Floats
    contrast: Floats
    template: Floats  # (leads, samples) of the band, in units of `levels`.


class MaternalDetector:
    """Turns filtered chunks into rows of (position in samples, confidence, sample when known)."""

    #: From an R peak to its report, at most.
    delay_samples = _BAND_DELAY + _ENVELOPE // 2 + _PEAK_WAIT + _MAX_LAG

    def __init__(self, leads: int) -> None:
        self._leads = leads
        self.reset()

    def process(self, chunk: Samples) -> Floats:
        return _detect(_SECTIONS, chunk, *self._state)

    def prime(self, opening: Samples) -> Floats:
        """Learns from the stream's opening, gives the beats in it, and goes back to its start."""
        for _ in range(2):  # The first pass finds the levels, the second the shape and rhythm.
            self._state.template.fill(0.0)
            beats = self.process(opening)
            state = self._state
            for history in (state.band_state, state.band, state.envelope):
                history.fill(0.0)
            state.block_peaks[:, -1] = state.block_means[:, -1] = 0.0
            state.clock[[_NOW, _LAST_BEAT, _MISFITS]] = 0.0, -np.inf, 0.0
        return beats

    def noisy_leads(self) -> list[bool]:
        return [0 < contrast < _NOISY_CONTRAST for contrast in self._state.contrast.tolist()]

    def reset(self) -> None:
        leads = self._leads
        self._state = _State(
            clock=np.array([0.0, -np.inf, 0.0, 0.0, 0.0, 0.0, 1.0]),
            band_state=np.zeros((leads, len(_SECTIONS), 2)),
            band=np.zeros((_RING, leads)),
            envelope=np.zeros(_RING),
            block_peaks=np.zeros((leads, _BLOCKS + 1)),
            block_means=np.zeros((leads, _BLOCKS + 1)),
            levels=np.zeros(leads),
            weights=np.zeros(leads),
            contrast=np.zeros(leads),
            template=np.zeros((leads, _SHAPE)),
        )


@kernel
def _detect(
    sections: Floats,
    chunk: Samples,
    clock: Floats,
    band_state: Floats,
    band: Samples,
    envelope: Floats,
    block_peaks: Floats,
    block_means: Floats,
    levels: Floats,
    weights: Floats,
    contrast: Floats,
    template: Floats,
) -> Floats:
    beats = np.empty((len(chunk) // _PEAK_WAIT + 1, 3))
    count = 0
    for row in range(len(chunk)):
        now = int(clock[_NOW])
        clock[_NOW] += 1
        total = weight = 0.0
        for lead in range(chunk.shape[1]):
            present = chunk[row, lead] != 0.0
            value = run_sections(sections, band_state, lead, chunk[row, lead])
            band[now & _MASK, lead] = value if present else 0.0
            energy = 0.0
            for back in range(_ENVELOPE):
                energy += band[(now - back) & _MASK, lead] ** 2
            size = np.sqrt(energy)
            block_peaks[lead, _BLOCKS] = max(block_peaks[lead, _BLOCKS], size)
            block_means[lead, _BLOCKS] += size / _BLOCK
            if present and weights[lead] > 0.0:
                # The soft ceiling keeps one lead's artefact from outvoting the others.
                total += weights[lead] * 2.0 * size / (size + levels[lead])
                weight += weights[lead]
        envelope[now & _MASK] = total / (2.0 * weight - total) if total < 2.0 * weight else 0.0
        peak = now - _PEAK_WAIT
        if envelope[peak & _MASK] > 0.25 * clock[_HEIGHT] and _is_peak(envelope, peak):
            position, confidence = _judge(clock, band, envelope, levels, weights, template, peak)
            if confidence > 0.0:
                beats[count] = (position, confidence * _clarity(contrast), float(now))
                count += 1
        if (now + 1) % _BLOCK == 0:
            _close_block(clock, block_peaks, block_means, levels, weights, contrast)
    return beats[:count]


@kernel
def _is_peak(envelope: Floats, peak: int) -> bool:
    height = envelope[peak & _MASK]
    for away in range(1, _PEAK_WAIT + 1):
        if envelope[(peak + away) & _MASK] > height or envelope[(peak - away) & _MASK] >= height:
            return False
    return True


@kernel
def _close_block(
    clock: Floats, peaks: Floats, means: Floats, levels: Floats, weights: Floats, contrast: Floats
) -> None:
    slot = int(clock[_BLOCKS_DONE]) % _BLOCKS
    clock[_BLOCKS_DONE] += 1
    for lead in range(len(levels)):
        peaks[lead, slot], means[lead, slot] = peaks[lead, _BLOCKS], means[lead, _BLOCKS]
        peaks[lead, _BLOCKS] = means[lead, _BLOCKS] = 0.0
        levels[lead] = _lower_median(peaks[lead])
        mean = _lower_median(means[lead])
        contrast[lead] = levels[lead] / mean if mean > 0.0 else 0.0
        # Noise alone has a contrast of about 1.8.
        weights[lead] = min(max(contrast[lead] - 1.7, 0.1), 2.5) ** 2 if mean > 0.0 else 0.0


@kernel
def _lower_median(values: Floats) -> float:
    """Of the positive values: a block in which the lead was off says nothing of its level."""
    count = 0
    for value in values:
        count += value > 0.0
    median = 0.0
    for value in values:
        below = 0
        for other in values:
            below += 0.0 < other < value
        if below <= (count - 1) // 2:
            median = max(median, value)
    return median


@kernel
def _clarity(contrast: Floats) -> float:
    return float(min(max((contrast.max() - 1.6) / 0.6, 0.05), 1.0))


@kernel
def _judge(
    clock: Floats,
    band: Samples,
    envelope: Floats,
    levels: Floats,
    weights: Floats,
    template: Floats,
    peak: int,
) -> tuple[float, float]:
    """The position and confidence of the beat at an envelope peak; 0 if it is none of hers."""
    centre = peak - _ENVELOPE // 2
    span = read_leads(band, centre - _SHAPE // 2 - _MAX_LAG, _SHAPE + 2 * _MAX_LAG)
    for lead in range(len(span)):
        span[lead] *= 1.0 / levels[lead] if levels[lead] > 0.0 else 0.0
    lag, fraction, likeness = _match(span, template, weights)
    height = envelope[peak & _MASK] / clock[_HEIGHT]
    learnt = np.abs(template).max() > 0.0
    # Holding the mean lag at zero keeps the template from wandering off the QRS.
    position = centre - _BAND_DELAY + (lag + fraction if likeness > 0.7 else 0.0)
    since = position - clock[_LAST_BEAT]
    earliness = since / clock[_INTERVAL] if clock[_INTERVAL] > 0.0 else np.inf
    if since < _REFRACTORY or height < _height_needed(likeness if learnt else 0.8, earliness):
        return position, 0.0

    if since < 2.5 * _BLOCK / 2:
        usual = clock[_INTERVAL]
        clock[_INTERVAL] = (
            since if usual == 0.0 else usual + 0.25 * (min(since, 1.5 * usual) - usual)
        )
    clock[_LAST_BEAT] = position
    clock[_MISFITS] = 0.0 if likeness > 0.7 else clock[_MISFITS] + 1.0
    if not learnt or clock[_MISFITS] >= 3 or abs(clock[_MEAN_LAG]) > _MAX_LAG - 2:
        template[:] = span[:, _MAX_LAG : _MAX_LAG + _SHAPE]
        clock[_MEAN_LAG] = clock[_MISFITS] = 0.0
    elif likeness > 0.7:
        clock[_MEAN_LAG] += 0.2 * (lag - clock[_MEAN_LAG])
        for lead in range(len(span)):
            for index in range(_SHAPE):
                value = min(max(span[lead, _MAX_LAG + lag + index], -1.0), 1.0)
                template[lead, index] += 0.15 * (value - template[lead, index])
    return position, max(likeness, 0.3) if learnt else 0.8


@kernel
def _height_needed(likeness: float, earliness: float) -> float:
    """An early or unlike peak must be taller. `earliness` is 1 when a beat is due."""
    unlike = min(max((0.95 - likeness) / 0.3, 0.0), 1.0)
    early = min(max((0.85 - earliness) / 0.25, 0.0), 1.0)
    return 0.42 + 0.15 * unlike + early * (0.25 + 0.35 * unlike)


@kernel
def _match(span: Floats, template: Floats, weights: Floats) -> tuple[int, float, float]:
    """The best lag, its fraction, and the leads' mean correlation with the template there."""
    scores = np.zeros(2 * _MAX_LAG + 1)
    weight = 0.0
    for lead in range(len(span)):
        norm = (template[lead] ** 2).sum()
        if norm == 0.0 or np.abs(span[lead]).max() == 0.0:
            continue
        weight += weights[lead]
        for shift in range(len(scores)):
            product, energy = 0.0, 1e-12
            for index in range(_SHAPE):
                product += span[lead, shift + index] * template[lead, index]
                energy += span[lead, shift + index] ** 2
            scores[shift] += weights[lead] * product / np.sqrt(energy * norm)
    if weight == 0.0:
        return 0, 0.0, 0.0
    best = int(np.argmax(scores))
    inside = 0 < best < 2 * _MAX_LAG
    fraction = vertex(scores[best - 1], scores[best], scores[best + 1]) if inside else 0.0
    return best - _MAX_LAG, fraction, scores[best] / weight
