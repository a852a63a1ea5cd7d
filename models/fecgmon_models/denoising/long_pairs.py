"""Training pairs for the long EEG denoiser, whose window is four of the benchmark's epochs."""

import numpy as np

from fecgmon.preprocessing.spectral import change_length
from fecgmon.signals import Floats
from fecgmon_models.adult_noise import Split
from fecgmon_models.denoising.eyes import made_up_eog
from fecgmon_models.denoising.pairs import PUBLISHED_SNR_DB, WIDE_SNR_DB
from fecgmon_models.denoising.sources import EEG_HZ, EPOCH, LONG_WINDOW, Pool, eeg_pool, eog_pool

#: Users' EEG is often unfiltered, and its slow waves are not to be taken for eyes.
_UNPREPARED_SHARE = 0.6
_MADE_UP_SHARE = 0.6
_BLENDED_SHARE = 0.5
_WIDE_SHARE = 0.25
_MAX_EEG_SPEED = 1.2
_MAX_EOG_SPEED = 1.35


class LongEegPairs:
    """Draws (noisy, clean) batches from recorded EEG, and from recorded or made-up eyes."""

    def __init__(self, split: Split) -> None:
        self._prepared = eeg_pool(split, prepared=True)
        self._unprepared = eeg_pool(split, prepared=False)
        self._eyes = eog_pool(split, prepared=False)

    def draw_varied(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Both (count, window)."""
        noisy, clean = zip(*(self._pair(rng) for _ in range(count)), strict=True)
        return np.stack(noisy), np.stack(clean)

    def _pair(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        people = self._unprepared if rng.random() < _UNPREPARED_SHARE else self._prepared
        clean = _varied(people, _MAX_EEG_SPEED, rng)
        if rng.random() < _BLENDED_SHARE:  # Seven people are soon learnt by heart.
            clean = clean + rng.random() * _varied(people, _MAX_EEG_SPEED, rng)
        clean = (clean - clean.mean()) / clean.std()
        if rng.random() < _MADE_UP_SHARE:
            eyes = rng.choice([-1, 1]) * made_up_eog(LONG_WINDOW, EEG_HZ, rng)
        else:
            eyes = _varied(self._eyes, _MAX_EOG_SPEED, rng)
        snr_db = rng.uniform(*(WIDE_SNR_DB if rng.random() < _WIDE_SHARE else PUBLISHED_SNR_DB))
        # The SNR is that of one epoch, as in the benchmark. The others may be calmer or worse.
        size = rng.choice(eyes.reshape(-1, EPOCH).std(axis=1))
        return clean + eyes / size / 10 ** (snr_db / 10), clean


def _varied(pool: Pool, max_speed: float, rng: np.random.Generator) -> Floats:
    """A window, played faster or slower and perhaps upside down."""
    span = LONG_WINDOW * max_speed ** rng.uniform(-1, 1)
    # Round lengths keep the resampler's transforms quick.
    segment = pool.draw(EPOCH, rng, context=round((span - EPOCH) / 128) * 64)
    return np.asarray(rng.choice([-1, 1]) * change_length(segment, LONG_WINDOW))
