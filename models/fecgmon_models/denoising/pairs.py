"""Noisy and clean pairs, mixed as in EEGdenoiseNet (Zhang et al. 2021)."""

from pathlib import Path

import numpy as np

from fecgmon.denoising.formats import FORMATS, Kind
from fecgmon.signals import Floats
from fecgmon_models.adult_noise import AdultNoise, Split
from fecgmon_models.denoising.sources import (
    EPOCH,
    Pool,
    benchmark_pool,
    ecg_pool,
    eeg_pool,
    eog_pool,
)

PUBLISHED_SNR_DB = (-7, 2)
#: A denoiser in use also meets signals that are nearly clean, and must leave them so.
WIDE_SNR_DB = (2, 15)
_WIDE_SHARE = {"eeg": 0.25, "ecg": 0.5}
_MAX_SPEED = 1.35
_HUM_SHARE = 0.2
_DRIFT_SHARE = 0.3


def mix(clean: Floats, artefact: Floats, snr_db: float) -> Floats:
    """The benchmark's SNR is 10 log10 of the ratio of RMS values, not of powers."""
    gain = np.sqrt(np.mean(clean**2) / np.mean(artefact**2)) / 10 ** (snr_db / 10)
    return np.asarray(clean + gain * artefact)


class Pairs:
    """Draws (noisy, clean) batches of one split.

    EEG comes from EEGdenoiseNet's `folder` if that is given. If not, `prepared` chooses between
    filtered EEG with selected eye movements, and the harder recordings as they are.
    """

    def __init__(
        self, kind: Kind, split: Split, folder: Path | None = None, *, prepared: bool = True
    ) -> None:
        self._kind = kind
        self._artefacts: Pool | AdultNoise
        if kind == "ecg":
            self._clean, self._artefacts = ecg_pool(split), AdultNoise(split)
        elif folder is None:
            self._clean = eeg_pool(split, prepared=prepared)
            self._artefacts = eog_pool(split, prepared=prepared)
        else:
            self._clean = benchmark_pool(folder, "EEG", split)
            self._artefacts = benchmark_pool(folder, "EOG", split)
        # The benchmark's epochs have no samples to spare for a faster playback.
        self._max_speed = _MAX_SPEED if folder is None else 1.0

    def draw(
        self, count: int, samples: int, rng: np.random.Generator, snr_db: float | None = None
    ) -> tuple[Floats, Floats]:
        """Both (count, samples). With no SNR given, each pair draws from the published range."""
        clean = np.stack([self._clean.draw(samples, rng) for _ in range(count)])
        snrs_db = rng.uniform(*PUBLISHED_SNR_DB, count) if snr_db is None else [snr_db] * count
        noisy = [
            mix(row, self._artefacts.draw(samples, rng), snr)
            for row, snr in zip(clean, snrs_db, strict=True)
        ]
        return np.stack(noisy), clean

    def draw_in_context(
        self, count: int, context: int, rng: np.random.Generator, snr_db: float
    ) -> tuple[Floats, Floats]:
        """The very epochs of EEG that `draw` gives, with `context` noisy samples on each side."""
        clean, eyes = self.draw_parts(count, context, rng, snr_db)
        return clean + eyes, clean[:, context : context + EPOCH]

    def draw_parts(
        self, count: int, context: int, rng: np.random.Generator, snr_db: float
    ) -> tuple[Floats, Floats]:
        """The EEG and the artefact that `draw_in_context` adds up."""
        assert isinstance(self._artefacts, Pool)
        clean = np.stack([self._clean.draw(EPOCH, rng, context) for _ in range(count)])
        eyes = np.stack([self._artefacts.draw(EPOCH, rng, context) for _ in range(count)])
        return clean, eyes / 10 ** (snr_db / 10)

    def draw_varied(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """As `draw`, but stretched and flipped, over a wider range of SNR and of artefacts."""
        noisy, clean = zip(*(self._varied_pair(rng) for _ in range(count)), strict=True)
        return np.stack(noisy), np.stack(clean)

    def _varied_pair(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        rate_hz, samples = FORMATS[self._kind]
        clean = self._varied(self._clean, rng)
        artefact = self._varied(self._artefacts, rng)
        seconds = np.arange(samples) / rate_hz
        if rng.random() < _DRIFT_SHARE:
            artefact += rng.normal() * np.sin(rng.uniform(0.3, 2) * seconds + rng.uniform(0, 7))
        if self._kind == "ecg" and rng.random() < _HUM_SHARE:
            phase = 2 * np.pi * (rng.choice([50, 60]) * seconds + rng.random())
            artefact += rng.uniform(0, 1) * np.sin(phase) + rng.normal(
                0, rng.uniform(0, 0.4), samples
            )
        wide = rng.random() < _WIDE_SHARE[self._kind]
        snr_db = rng.uniform(*(WIDE_SNR_DB if wide else PUBLISHED_SNR_DB))
        return mix(clean, artefact - artefact.mean(), snr_db), clean

    def _varied(self, source: Pool | AdultNoise, rng: np.random.Generator) -> Floats:
        samples = FORMATS[self._kind].window
        span = int(samples * rng.uniform(1 / _MAX_SPEED, self._max_speed))
        segment = np.interp(
            np.linspace(0, span - 1, samples), np.arange(span), source.draw(span, rng)
        )
        return segment if rng.random() < 0.5 else -segment
