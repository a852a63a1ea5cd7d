"""Times the stages inside the real pipeline, and reads its delay off its events."""

import contextlib
import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fecgmon.cancellation.canceller import MaternalCanceller
from fecgmon.events import Beat, Event, Rate
from fecgmon.fetal_qrs.space_time_filter import SpaceTimeFilter
from fecgmon.fetal_qrs.tracker import Tracker
from fecgmon.monitor import Monitor
from fecgmon.preprocessing.contact import ContactCheck
from fecgmon.preprocessing.resampler import Resampler
from fecgmon.readouts.protocol import StreamInfo
from fecgmon.readouts.registry import make_readouts
from fecgmon.settings import Settings
from fecgmon.wnet.crossfade import Crossfade
from fecgmon.wnet.model import Model
from fecgmon.wnet.windows import WindowCutter
from fecgmon_tools.benchmark.figures import PipelineCost, spread
from fecgmon_tools.benchmark.workload import FS, LEADS, SECONDS, SETTLE_S, bench_signal

_Stage = tuple[str, Any, str]
#: Each stage's name, and where its work is called. None of these calls another.
_STAGES: tuple[_Stage, ...] = (
    ("lead check", ContactCheck, "process"),
    ("resampling", Resampler, "process"),
    ("filters, maternal beats, subtraction", MaternalCanceller, "process"),
    ("space-time filter", SpaceTimeFilter, "process"),
    ("space-time filter", SpaceTimeFilter, "learn"),
    ("window features", WindowCutter, "cut"),
    ("network", Model, "infer"),
    ("crossfade", Crossfade, "process"),
    ("fetal beats", Tracker, "process"),
)
_REST = "everything else"


def measure_pipeline(settings: Settings, seconds: float) -> PipelineCost:
    """The whole is timed apart from the stages, so that their timers cost it nothing."""
    passes = math.ceil(seconds / SECONDS)
    events = _feed(settings, 1)  # Also compiles whatever is left to compile.
    began = time.thread_time()
    _feed(settings, passes)
    whole_s = time.thread_time() - began
    with _timers((*_STAGES, *_readout_stages(settings))) as spent_s:
        began = time.thread_time()
        _feed(settings, passes)
        timed_s = time.thread_time() - began
    spent_s[_REST] = timed_s - sum(spent_s.values())
    scale = 1000 * whole_s / timed_s / (passes * SECONDS)
    delays: dict[str, list[float]] = {"maternal beat": [], "fetal beat": [], "rate": []}
    for event in events:
        if isinstance(event, Beat | Rate) and event.t > SETTLE_S:
            kind = f"{event.heart} beat" if isinstance(event, Beat) else "rate"
            delays[kind].append(1000 * (event.at - event.t))
    return PipelineCost(
        times_real_time=round(passes * SECONDS / whole_s, 1),
        stage_ms={name: round(scale * spent, 4) for name, spent in spent_s.items()},
        delay_ms={kind: spread(values) for kind, values in delays.items()},
    )


def _readout_stages(settings: Settings) -> list[_Stage]:
    kinds = map(type, make_readouts(StreamInfo("bench", FS, LEADS, settings)))
    return [(re.sub(r"\B([A-Z])", r" \1", k.__name__).lower(), k, "process") for k in kinds]


def _feed(settings: Settings, passes: int) -> list[Event]:
    monitor = Monitor(FS, LEADS, settings=settings)
    return [event for _ in range(passes) for event in monitor.feed(bench_signal())]


@contextlib.contextmanager
def _timers(stages: Sequence[_Stage]) -> Iterator[dict[str, float]]:
    spent_s = {name: 0.0 for name, _, _ in stages}

    def timed(name: str, work: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any, **options: Any) -> Any:
            began = time.thread_time()
            result = work(*arguments, **options)
            spent_s[name] += time.thread_time() - began
            return result

        return run

    with contextlib.ExitStack() as stack:
        for name, owner, attribute in stages:
            work = getattr(owner, attribute)
            stack.callback(setattr, owner, attribute, work)
            setattr(owner, attribute, timed(name, work))
        yield spent_s
