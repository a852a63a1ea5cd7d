"""The waves of a whole recording."""

from pathlib import Path

from fecgmon.delineation.live import HOP, LiveWaves
from fecgmon.events import Event, Intervals, Wave
from fecgmon.preprocessing.resampler import resample
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Samples, check_rate


def delineate(
    samples: Samples,
    fs: float,
    stream: str = "",
    settings: Settings | None = None,
    weights: Path | None = None,
) -> tuple[list[Wave], list[Intervals]]:
    """What `monitor --waves` would publish for (samples, leads), each list in order of time."""
    check_rate(fs)
    signal = resample(samples, fs)
    seconds = len(samples) / fs
    finder = LiveWaves(stream, samples.shape[1], settings or Settings(), weights)
    events: list[Event] = []
    for start in range(0, len(signal), HOP):
        events += finder.process(signal[start : start + HOP], min((start + HOP) / RATE_HZ, seconds))
    events += finder.finish(seconds)
    waves = sorted((e for e in events if isinstance(e, Wave)), key=lambda wave: wave.on)
    return waves, [event for event in events if isinstance(event, Intervals)]
