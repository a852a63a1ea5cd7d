"""How the monitor came through a scenario. Waits run to `at`: they are what a user would see."""

import numpy as np

from bench.scenarios.deceptions import BURST_S, onsets_s
from fecgmon.events import Alarm, Event, Rate
from fecgmon.signals import Floats
from fecgmon_tools.evaluation.figures import SAME_RATE_BPM, Scored
from fecgmon_tools.evaluation.outcome import Outcome
from fecgmon_tools.evaluation.scoring import EPOCH_S, RATE_TOLERANCE, score_beats

#: The rate must stay right this long to count as back.
_STEADY_S = 2.0
#: A beat is premature, or ends a pause, when its interval is this far from the usual one.
_PREMATURE, _PAUSE = 0.85, 1.5


def recovery_s(score: Scored, since_s: float) -> float:
    """The wait for a rate that is right and stays so; infinite if none comes."""
    outcome, labels = score.outcome, score.fetal_labels
    true_bpm = np.interp(outcome.rate_times, labels[1:], 60 / np.diff(labels))
    right = np.abs(outcome.fetal_bpm - true_bpm) <= RATE_TOLERANCE * true_bpm
    for start, known_at in zip(outcome.rate_times, outcome.rate_known_at, strict=True):
        ahead = (outcome.rate_times >= start) & (outcome.rate_times <= start + _STEADY_S)
        if since_s <= start <= outcome.rate_times[-1] - _STEADY_S and right[ahead].all():
            return float(known_at - since_s)
    return np.inf


def f1_from(score: Scored, since_s: float) -> float:
    labels = score.fetal_labels
    return score_beats(score.outcome.fetal_beats, labels[labels >= since_s]).f1


def rate_lingers_s(score: Scored, since_s: float) -> float:
    """The wait until the rate is gone for good. Infinite if it stays, NaN if there was none."""
    outcome = score.outcome
    shown = np.isfinite(outcome.fetal_bpm)
    if not shown[np.abs(outcome.rate_times - since_s) <= _STEADY_S].any():
        return np.nan
    if shown[-1]:
        return np.inf
    return float(outcome.rate_known_at[np.flatnonzero(shown)[-1] + 1] - since_s)


def premature_beats_found(score: Scored) -> tuple[int, int]:
    """How many were found, of how many."""
    premature = score.beats.errors_s[1:][_relative_intervals(score) < _PREMATURE]
    return int(np.isfinite(premature).sum()), len(premature)


def pauses_kept(score: Scored) -> tuple[int, int]:
    """How many were reported with both their beats and none between, of how many."""
    beats, labels = score.beats, score.fetal_labels
    false = score.outcome.fetal_beats[~beats.correct]
    empty = np.diff(np.searchsorted(false, labels)) == 0
    pauses = _relative_intervals(score) > _PAUSE
    return int((pauses & empty & np.isfinite(np.diff(beats.errors_s))).sum()), int(pauses.sum())


def sameness(changed: Scored, plain: Scored) -> tuple[float, float]:
    """The F1 of one run's fetal beats against the other's, and their mean distance in ms."""
    beats = score_beats(changed.outcome.fetal_beats, plain.outcome.fetal_beats)
    return beats.f1, beats.timing_error_ms


def _relative_intervals(score: Scored) -> Floats:
    intervals = np.diff(score.fetal_labels)
    return np.asarray(intervals / np.median(intervals))


def rate_kept(score: Scored, since_s: float) -> float:
    """The share of the later epochs whose rate agrees."""
    first, rates = round(since_s / EPOCH_S), score.rates
    return float(rates.agrees[first:].sum() / max(rates.counted[first:].sum(), 1))


def maternal_as_fetal_s(outcome: Outcome) -> float:
    """Seconds in which the fetal rate was the mother's, as it was last or next known."""
    known = np.isfinite(outcome.maternal_bpm)
    if not known.any():
        return 0.0
    maternal = np.interp(outcome.rate_times, outcome.rate_times[known], outcome.maternal_bpm[known])
    return float((np.abs(outcome.fetal_bpm - maternal) <= SAME_RATE_BPM).sum() / 4)


def maternal_recoveries_s(spoilt: Outcome, plain: Outcome) -> Floats:
    """After each burst, the wait for the maternal rate of the plain run, if that has one."""
    right = np.abs(spoilt.maternal_bpm / plain.maternal_bpm - 1) <= RATE_TOLERANCE
    times, waits_s = plain.rate_times, []
    for end_s in onsets_s(times[-1]) + BURST_S:
        if np.isfinite(plain.maternal_bpm[(times >= end_s) & (times <= end_s + 5)]).all():
            waits_s.append(
                min(spoilt.rate_known_at[right & (times >= end_s)], default=np.inf) - end_s
            )
    return np.array(waits_s)


def unwarned_s(events: list[Event]) -> tuple[float, float]:
    """Seconds of a fetal rate without `too_regular`: before 30 s, and after."""
    warned, seconds = False, [0.0, 0.0]
    for event in events:
        if isinstance(event, Alarm) and event.name == "too_regular":
            warned = event.active
        elif isinstance(event, Rate) and event.fetal and not warned:
            seconds[event.at > 30] += 0.25
    return seconds[0], seconds[1]
