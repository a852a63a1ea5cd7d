"""Random mothers, fetuses and noises, as (SCENE, leads) signals at 250 Hz."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from fecgmon.events import Heart
from fecgmon.preprocessing.resampler import resample
from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon.simulator import heart
from fecgmon_models.streaming.material import SHAPE_REACH, Material, place, qrs_band

#: Samples in a scene: 20 s.
SCENE = 5120
SECONDS = SCENE / RATE_HZ
_TIMES = np.arange(SCENE) / RATE_HZ


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def excerpt(rng: Generator, samples: Samples, speed: float) -> tuple[Samples, int]:
    """A random stretch played at `speed`, and where it started."""
    needed = int(SCENE * speed) + 2
    start = int(rng.integers(len(samples) - needed))
    return resample(samples[start : start + needed], RATE_HZ * speed)[:SCENE], start


def _drift(rng: Generator, top_hz: float) -> Floats:
    knots = np.arange(0, SECONDS + 0.2, 0.2)
    return np.asarray(np.interp(_TIMES, knots, heart.slow_wave(knots, rng, (0.02, top_hz))))


def _project(rng: Generator, sources: Floats, leads: int, wobble: float) -> Samples:
    """Leads that lie near each other see much the same; breathing changes what they see."""
    shape = sources.shape[1], leads
    common = rng.normal(size=(shape[0], 1)) * rng.choice([-1, 1], leads) * rng.choice([0, 1, 3])
    field = rng.normal(size=shape) + common
    field /= np.linalg.norm(field, axis=0)
    moving = (sources @ rng.normal(size=shape)) * (wobble * _drift(rng, 0.5))[:, None]
    return np.asarray(sources @ field + moving)


def _varied(rng: Generator, shape: heart.BeatShape, stretch: float) -> heart.BeatShape:
    """Further from the usual than the simulator goes, in its QRS's width and its waves' heights."""
    is_qrs = shape.exponents == 0
    scale = np.where(is_qrs, stretch, rng.uniform(0.8, 1.2))
    heights = np.abs(shape.vectors).max(axis=1, keepdims=True)
    vectors = shape.vectors + rng.normal(0, 0.25, shape.vectors.shape) * heights
    vectors[~is_qrs] *= rng.choice([1, rng.uniform(1, 3)])
    widths_s = np.maximum(shape.widths_s * scale, 0.0025)
    return heart.BeatShape(shape.centres_s * scale, widths_s, shape.exponents, vectors)


def _beat_train(
    rng: Generator, kind: Heart, beats: Floats, ectopic_share: float
) -> tuple[Floats, Floats]:
    """A three-axis dipole, and the beats as they fell."""
    beats, ectopic = heart.with_ectopics(beats, rng, ectopic_share)
    gains = rng.normal(1, rng.uniform(0.01, 0.08), len(beats))
    stretch = log_uniform(rng, 0.55, 1.7) if kind == "fetal" else log_uniform(rng, 0.62, 1.6)
    odd = ectopic & (rng.random() < 0.7)  # Atrial ectopics keep the usual shape.
    moment = np.zeros((SCENE, 3))
    for is_odd in (False, True)[: 1 + odd.any()]:
        shape = _varied(rng, heart.random_shape(rng, kind, ectopic=is_odd), stretch)
        moment += heart.dipole(beats, shape, SCENE, RATE_HZ, gains * (odd == is_odd))
    return moment, beats


def mother(rng: Generator, material: Material, leads: int) -> tuple[Samples, float | None]:
    """An adult ECG with QRS peaks of about 1, and her rate if it was made up."""
    bpm = None
    if rng.random() < 0.6:
        adult = material.adults[rng.integers(len(material.adults))]
        pair, _ = excerpt(rng, adult, round(log_uniform(rng, 0.7, 1.7), 1))
        pair = pair / (np.abs(qrs_band(pair)).max(axis=0) + 1e-9)
        sources = np.column_stack([pair, np.gradient(pair[:, 0]) * rng.uniform(0, 1)])
    else:
        bpm = rng.uniform(60, 115) if rng.random() < 0.7 else rng.uniform(30, 220)
        beats = heart.beat_times(SECONDS, bpm, rng, rng.uniform(0.005, 0.06))
        ectopic_share = rng.choice([0, 0, 0, 0, 0.1, 0.5])
        sources, _ = _beat_train(rng, "maternal", beats, ectopic_share)
        if rng.random() < 0.1:
            sources += _pacing(rng, beats)
    leads_seen = _project(rng, sources, leads, log_uniform(rng, 0.005, 0.12))
    return leads_seen / (np.percentile(np.abs(qrs_band(leads_seen)), 99.7) + 1e-9), bpm


def _pacing(rng: Generator, beats: Floats) -> Floats:
    """A pacemaker's spikes before all beats or some. Sampling makes their heights uneven."""
    paced = beats[rng.random(len(beats)) < rng.choice([1, rng.uniform(0.3, 1)])]
    moment = np.zeros((SCENE, 3))
    for lead_s in (rng.uniform(0.04, 0.09), rng.uniform(0.18, 0.28))[: rng.integers(1, 3)]:
        vector = rng.normal(size=(1, 3)) * log_uniform(rng, 0.1, 1.5)
        width_s = np.array([rng.uniform(0.0015, 0.004)])
        spike = heart.BeatShape(np.array([-lead_s]), width_s, np.zeros(1), vector)
        moment += heart.dipole(paced, spike, SCENE, RATE_HZ, rng.normal(1, 0.25, len(paced)))
    return moment


def _fetal_beats(rng: Generator, maternal_bpm: float | None, given_bpm: float | None) -> Floats:
    # Slow hearts get a share of their own: with few beats in a window, they look like artefacts.
    rates = rng.normal(140, 18), rng.uniform(48, 282), rng.uniform(38, 90)
    bpm = rng.choice(rates, p=(0.54, 0.33, 0.13)) if given_bpm is None else given_bpm
    if maternal_bpm and rng.random() < 0.12:
        bpm = max(maternal_bpm + rng.normal(0, 3), 48)
    change = rng.uniform(-0.5, 0.25) * (rng.random() < 0.25)
    middle, length = rng.uniform(0, SECONDS), rng.uniform(1.5, 6)

    def rate(times: Floats) -> Floats:
        moved: Floats = (1 + np.tanh((times - middle) / length)) / 2
        return np.asarray(np.clip(bpm * (1 + change * moved), 38, 282))

    beats = heart.beat_times(SECONDS, rate, rng, log_uniform(rng, 0.004, 0.05))
    beats = beats + rng.normal(0, log_uniform(rng, 0.0005, 0.006), len(beats))
    if rng.random() < 0.12:  # Blocked beats leave pauses.
        beats = beats[rng.random(len(beats)) > rng.uniform(0.03, 0.2)]
    if rng.random() < 0.1:  # The signal stops, or starts.
        beats = beats[(beats < rng.uniform(5, SECONDS - 3)) == (rng.random() < 0.75)]
    return np.asarray(beats)


def fetus(
    rng: Generator,
    material: Material,
    leads: int,
    maternal_bpm: float | None,
    bpm: float | None = None,
) -> tuple[Samples, Floats]:
    """A fetal ECG of any size, and its beats in samples."""
    beats = _fetal_beats(rng, maternal_bpm, bpm)
    ectopic_share = rng.uniform(0.03, 0.3) * (rng.random() < 0.2)
    if rng.random() < min(0.03 * len(material.abdominal), 0.4):
        beats, _ = heart.with_ectopics(beats, rng, ectopic_share)
        shape = material.abdominal[rng.integers(len(material.abdominal))].shape
        fine = signal.resample(shape / np.abs(shape).max(), 8 * len(shape), axis=0)
        grid = 8 * (SHAPE_REACH + np.arange(-24, 25) * log_uniform(rng, 0.65, 1.3))
        stretched = np.stack([np.interp(grid, np.arange(len(fine)), lead) for lead in fine.T], 1)
        gains = rng.normal(1, rng.uniform(0.02, 0.12), (len(beats), 1, 1))
        sources = place(gains * stretched, beats * RATE_HZ, SCENE)
    else:
        sources, beats = _beat_train(rng, "fetal", beats, ectopic_share)
    seen = _project(rng, sources, leads, log_uniform(rng, 0.01, 0.2))
    if rng.random() < 0.1:  # It turns.
        turned = (1 + np.tanh((_TIMES - rng.uniform(3, SECONDS)) / log_uniform(rng, 0.1, 3))) / 2
        seen += turned[:, None] * (_project(rng, sources, leads, 0.05) - seen)
    seen *= np.exp(rng.normal(0, 0.5, leads) + rng.uniform(0, 0.2) * _drift(rng, 0.3)[:, None])
    return seen, beats * RATE_HZ


def _noise_source(rng: Generator, material: Material) -> Floats:
    if rng.random() < 0.5:
        recorded = material.noises[rng.integers(len(material.noises))]
        line = excerpt(rng, recorded[:, None], round(log_uniform(rng, 0.8, 2.5), 1))[0][:, 0]
    else:
        hz = np.fft.rfftfreq(SCENE, 1 / RATE_HZ)
        low, high = log_uniform(rng, 1, 40), log_uniform(rng, 15, 150)
        gain = (hz + 1) ** -rng.uniform(0, 1) * hz / (hz + low) / (1 + (hz / high) ** 2)
        if rng.random() < 0.3:  # A muscle close to the electrode rings in a narrow band.
            gain *= 0.2 + np.exp(-0.5 * ((hz - rng.uniform(15, 55)) / rng.uniform(4, 12)) ** 2)
        line = np.fft.irfft(np.fft.rfft(rng.standard_normal(SCENE)) * gain, SCENE)
    line = line * np.exp(rng.uniform(0, 0.6) * _drift(rng, 1.0))
    if rng.random() < 0.2:  # Some muscles work only with each breath.
        line *= 1 + rng.uniform(1, 4) / (1 + np.exp(-6 * (_drift(rng, 0.8) - 0.3)))
    return np.asarray(line / (1.48 * np.median(np.abs(qrs_band(line))) + 1e-9))


def noise(rng: Generator, material: Material, leads: int) -> Samples:
    """About 1 in the QRS band: a few sources that the leads share, and each lead's own."""
    sources = np.column_stack([_noise_source(rng, material) for _ in range(rng.integers(1, 4))])
    shared = _project(rng, sources, leads, 0.03)
    colour = [1, -rng.uniform(0, 0.9)]
    own = signal.lfilter([1], colour, rng.standard_normal((SCENE, leads)), axis=0)
    own *= (
        np.exp(rng.normal(0, 0.4, leads)) * log_uniform(rng, 0.08, 1.5) / qrs_band(own[:, 0]).std()
    )
    total = shared + own
    return np.asarray(total / (1.48 * np.median(np.abs(qrs_band(total)))))


def artefacts(rng: Generator, material: Material, leads: int) -> Samples:
    """Bursts, pops, hum and useless leads, in units of the noise."""
    added = np.zeros((SCENE, leads))

    def spread() -> Floats:
        return np.asarray(rng.normal(size=leads) * (rng.random(leads) < rng.choice([0.4, 1])))

    for _ in range(rng.poisson(0.4)):
        span = np.exp(-(((_TIMES - rng.uniform(0, SECONDS)) / log_uniform(rng, 0.1, 1.5)) ** 4))
        added += np.outer(_noise_source(rng, material) * span, spread()) * log_uniform(rng, 2, 40)
    if rng.random() < 0.25:
        pops = np.zeros(SCENE)
        count = int(log_uniform(rng, 1, 40))
        pops[rng.integers(0, SCENE, count)] = rng.normal(rng.choice([0, 2]), 1, count)
        pops = signal.lfilter([1], [1, -rng.choice([0, 0.5, 0.8, 0.99])], pops)
        pops = np.convolve(pops, np.hanning(rng.integers(3, 9)), "same")
        added += np.outer(pops, spread()) * log_uniform(rng, 2, 30)
    if rng.random() < 0.15:
        hz = (
            rng.choice([50, 60]) + rng.normal(0, 0.2)
            if rng.random() < 0.7
            else rng.uniform(15, 110)
        )
        added += np.outer(np.sin(2 * np.pi * hz * _TIMES), spread()) * log_uniform(rng, 0.5, 8)
    if leads > 1 and rng.random() < 0.2:
        added[:, rng.integers(leads)] += _noise_source(rng, material) * log_uniform(rng, 3, 60)
    return added
