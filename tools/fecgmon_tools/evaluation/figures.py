"""Every figure of one record, from what the monitor said and what is known to be true."""

from dataclasses import dataclass

import numpy as np
from msgspec import Struct

from fecgmon.signals import Floats
from fecgmon_tools.evaluation.outcome import Outcome
from fecgmon_tools.evaluation.scoring import (
    EPOCH_S,
    BeatScore,
    RateScore,
    epoch_means,
    epoch_rates,
    score_beats,
    score_rates,
)
from fecgmon_tools.evaluation.shape import ShapeScore

#: The first beats wait for the monitor's start, and say nothing of its steady delay.
START_UP_S = 6.0
#: Rates this close count as the same, as in the definition of coincidence.
SAME_RATE_BPM = 5.0


class Figures(Struct, kw_only=True):
    """Shares are in percent. A figure that cannot be worked out is NaN, and null in JSON."""

    f1: float = np.nan
    sensitivity: float = np.nan
    precision: float = np.nan
    labelled_beats: int = 0
    missed_beats: int = 0
    false_beats: int = 0
    timing_error_ms: float = np.nan
    interval_error_ms: float = np.nan
    rate_agreement: float = np.nan
    rate_rmse_bpm: float = np.nan
    rate_coverage: float = np.nan
    second_rate_coverage: float = np.nan
    wrong_rate_s: float = np.nan
    halved_or_doubled_s: float = np.nan
    mother_as_fetus_s: float = np.nan
    delay_median_s: float = np.nan
    delay_p95_s: float = np.nan
    maternal_f1: float = np.nan
    fetal_correlation: float = np.nan
    fetal_relative_error: float = np.nan
    fetal_mae: float = np.nan
    maternal_correlation: float = np.nan
    maternal_relative_error: float = np.nan
    maternal_mae: float = np.nan
    shapes: int = 0
    shape_r: float = np.nan
    pr_given: float = np.nan
    pr_both_given: float = np.nan
    pr_error_ms: float = np.nan
    qt_given: float = np.nan
    qt_both_given: float = np.nan
    qt_error_ms: float = np.nan


@dataclass(frozen=True, kw_only=True)
class Scored:
    """One run of the monitor beside its truth. Labels are seconds, and empty if there are none."""

    record: str
    outcome: Outcome
    fetal_labels: Floats
    maternal_labels: Floats
    #: The lead's name, if it was played alone.
    lead: str | None = None
    #: In a twin record, whose labels these are: 1 or 2.
    twin: int | None = None
    #: Percent of the time with a second fetal rate, where two were sought and one is labelled.
    second_rate_coverage: float = np.nan
    simulated: bool = False
    case: str | None = None
    snr_db: float | None = None
    #: What `waveform_error` gave.
    fetal_waveform: tuple[float, float, float] = (np.nan, np.nan, np.nan)
    maternal_waveform: tuple[float, float, float] = (np.nan, np.nan, np.nan)
    shape: ShapeScore | None = None

    @property
    def name(self) -> str:
        parts = (self.record, self.lead, self.twin and f"twin {self.twin}")
        return " ".join(part for part in parts if part)

    @property
    def beats(self) -> BeatScore:
        return score_beats(self.outcome.fetal_beats, self.fetal_labels)

    @property
    def rates(self) -> RateScore:
        return score_rates(self.outcome.rate_times, self.outcome.fetal_bpm, self.fetal_labels)

    @property
    def steady_delays_s(self) -> Floats:
        return self.outcome.delays_s[self.outcome.fetal_beats >= START_UP_S]

    def figures(self) -> Figures:
        beats, rates = self.beats, self.rates
        figures = Figures(
            f1=beats.f1,
            sensitivity=beats.sensitivity,
            precision=beats.precision,
            labelled_beats=len(self.fetal_labels),
            missed_beats=beats.missed,
            false_beats=beats.false,
            timing_error_ms=beats.timing_error_ms,
            interval_error_ms=beats.interval_error_ms,
            rate_agreement=rates.agreement,
            rate_rmse_bpm=rates.rmse_bpm,
            rate_coverage=self.outcome.coverage,
            second_rate_coverage=self.second_rate_coverage,
            maternal_f1=score_beats(self.outcome.maternal_beats, self.maternal_labels).f1,
        )
        if len(self.fetal_labels):
            figures.wrong_rate_s = EPOCH_S * int(rates.wrong.sum())
            figures.halved_or_doubled_s = EPOCH_S * rates.halved_or_doubled
            figures.mother_as_fetus_s = self._mother_as_fetus_s(rates)
        figures.delay_median_s, figures.delay_p95_s = delay_quantiles(self.steady_delays_s)
        figures.fetal_correlation, figures.fetal_relative_error, figures.fetal_mae = (
            self.fetal_waveform
        )
        figures.maternal_correlation, figures.maternal_relative_error, figures.maternal_mae = (
            self.maternal_waveform
        )
        if shape := self.shape:
            figures.shapes, figures.shape_r = shape.shapes, shape.correlation
            figures.pr_given, figures.pr_both_given, figures.pr_error_ms = shape.pr
            figures.qt_given, figures.qt_both_given, figures.qt_error_ms = shape.qt
        return figures

    def _mother_as_fetus_s(self, rates: RateScore) -> float:
        """Time in epochs whose fetal rate is wrong and is the labelled or shown maternal one."""
        epochs = len(rates.shown)
        if len(self.maternal_labels):
            maternal = epoch_rates(self.maternal_labels, epochs)
        else:
            maternal = epoch_means(self.outcome.rate_times, self.outcome.maternal_bpm, epochs)
        mistaken = rates.wrong & (np.abs(rates.shown - maternal) <= SAME_RATE_BPM)
        return EPOCH_S * int(mistaken.sum())


def delay_quantiles(delays_s: Floats) -> tuple[float, float]:
    """The median and the 95th percentile."""
    median, high = np.percentile(delays_s, [50, 95]) if len(delays_s) else (np.nan, np.nan)
    return float(median), float(high)
