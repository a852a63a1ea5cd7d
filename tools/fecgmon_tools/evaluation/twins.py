"""Decides which twin's labels each of the monitor's fetuses is scored against."""

from collections.abc import Sequence
from itertools import permutations

from fecgmon.signals import Floats
from fecgmon_tools.evaluation.scoring import score_beats


def match_twins(found: Sequence[Floats], labels: Sequence[Floats]) -> tuple[int, ...]:
    """For each fetus's beats in `found`, the index of its labels. No fetus may lack labels.

    The monitor's numbers are arbitrary, so the way round with the higher F1 is taken. It holds
    for the whole record: a monitor that changes between the twins loses by it.
    """
    f1 = [[score_beats(beats, own).f1 for own in labels] for beats in found]
    return max(
        permutations(range(len(labels)), len(found)),
        key=lambda order: sum(row[index] for row, index in zip(f1, order, strict=True)),
    )
