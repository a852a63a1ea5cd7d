"""Checks the `too_regular` alarm's rule on the beat times of machines and of hearts.

Every run is a stretch of one minute, and all but those of a takeover start with nothing known.

    python bench/too_regular.py
"""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from fecgmon.readers import open_recording
from fecgmon.readers.discovery import find_records
from fecgmon.readers.labels import find_labels
from fecgmon.readouts.alarms.regularity import Regularity
from fecgmon.simulator.heart import beat_times

RUNS, RUN_S, PROMPT_S = 300, 60, 29
LABELLED = ("cinc2013/set-a", "adfecgdb", "labour")


def first_alarm_s(times: np.ndarray) -> float:
    regularity = Regularity()
    for t in times.tolist():
        regularity.add_beat(t)
        if regularity.is_machine:
            return t
    return np.inf


def pulses(rng: np.random.Generator, jitter_ms: float, faults: float) -> np.ndarray:
    """At 1.5 to 4 Hz. A share `faults` of them is missed, and as many are false."""
    times = np.arange(rng.random() / 4, RUN_S, 1 / rng.uniform(1.5, 4))
    false = rng.uniform(0, RUN_S, rng.binomial(len(times), faults))
    times = times[rng.random(len(times)) >= faults]
    return np.sort(np.concatenate([times + rng.normal(0, jitter_ms / 1000, len(times)), false]))


def takeover(rng: np.random.Generator) -> np.ndarray:
    """The heart's beats come before time 0."""
    heart = beat_times(RUN_S, rng.uniform(110, 160), rng) - RUN_S
    return np.concatenate([heart[heart < -0.2], pulses(rng, 1, 0.05)])


def labelled_minutes(data: Path) -> Iterator[np.ndarray]:
    for path in find_records(data / folder for folder in LABELLED):
        times = find_labels(open_recording(path)).fetal
        for start in range(0, int(times[-1]) - 30, 5):
            yield times[(times >= start) & (times < start + RUN_S)] - start


def report(name: str, runs: Iterable[np.ndarray]) -> None:
    alarms_s = np.array([first_alarm_s(times) for times in runs])
    prompt, ever = (alarms_s <= PROMPT_S).sum(), np.isfinite(alarms_s).sum()
    print(f"{name:<52} {len(alarms_s):4} runs, {prompt:4} within {PROMPT_S} s, {ever:4} in all")


def main() -> None:
    rng = np.random.default_rng(0)
    for jitter_ms, faults in ((0.3, 0), (1, 0.05), (2, 0.05), (2, 0.1)):
        runs = (pulses(rng, jitter_ms, faults) for _ in range(RUNS))
        report(f"pulses, {jitter_ms} ms of jitter, {faults:.0%} missed and false", runs)
    report("pulses that take over from a heart", (takeover(rng) for _ in range(RUNS)))
    for share in (0.02, 0.005, 0.002):
        for jitter_ms in (0.3, 2):
            hearts = (beat_times(RUN_S, rng.uniform(90, 240), rng, share) for _ in range(RUNS))
            runs = (times + rng.normal(0, jitter_ms / 1000, len(times)) for times in hearts)
            report(f"simulated, rate varies by {share:.1%}, {jitter_ms} ms of jitter", runs)
    data = Path(os.environ.get("FECGMON_DATA", "../shared/data"))
    report("real labelled fetal beats", labelled_minutes(data))


if __name__ == "__main__":
    main()
