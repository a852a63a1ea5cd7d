"""Records a stream to standard files as it goes."""

from fecgmon.writers.recorder import Recorder

__all__ = ["Recorder"]
