"""Prepares the network's windows from what cancellation has left."""

import numpy as np

from fecgmon.fetal_qrs.space_time_filter import MARGIN, SpaceTimeFilter
from fecgmon.settings import Spatial
from fecgmon.source_separation.live import SlidingSeparation
from fecgmon.wnet.crossfade import HOP, NEWEST
from fecgmon.wnet.features import WINDOW
from fecgmon.wnet.model import Window
from fecgmon.wnet.windows import WindowCutter, rolled


class Windowing:
    """Cuts one window a hop, and keeps the space-time filter in step. Indices are samples."""

    def __init__(self, cutter: WindowCutter, leads: int, spatial: Spatial) -> None:
        self._cutter = cutter
        self._leads = leads
        self._separation = None if spatial == "none" else SlidingSeparation(spatial, leads)
        self._window = Window.empty(leads)
        self._end = 0

    def advance(self, end: int, guide: SpaceTimeFilter) -> None:
        """Cuts the window that ends at `end`, and runs the filter up to there."""
        cutter = self._cutter
        if self._separation:
            self._separation.process(cutter.residual(self._end, end).T)
            cutter.unmixing = np.ascontiguousarray(self._separation.unmixing)
        used = cutter.cut(end, self._window)
        for stop in range(self._end + HOP, end + 1, HOP):
            guide.process(cutter.residual(stop - HOP - 2 * MARGIN, stop), used)
        self._end = end

    def newest(self, guide: SpaceTimeFilter) -> list[Window]:
        self._window.guide[0, 0, :-MARGIN] = guide.output[MARGIN:]
        return [self._window]

    def from_start(self, guide: SpaceTimeFilter) -> list[Window]:
        """A window for every hop so far, all with the filter as it is now."""
        output = guide.reread(self._cutter.residual(-2 * MARGIN, self._end))
        windows = []
        for stop in range(WINDOW, self._end + 1, HOP):
            window = self._window if stop == self._end else Window.empty(self._leads)
            if stop < self._end:
                self._cutter.cut(stop, window)
            window.guide[0, 0, :-MARGIN] = output[stop - WINDOW + MARGIN : stop]
            windows.append(window)
        # The first samples have no past, so the rest of the first window is rolled round for one.
        return [rolled(windows[0], WINDOW - stop) for stop in range(NEWEST, WINDOW, HOP)] + windows
