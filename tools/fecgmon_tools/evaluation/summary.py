"""Figures over many records."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from msgspec.structs import asdict

from fecgmon.signals import Flags, Floats
from fecgmon_tools.evaluation.figures import Figures, Scored, delay_quantiles
from fecgmon_tools.evaluation.scoring import epoch_means, known_mean

#: Narrower toward 1, where most values lie.
BAND_EDGES = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 1.0)
_COUNTS = ("labelled_beats", "missed_beats", "false_beats", "shapes")
_DURATIONS = ("wrong_rate_s", "halved_or_doubled_s", "mother_as_fetus_s")


def overall(scores: Sequence[Scored]) -> Figures:
    """Means over the records that have each figure; but counts add up, and delays are pooled."""
    rows = [asdict(score.figures()) for score in scores]
    total = Figures()
    for name in Figures.__struct_fields__:
        values = np.array([row[name] for row in rows], dtype=float)
        if name in _COUNTS:
            setattr(total, name, int(values.sum()))
        elif name in _DURATIONS and not np.isnan(values).all():
            setattr(total, name, float(np.nansum(values)))
        else:
            setattr(total, name, known_mean(values))
    total.delay_median_s, total.delay_p95_s = delay_quantiles(pooled_delays_s(scores))
    return total


def pooled_delays_s(scores: Sequence[Scored]) -> Floats:
    return np.concatenate([score.steady_delays_s for score in scores])


def by_origin(scores: Sequence[Scored]) -> dict[str, list[Scored]]:
    """Real and simulated records, which no figure mixes."""
    groups: dict[str, list[Scored]] = {}
    for score in scores:
        groups.setdefault("simulated" if score.simulated else "real", []).append(score)
    return groups


def by_case_and_snr(scores: Sequence[Scored]) -> dict[tuple[str, float], list[Scored]]:
    groups: dict[tuple[str, float], list[Scored]] = {}
    for score in scores:
        if score.snr_db is not None:
            groups.setdefault((score.case or "none", score.snr_db), []).append(score)
    return dict(sorted(groups.items()))


@dataclass(frozen=True)
class Band:
    """How often the monitor was right when it claimed from `low` to `high`."""

    measure: Literal["confidence", "quality"]
    low: float
    high: float
    #: Fetal beats for confidence; for quality, epochs that have a reference rate.
    count: int
    mean: float
    #: Percent of those beats that match a label, or of those epochs whose rate agrees.
    right: float


def calibration(scores: Sequence[Scored]) -> list[Band]:
    """Accuracy against `confidence`, then against `quality`. Empty bands are left out."""
    confidence, correct, quality, agrees = [], [], [], []
    for score in scores:
        beats, rates, outcome = score.beats, score.rates, score.outcome
        confidence.append(outcome.confidence[beats.counted])
        correct.append(beats.correct[beats.counted])
        means = epoch_means(outcome.rate_times, outcome.quality, len(rates.shown))
        quality.append(np.nan_to_num(means[rates.counted]))
        agrees.append(rates.agrees[rates.counted])
    return [
        *_bands("confidence", np.concatenate(confidence), np.concatenate(correct)),
        *_bands("quality", np.concatenate(quality), np.concatenate(agrees)),
    ]


def _bands(measure: Literal["confidence", "quality"], claims: Floats, right: Flags) -> list[Band]:
    index = np.digitize(claims, BAND_EDGES[1:-1])
    return [
        Band(
            measure,
            low,
            high,
            count=int(inside.sum()),
            mean=float(claims[inside].mean()),
            right=100 * float(right[inside].mean()),
        )
        for band, (low, high) in enumerate(pairwise(BAND_EDGES))
        if (inside := index == band).any()
    ]
