"""Which part of a stream is on screen."""

from collections.abc import Sequence

from fecgmon.waveforms import TRACE_KINDS
from fecgmon_tools.dashboard.state.history import TREND_KEPT_S, History

ECG_SPANS_S = (1, 2, 4, 6, 10, 20, 30)
TREND_SPANS_S = (60, 120, 300, 600, 1200, 1800, 3600)
#: Left alone, the trend grows with the stream through these.
_GROWING_SPANS_S = (120, 300, 600)
_KIND_CHOICES = (TRACE_KINDS, ("abdominal", "fetal"), *((kind,) for kind in TRACE_KINDS[::-1]))
#: Waveforms come in bursts of about 0.25 s. Trailing them by up to this keeps scrolling smooth.
_SLACK_S = 0.6
#: The share of any further lag that is made up in a second.
_CATCH_UP_HZ = 3.0


class View:
    def __init__(self) -> None:
        #: The stream's time at the right edge of the ECG.
        self.end_s = 0.0
        self.frozen = False
        #: Counted from 0.
        self.lead = 0
        self.kinds: tuple[str, ...] = TRACE_KINDS
        self.ecg_span_s = 4
        self._chosen_trend_span_s: int | None = None
        self._history = History()

    @property
    def trend_end_s(self) -> float:
        return min(self.end_s, self._history.last_s) if self.frozen else self._history.last_s

    @property
    def trend_span_s(self) -> int:
        growing = (span for span in _GROWING_SPANS_S if span >= self._history.last_s)
        return self._chosen_trend_span_s or next(growing, _GROWING_SPANS_S[-1])

    def follow(self, history: History, elapsed_s: float) -> None:
        """Moves on by one frame."""
        newest_s = history.signal_end_s or history.last_s
        if history is not self._history:
            self._history, self.end_s, self.frozen = history, newest_s, False
        self.lead = min(self.lead, max(history.leads - 1, 0))
        if self.frozen:
            return
        lag_s = newest_s - self.end_s
        step_s = elapsed_s * (1 + _CATCH_UP_HZ * max(lag_s - _SLACK_S, 0))
        self.end_s += lag_s if lag_s > self.ecg_span_s + _SLACK_S else min(step_s, lag_s)

    def scroll(self, seconds: float) -> None:
        """Looking back freezes the view; coming back to the present frees it."""
        history = self._history
        newest_s = history.signal_end_s or history.last_s
        oldest_s = min(max(history.first_s + self.ecg_span_s, newest_s - TREND_KEPT_S), newest_s)
        self.frozen = self.end_s + seconds < newest_s
        self.end_s = min(max(self.end_s + seconds, oldest_s), newest_s)

    def zoom_ecg(self, steps: int) -> None:
        self.ecg_span_s = _step(ECG_SPANS_S, self.ecg_span_s, steps)

    def zoom_trend(self, steps: int) -> None:
        self._chosen_trend_span_s = _step(TREND_SPANS_S, self.trend_span_s, steps)

    def change_lead(self, steps: int) -> None:
        self.lead = (self.lead + steps) % max(self._history.leads, 1)

    def change_kinds(self) -> None:
        self.kinds = _KIND_CHOICES[(_KIND_CHOICES.index(self.kinds) + 1) % len(_KIND_CHOICES)]


def _step(choices: Sequence[int], current: int, steps: int) -> int:
    return choices[min(max(choices.index(current) + steps, 0), len(choices) - 1)]
