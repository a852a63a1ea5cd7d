"""Steps many streams at once, so that one call of the network serves several."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from fecgmon.events import Event
from fecgmon.pipeline.stream import Pipeline
from fecgmon.wnet.model import Model

# With several batches due, the network works on one here while the caller prepares the next.
_INFERENCE = ThreadPoolExecutor(1, "fecgmon-inference")


def run_together(pipelines: Sequence[Pipeline]) -> list[list[Event]]:
    """What `run` would give for each, but for what a last `catch_up` gives.

    Streams with one model and number of leads share a batch.
    """
    events: list[list[Event]] = [[] for _ in pipelines]
    due = list(range(len(pipelines)))
    while due := [index for index in due if pipelines[index].due]:
        batches = _batches(pipelines, due)
        started = []
        for model, members in batches:
            owned = [pipelines[index].prepare() for index in members]
            wanted = any(pipelines[index].wants_waveforms for index in members)
            infer = partial(model.infer, [each for windows in owned for each in windows], wanted)
            started.append(
                (members, owned, _INFERENCE.submit(infer).result if batches[1:] else infer)
            )
        for members, owned, result in started:
            answers = iter(result())
            for index, windows in zip(members, owned, strict=True):
                events[index] += pipelines[index].absorb([next(answers) for _ in windows])
    return events


def _batches(pipelines: Sequence[Pipeline], due: list[int]) -> list[tuple[Model, list[int]]]:
    alike: dict[tuple[Model, int], list[int]] = defaultdict(list)
    for index in due:
        alike[pipelines[index].model, pipelines[index].leads].append(index)
    return [
        (model, members[first : first + model.batch])
        for (model, _), members in alike.items()
        for first in range(0, len(members), model.batch)
    ]
