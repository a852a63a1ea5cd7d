"""Everything that detection keeps for one fetus."""

import numpy as np

from fecgmon.beats import Detection
from fecgmon.fetal_qrs.space_time_filter import MARGIN, SpaceTimeFilter
from fecgmon.fetal_qrs.tracker import Tracker
from fecgmon.signals import RATE_HZ, Floats
from fecgmon.wnet.crossfade import Crossfade
from fecgmon.wnet.windows import WindowCutter


class Fetus:
    """Its space-time filter, the network's answers for it, and the tracker of its rate."""

    def __init__(self, leads: int, cutter: WindowCutter) -> None:
        self.filter = SpaceTimeFilter(leads)
        self.tracker = Tracker()
        self._crossfade = Crossfade()
        self._cutter = cutter

    def process(
        self, answers: list[Floats], learn_from: int, last: bool
    ) -> tuple[list[Detection], Floats]:
        """The beats that are now committed, and the answers' newly final (rows, samples).

        Peaks from the sample `learn_from` on teach the filter. With `last`, no beat waits.
        """
        parts = [self._crossfade.process(answer) for answer in answers]
        rows = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        beats, peaks = self.tracker.process(rows[0], last)
        for t, strength in peaks:
            if (position := t * RATE_HZ) >= learn_from:
                whole = round(position)
                span = self._cutter.residual(whole - MARGIN, whole + MARGIN + 1)
                self.filter.learn(span, position - whole, strength)
        return beats, rows

    def rewind(self) -> None:
        """Goes back to the start with what the filter has learnt, for a second reading."""
        self.filter.refresh()
        self._crossfade.reset()
        self.tracker.rewind()

    def warm_up(self) -> None:
        """Runs the kernels that only a fetus would reach. The object is of no use afterwards."""
        for _ in range(2):
            self.filter.learn(self._cutter.residual(0, 2 * MARGIN + 1), 0.0, 1.0)
        self.filter.refresh()
        self.tracker.process(np.tile(np.hanning(16).astype(np.float32) / 8, 8), last=True)
