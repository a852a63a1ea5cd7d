"""Times the network on each provider that works here."""

import logging
import time

import numpy as np

from fecgmon.errors import InputError
from fecgmon.settings import Device, Settings
from fecgmon.wnet.model import Window, load_model
from fecgmon_tools.benchmark.figures import Inference, spread
from fecgmon_tools.benchmark.workload import LEADS

log = logging.getLogger(__name__)

_DEVICES: tuple[Device, ...] = ("cpu", "cuda")
_BATCHES = (1, 8, 32)


def measure_inference(settings: Settings, seconds: float) -> list[Inference]:
    """By the wall clock, with the copies to and from the device; `seconds` for each figure."""
    random = np.random.default_rng(0)
    window = Window(*(random.standard_normal(p.shape, np.float32) for p in Window.empty(LEADS)))
    found = []
    for device in _DEVICES:
        try:
            model = load_model(settings.model, device)
        except InputError:
            log.info("no figures for %s: it does not work here", device)
            continue
        for batch in _BATCHES:
            model.infer([window] * batch)  # A new shape costs a GPU extra the first time.
            times_ms: list[float] = []
            deadline = time.perf_counter() + seconds
            while (began := time.perf_counter()) < deadline or not times_ms:
                model.infer([window] * batch)
                times_ms.append(1000 * (time.perf_counter() - began) / batch)
            found.append(Inference(model.provider, batch, spread(times_ms)))
    return found
