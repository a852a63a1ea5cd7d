"""The signal that every measurement uses."""

import functools

import numpy as np

from fecgmon.signals import Samples
from fecgmon.simulator import simulate

FS = 1000
LEADS = 4
SECONDS = 30
#: The monitor holds back its first seconds and then works them off at once.
SETTLE_S = 8.0
DESCRIPTION = f"simulated, {LEADS} leads at {FS} Hz"


@functools.cache
def bench_signal() -> Samples:
    scene = simulate(SECONDS, fs=FS, seed=1, leads=(11, 14, 19, 22), fetal_bpm=140, maternal_bpm=80)
    return np.ascontiguousarray(scene.mixture, np.float32)
