"""Which part of a stream is on screen."""

from collections.abc import Sequence
from typing import TypeVar

from fecgmon.waveforms import TRACE_KINDS
from fecgmon_tools.dashboard.state.history import TREND_KEPT_S, History

ECG_SPANS_S = (1, 2, 4, 6, 10, 20, 30)
TREND_SPANS_S = (60, 120, 300, 600, 1200, 1800, 3600)
#: Left alone, the trend grows with the stream through these.
_GROWING_SPANS_S = (120, 300, 600)
_KIND_CHOICES = (TRACE_KINDS, ("abdominal", "fetal"), *((kind,) for kind in TRACE_KINDS[::-1]))
#: The averaged beat stands beside the ECG, takes the place of all plots, or is left out.
BEAT_SIZES = ("small", "large", "hidden")
#: Waveforms come in runs. Trailing them by up to a run and this much keeps scrolling smooth.
_JITTER_S = 0.4
#: With under half of that in hand it scrolls this much slower, too little to see, to gain more.
_EASING = 0.05
#: The share of any further lag that is made up in a second.
_CATCH_UP_HZ = 3.0

_Choice = TypeVar("_Choice")


class View:
    def __init__(self) -> None:
        #: The stream's time at the right edge of the ECG.
        self.end_s = 0.0
        self.frozen = False
        #: Counted from 0.
        self.lead = 0
        self.beat_size = BEAT_SIZES[0]
        #: On a small screen the ECG shows less, until the user chooses.
        self.cramped = False
        self._chosen_kinds: tuple[str, ...] | None = None
        self._chosen_ecg_span_s: int | None = None
        self._chosen_trend_span_s: int | None = None
        self._history = History()

    @property
    def kinds(self) -> tuple[str, ...]:
        return self._chosen_kinds or _KIND_CHOICES[self.cramped]

    @property
    def ecg_span_s(self) -> int:
        return self._chosen_ecg_span_s or (2 if self.cramped else 4)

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
        lag_s, slack_s = newest_s - self.end_s, history.newest_run_s + _JITTER_S
        easing = _EASING if lag_s < _JITTER_S / 2 else 0
        step_s = elapsed_s * (1 - easing + _CATCH_UP_HZ * max(lag_s - slack_s, 0))
        self.end_s += lag_s if lag_s > self.ecg_span_s + slack_s else min(step_s, lag_s)

    def scroll(self, seconds: float) -> None:
        """Looking back freezes the view; coming back to the present frees it."""
        history = self._history
        newest_s = history.signal_end_s or history.last_s
        oldest_s = min(max(history.first_s + self.ecg_span_s, newest_s - TREND_KEPT_S), newest_s)
        self.frozen = self.end_s + seconds < newest_s
        self.end_s = min(max(self.end_s + seconds, oldest_s), newest_s)

    def zoom_ecg(self, steps: int) -> None:
        self._chosen_ecg_span_s = _step(ECG_SPANS_S, self.ecg_span_s, steps)

    def zoom_trend(self, steps: int) -> None:
        self._chosen_trend_span_s = _step(TREND_SPANS_S, self.trend_span_s, steps)

    def change_lead(self, steps: int) -> None:
        self.lead = (self.lead + steps) % max(self._history.leads, 1)

    def change_kinds(self) -> None:
        self._chosen_kinds = _next(_KIND_CHOICES, self.kinds)

    def change_beat_size(self) -> None:
        self.beat_size = _next(BEAT_SIZES, self.beat_size)


def _next(choices: Sequence[_Choice], current: _Choice) -> _Choice:
    return choices[(choices.index(current) + 1) % len(choices)]


def _step(choices: Sequence[int], current: int, steps: int) -> int:
    return choices[min(max(choices.index(current) + steps, 0), len(choices) - 1)]
