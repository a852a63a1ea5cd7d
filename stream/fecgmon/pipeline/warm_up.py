"""Takes the slow first steps before any sample waits. Run as a module, it fills the cache."""

import logging
import threading
from dataclasses import replace

from fecgmon.pipeline.stream import Pipeline
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ

log = logging.getLogger(__name__)

_SLOW_START_S = 4.0


def warm_up(settings: Settings) -> str:
    """Loads the models and compiles every kernel. Gives the provider in real use."""
    notice = "still starting: the first run compiles the kernels, and later ones are quick"
    timer = threading.Timer(_SLOW_START_S, log.info, [notice])
    timer.start()
    try:
        pipeline = Pipeline("warm-up", RATE_HZ, 1, replace(settings, toco=None))
        pipeline.warm_up()
    finally:
        timer.cancel()
    return pipeline.model.provider


if __name__ == "__main__":
    warm_up(Settings())
