"""Records a stream to standard files as it goes."""

from fecgmon.recorder.recorder import Recorder

__all__ = ["Recorder"]
