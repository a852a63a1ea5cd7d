"""The real recordings that training scenes are made from, at 250 Hz."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from fecgmon.cancellation.subtraction import TemplateSubtractor
from fecgmon.maternal_qrs import MaternalDetector
from fecgmon.preprocessing.contact import ContactCheck
from fecgmon.preprocessing.filters import filter_signal, notch
from fecgmon.preprocessing.holes import bridged
from fecgmon.preprocessing.resampler import resample
from fecgmon.readers import Recording, open_recording
from fecgmon.readers.discovery import find_records
from fecgmon.readers.labels import find_labels
from fecgmon.settings import Settings, Subtraction
from fecgmon.signals import MAINS_HZ, RATE_HZ, Flags, Floats, Samples
from fecgmon.wnet.windows import OPENING
from fecgmon_models.datasets import adult_records, data_folder, fold_of
from fecgmon_models.streaming.labelling import LABELLED_S, NIFECGDB, model_labels

LABELLED = ("cinc2013/set-a", "adfecgdb", "labour")
#: A fetal beat's shape is kept for this many samples to each side of its R peak.
SHAPE_REACH = 16
_QRS_BAND = signal.butter(2, (12, 60), "bandpass", fs=RATE_HZ, output="sos")
_SHAPE_BEATS = 31


@dataclass(frozen=True)
class Abdominal:
    """A record with fetal labels, taken apart. Hum is removed, so that it can be stretched."""

    name: str
    whole: Samples
    #: With the fetal QRS complexes subtracted.
    background: Samples
    #: In samples, aligned to the beats themselves, since labels jitter.
    beats: Floats
    #: False where the labels have a hole.
    labelled: Flags
    #: (samples, leads) of the mean fetal QRS.
    shape: Floats
    #: Each lead's noise in the QRS band.
    noise: Floats


@dataclass(frozen=True)
class Material:
    adults: list[Samples]
    #: Single channels of muscle noise, electrode motion and wander.
    noises: list[Floats]
    abdominal: list[Abdominal]


def qrs_band(samples: Floats) -> Floats:
    """Without delay. Sizes are compared in this band, where the fetal QRS lies."""
    forward = signal.sosfilt(_QRS_BAND, samples - samples[0], axis=0)
    return np.asarray(signal.sosfilt(_QRS_BAND, forward[::-1], axis=0)[::-1])


def load_material() -> Material:
    """What every fold may train on: no labelled record is in it."""
    adults = [_read(open_recording(path, leads="all")) for path in adult_records(held_out=False)]
    noise_files = sorted((data_folder() / "nstdb").glob("*.hea"))
    noises = [lead for path in noise_files for lead in _read(open_recording(path, leads="all")).T]
    return Material(adults, noises, model_labelled_records(NIFECGDB))


def labelled_records(held_out_fold: int | None) -> Iterator[Abdominal]:
    for path in find_records([data_folder() / folder for folder in LABELLED]):
        recording = open_recording(path)
        beats = find_labels(recording).fetal
        if beats is not None and fold_of(recording.name) != held_out_fold:
            yield take_apart(path, beats)


def model_labelled_records(folder: str) -> list[Abdominal]:
    return [take_apart(path, beats) for path, beats in model_labels(folder).items()]


def take_apart(path: Path, beats_s: Floats) -> Abdominal:
    recording = open_recording(path)
    hum = np.concatenate([notch(hz) for hz in MAINS_HZ])
    whole = signal.sosfiltfilt(hum, _read(recording)[: LABELLED_S * RATE_HZ], axis=0)
    residual = qrs_band(without_mother(whole, Settings.subtract)[0])
    inside = (beats_s * RATE_HZ > 1) & (beats_s * RATE_HZ < len(whole) - 1)
    beats = _aligned(residual, beats_s[inside] * RATE_HZ)
    fetal, shape = _fetal_part(whole, beats)
    intervals = np.diff(beats)
    whole_interval = intervals < 1.6 * ndimage.median_filter(intervals, 15, mode="nearest")
    labelled = np.pad(whole_interval, 1)[np.searchsorted(beats, np.arange(len(whole)))]
    noise = 1.48 * np.median(np.abs(residual), axis=0)
    return Abdominal(recording.name, whole, whole - fetal, beats, labelled, shape, noise)


def _read(recording: Recording) -> Samples:
    raw = np.ascontiguousarray(recording.read(), dtype=np.float64)
    samples = resample(ContactCheck(recording.fs, raw.shape[1]).process(raw), recording.fs)
    samples = np.ascontiguousarray(bridged(samples.T).T)
    return np.asarray(samples - np.median(samples, axis=0))


def without_mother(
    samples: Samples, method: Subtraction, spoil: Callable[[Floats], Floats] | None = None
) -> tuple[Samples, Floats]:
    """The final residual, in step with its input, and the maternal detector's rows."""
    leads = samples.shape[1]
    detector, subtractor = (
        MaternalDetector(leads, guarded=False),
        TemplateSubtractor(leads, method),
    )
    delay = subtractor.delay_samples
    filtered = filter_signal(np.concatenate([samples, np.full((delay, leads), np.nan)]))
    subtractor.prime(filtered[:OPENING], detector.prime(filtered[:OPENING]))
    beats = detector.process(filtered)
    beats = spoil(beats) if spoil else beats
    return subtractor.process(filtered, beats)[delay:], beats


def cut(samples: Samples, positions: Floats, reach: int, order: int = 5) -> Floats:
    """(positions, 2 reach + 1, leads), interpolated."""
    grid = (positions[:, None] + np.arange(-reach, reach + 1)).ravel()
    leads = [ndimage.map_coordinates(lead, grid[None], order=order) for lead in samples.T]
    return np.stack(leads, axis=-1).reshape(len(positions), 2 * reach + 1, -1)


def place(shapes: Floats, positions: Floats, samples: int) -> Samples:
    """The inverse of `cut`: each (length, leads) shape centred on its position."""
    length = shapes.shape[1]
    whole = np.round(positions).astype(int)
    turns = np.fft.rfftfreq(length) * (positions - whole)[:, None]
    moved = np.fft.irfft(
        np.fft.rfft(shapes, axis=1) * np.exp(-2j * np.pi * turns)[..., None], length, axis=1
    )
    rows = whole[:, None] + np.arange(length) - length // 2
    inside = (rows >= 0) & (rows < samples)
    placed = np.zeros((samples, shapes.shape[2]))
    np.add.at(placed, rows[inside], moved[inside])
    return placed


def _aligned(residual: Samples, beats: Floats) -> Floats:
    """Moves each label to where a matched filter peaks, then all to the centre of the QRS."""
    residual = residual / (np.median(np.abs(residual), axis=0) + 1e-12)
    for _ in range(2):
        template = np.median(cut(residual, beats, 8), axis=0)
        matched = sum(
            np.correlate(lead, shape, "same")
            for lead, shape in zip(residual.T, template.T, strict=True)
        )
        shifts = np.arange(-11, 11.01, 0.125)
        scores = ndimage.map_coordinates(matched, [beats[:, None] + shifts], order=5)
        usual = np.median(scores.max(axis=1))
        # The noisier the record, the more it takes to move a label.
        noise = 1.48 * np.median(np.abs(matched))
        moving = 2 * noise**2 / usual * np.log1p(shifts**2 / 2) + 1e-3 * usual * shifts**2
        # Under noise or her leftovers, the label is the better guess.
        clear = np.abs(scores.max(axis=1) / usual - 1) < 0.6
        beats = beats + clear * shifts[np.argmax(scores - moving, axis=1)]
    energy = (np.median(cut(residual, beats, 10), axis=0) ** 2).sum(axis=1)
    return np.asarray(beats + energy @ np.arange(-10, 11) / energy.sum())


def _fetal_part(whole: Samples, beats: Floats) -> tuple[Samples, Floats]:
    """Each beat as a running median of its neighbours, and the median of them all."""
    cuts = signal.detrend(cut(whole, beats, SHAPE_REACH), axis=1)
    taper = signal.windows.tukey(2 * SHAPE_REACH + 1, 0.4)[:, None]

    def levelled(shapes: Floats) -> Floats:
        edges = shapes[..., [0, 1, 2, -3, -2, -1], :].mean(axis=-2, keepdims=True)
        return np.asarray((shapes - edges) * taper)

    running = ndimage.median_filter(cuts, (_SHAPE_BEATS, 1, 1), mode="mirror")
    return place(levelled(running), beats, len(whole)), levelled(np.median(cuts, axis=0))
