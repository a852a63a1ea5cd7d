"""Plays signals whose truth is known through the monitor."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from fecgmon.events import Event
from fecgmon.monitor import Monitor
from fecgmon.offline import play
from fecgmon.preprocessing.filters import filter_signal
from fecgmon.preprocessing.resampler import resample
from fecgmon.readers import Recording, open_recording
from fecgmon.readers.labels import find_labels
from fecgmon.readers.true_sources import read_sources
from fecgmon.settings import Settings
from fecgmon.signals import Floats, Samples
from fecgmon.waveforms import Waveforms
from fecgmon_tools.evaluation.figures import Scored
from fecgmon_tools.evaluation.outcome import Outcome
from fecgmon_tools.evaluation.scoring import waveform_error

OnWaveforms: TypeAlias = Callable[[Waveforms], None] | None


@dataclass(frozen=True, kw_only=True)
class Truth:
    """What is known of one record. Beats are seconds, and empty if there are no labels."""

    record: str
    #: The lead's name, if it is played alone.
    lead: str | None = None
    fetal_beats: Floats = field(default_factory=lambda: np.empty(0))
    #: The second fetus's, in a twin record.
    twin_beats: Floats = field(default_factory=lambda: np.empty(0))
    maternal_beats: Floats = field(default_factory=lambda: np.empty(0))
    #: The true `fetal` and `maternal` signals, sampled as the input is.
    sources: dict[str, Samples] = field(default_factory=dict)
    simulated: bool = False
    case: str | None = None
    snr_db: float | None = None

    @classmethod
    def of(cls, recording: Recording) -> "Truth":
        labels = find_labels(recording)
        truth = cls(
            record=recording.name,
            fetal_beats=np.empty(0) if labels.fetal is None else np.sort(labels.fetal),
            maternal_beats=np.empty(0) if labels.maternal is None else np.sort(labels.maternal),
            simulated=recording.simulated,
        )
        if (known := read_sources(recording)) is None:
            return truth
        sources = {"fetal": known.fetal, "maternal": known.maternal}
        return replace(truth, sources=sources, case=known.case, snr_db=known.snr_db)


@dataclass(frozen=True)
class Trial:
    """A signal in memory, with its truth."""

    samples: Samples
    fs: float
    truth: Truth

    @classmethod
    def read(cls, recording: Recording) -> "Trial":
        return cls(recording.read(), recording.fs, Truth.of(recording))

    @property
    def times(self) -> Floats:
        return np.arange(len(self.samples)) / self.fs

    def with_samples(self, samples: Samples, fs: float | None = None) -> "Trial":
        """The same beats in a changed signal, of which the true sources are not known."""
        return Trial(samples, fs or self.fs, replace(self.truth, sources={}))

    def alone(self, lead: int, name: str) -> "Trial":
        sources = {kind: source[:, [lead]] for kind, source in self.truth.sources.items()}
        truth = replace(self.truth, lead=name, sources=sources)
        return Trial(self.samples[:, [lead]], self.fs, truth)

    def play(self, settings: Settings, on_waveforms: OnWaveforms = None) -> list[Event]:
        leads = self.samples.shape[1]
        monitor = Monitor(self.fs, leads, settings=settings, on_waveforms=on_waveforms)
        return monitor.feed(self.samples) + monitor.finish()

    def score(self, settings: Settings) -> Scored:
        return _score(partial(self.play, settings), self.fs, self.truth)


def score_record(
    path: Path,
    settings: Settings,
    *,
    channels: str | None = None,
    fs: float | None = None,
    each_lead: bool = False,
) -> list[Scored]:
    """One score, or one for each lead alone; none if the record has no labels."""
    recording = open_recording(path, channels, fs)
    truth = Truth.of(recording)
    if len(truth.fetal_beats) + len(truth.maternal_beats) == 0:
        return []
    if not each_lead:
        return [_score(partial(play, recording, settings), recording.fs, truth)]
    trial = Trial(recording.read(), recording.fs, truth)
    return [trial.alone(*lead).score(settings) for lead in enumerate(recording.lead_names)]


def _score(run: Callable[[OnWaveforms], Iterable[Event]], fs: float, truth: Truth) -> Scored:
    runs: list[Waveforms] = []
    outcome = Outcome.of(run(runs.append if truth.sources else None))
    errors = {
        kind: _waveform_error(runs, kind, source, fs)
        for kind, source in truth.sources.items()
        if runs
    }
    unknown = (np.nan, np.nan, np.nan)
    return Scored(
        record=truth.record,
        lead=truth.lead,
        outcome=outcome,
        fetal_labels=truth.fetal_beats,
        maternal_labels=truth.maternal_beats,
        simulated=truth.simulated,
        case=truth.case,
        snr_db=truth.snr_db,
        fetal_waveform=errors.get("fetal", unknown),
        maternal_waveform=errors.get("maternal", unknown),
    )


def _waveform_error(
    runs: list[Waveforms], kind: str, source: Samples, fs: float
) -> tuple[float, float, float]:
    """Against the source as the monitor's own resampler and filters would pass it."""
    estimate = np.concatenate([run.trace(kind) for run in runs])
    true = filter_signal(resample(source, fs))[runs[0].start :]
    return waveform_error(estimate[: len(true)], true[: len(estimate)])
