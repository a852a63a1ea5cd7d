"""Plays signals whose truth is known through the monitor."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from fecgmon.events import Event
from fecgmon.monitor import Monitor
from fecgmon.offline import play
from fecgmon.preprocessing.filters import filter_signal
from fecgmon.preprocessing.resampler import resample
from fecgmon.readers import Recording
from fecgmon.readers.labels import find_labels, find_twin_beats
from fecgmon.readers.scalp import find_scalp
from fecgmon.readers.true_sources import read_sources
from fecgmon.settings import Settings
from fecgmon.signals import Floats, Samples
from fecgmon.tocogram import open_with_toco
from fecgmon.waveforms import Waveforms
from fecgmon_tools.evaluation.figures import Scored
from fecgmon_tools.evaluation.outcome import Outcome
from fecgmon_tools.evaluation.scoring import waveform_error
from fecgmon_tools.evaluation.shape import score_shapes
from fecgmon_tools.evaluation.twins import match_twins

OnWaveforms: TypeAlias = Callable[[Waveforms], None] | None


class ShapeReference(NamedTuple):
    """A scalp lead as (samples, 1), or one fetus's true signal in each of the input's leads."""

    samples: Samples
    fs: float

    def alone(self, lead: int) -> "ShapeReference":
        return self._replace(samples=self.samples[:, [lead]]) if self.samples.shape[1] > 1 else self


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
    #: What each labelled fetus's shape is scored against.
    shapes: tuple[ShapeReference, ...] = ()
    simulated: bool = False
    case: str | None = None
    snr_db: float | None = None

    @classmethod
    def of(cls, recording: Recording, *, shapes: bool = False) -> "Truth":
        """With `shapes`, the references for the fetal beat's shape are read too."""
        labels, twin = find_labels(recording), find_twin_beats(recording)
        truth = cls(
            record=recording.name,
            fetal_beats=np.empty(0) if labels.fetal is None else np.sort(labels.fetal),
            twin_beats=np.empty(0) if twin is None else np.sort(twin),
            maternal_beats=np.empty(0) if labels.maternal is None else np.sort(labels.maternal),
            simulated=recording.simulated,
        )
        if (known := read_sources(recording)) is None:
            if shapes and (scalp := find_scalp(recording)):
                return replace(truth, shapes=(ShapeReference(scalp.read(), scalp.fs),))
            return truth
        if shapes:
            each = (ShapeReference(fetus, recording.fs) for fetus in known.fetuses)
            truth = replace(truth, shapes=tuple(each))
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
        return Trial(samples, fs or self.fs, replace(self.truth, sources={}, shapes=()))

    def alone(self, lead: int, name: str) -> "Trial":
        sources = {kind: source[:, [lead]] for kind, source in self.truth.sources.items()}
        shapes = tuple(reference.alone(lead) for reference in self.truth.shapes)
        truth = replace(self.truth, lead=name, sources=sources, shapes=shapes)
        return Trial(self.samples[:, [lead]], self.fs, truth)

    def play(self, settings: Settings, on_waveforms: OnWaveforms = None) -> list[Event]:
        leads = self.samples.shape[1]
        monitor = Monitor(self.fs, leads, settings=settings, on_waveforms=on_waveforms)
        return monitor.feed(self.samples) + monitor.finish()

    def score(self, settings: Settings) -> Scored:
        """The first of `score_each`, which is the only one unless twins are followed."""
        return self.score_each(settings)[0]

    def score_each(self, settings: Settings) -> list[Scored]:
        """One score; or one for each twin, if two are both labelled and followed."""
        return _score(partial(self.play, settings), self.fs, self.truth, settings.fetuses)


def score_record(
    path: Path,
    settings: Settings,
    *,
    channels: str | None = None,
    fs: float | None = None,
    toco: str | None = None,
    each_lead: bool = False,
) -> list[Scored]:
    """As `Trial.score_each`, for all leads or for each alone; none if the record has no labels."""
    recording = open_with_toco(path, channels, fs, toco)
    truth = Truth.of(recording, shapes=True)
    if len(truth.fetal_beats) + len(truth.maternal_beats) == 0:
        return []
    if not each_lead:
        return _score(partial(play, recording, settings), recording.fs, truth, settings.fetuses)
    trial = Trial(recording.read(), recording.fs, truth)
    leads = (trial.alone(*lead) for lead in enumerate(recording.lead_names))
    return [score for lead in leads for score in lead.score_each(settings)]


def score_events(events: Sequence[Event], truth: Truth, fetuses: int = 1) -> list[Scored]:
    """Beats, rates and shapes of a monitor that followed so many fetuses, in the labels' order."""
    outcomes = [Outcome.of(events, fetus) for fetus in range(1, fetuses + 1)]
    labels = (truth.fetal_beats, truth.twin_beats)
    are_twins = all(map(len, labels))
    order = match_twins([own.fetal_beats for own in outcomes], labels) if are_twins else (0,)
    is_single = fetuses == 2 and not are_twins and len(truth.fetal_beats) > 0
    return [
        Scored(
            record=truth.record,
            lead=truth.lead,
            twin=twin + 1 if are_twins else None,
            outcome=outcomes[order.index(twin)],
            fetal_labels=labels[twin],
            maternal_labels=truth.maternal_beats,
            second_rate_coverage=outcomes[1].coverage if is_single else np.nan,
            simulated=truth.simulated,
            case=truth.case,
            snr_db=truth.snr_db,
            shape=(
                score_shapes(events, *truth.shapes[twin], fetus=order.index(twin) + 1)
                if twin < len(truth.shapes)
                else None
            ),
        )
        for twin in sorted(order)
    ]


def _score(
    run: Callable[[OnWaveforms], Iterable[Event]], fs: float, truth: Truth, fetuses: int
) -> list[Scored]:
    runs: list[Waveforms] = []
    events = list(run(runs.append if truth.sources else None))
    errors = {
        kind: _waveform_error(runs, kind, source, fs)
        for kind, source in truth.sources.items()
        if runs
    }
    unknown = (np.nan, np.nan, np.nan)
    fetal, maternal = errors.get("fetal", unknown), errors.get("maternal", unknown)
    return [
        replace(score, fetal_waveform=fetal, maternal_waveform=maternal)
        for score in score_events(events, truth, fetuses)
    ]


def _waveform_error(
    runs: list[Waveforms], kind: str, source: Samples, fs: float
) -> tuple[float, float, float]:
    """Against the source as the monitor's own resampler and filters would pass it."""
    estimate = np.concatenate([run.trace(kind) for run in runs])
    true = filter_signal(resample(source, fs))[runs[0].start :]
    return waveform_error(estimate[: len(true)], true[: len(estimate)])
