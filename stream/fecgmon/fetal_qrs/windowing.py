"""Prepares one fetus's windows for the network, each with its guide."""

from fecgmon.fetal_qrs.space_time_filter import MARGIN, SpaceTimeFilter
from fecgmon.signals import Floats
from fecgmon.wnet.crossfade import HOP
from fecgmon.wnet.features import WINDOW
from fecgmon.wnet.model import Window
from fecgmon.wnet.windows import OPENING, WINDOW_LAG, WindowCutter, rolled


class Windowing:
    """Cuts windows `stride` samples apart, and keeps the space-time filter in step."""

    def __init__(self, cutter: WindowCutter, guide: SpaceTimeFilter, stride: int, end: int) -> None:
        """The filter has come as far as the sample `end`."""
        self.stride, self.end = stride, end
        self._cutter, self._filter = cutter, guide

    def advance(self, end: int) -> list[Window]:
        """Cuts the windows of the hop that ends at `end`, and runs the filter up to there."""
        windows = []
        for stop in self._stops(end - HOP, end):
            windows.append(Window.empty(self._cutter.leads))
            used = self._cutter.cut(stop, windows[-1])
        if self.end < 0:
            self._filter.prime(self._cutter.residual(self.end, end))
        for stop in range(self.end + HOP, end + 1, HOP):
            self._filter.process(self._cutter.residual(stop - HOP - 2 * MARGIN, stop), used)
        self.end = end
        return self._guided(windows, self._filter.output)

    def from_start(self, newest: list[Window]) -> list[Window]:
        """Windows for every hop so far, up to the `newest`, all with the filter as it is now."""
        first = OPENING - WINDOW_LAG
        windows = []
        for stop in self._stops(first - self.stride, self.end - HOP):
            windows.append(Window.empty(self._cutter.leads))
            self._cutter.cut(stop, windows[-1])
        windows += newest if self.end > first else newest[-1:]
        span = self._cutter.residual(-WINDOW_LAG - 2 * MARGIN, self.end)
        self._guided(windows, self._filter.reread(span))
        # The first samples have no past, so the rest of the first window is rolled round for one.
        early = self._stops(-WINDOW_LAG, first - self.stride)
        return [rolled(windows[0], first - stop) for stop in early] + windows

    def _stops(self, after: int, last: int) -> range:
        return range(after + self.stride, last + 1, self.stride)

    def _guided(self, windows: list[Window], output: Floats) -> list[Window]:
        """`output` is the filter's, up to MARGIN before the last window's end."""
        for later, window in enumerate(reversed(windows)):
            stop = len(output) - later * self.stride
            window.guide[0, 0, :-MARGIN] = output[stop - WINDOW + MARGIN : stop]
        return windows
