"""Reads recordings in whatever form they come.

`formats` tells what a path holds, that format's reader gives a `SignalFile`, and a `Recording` is
the leads chosen from it: by name (`leads`), and by how each channel behaves (`screening`). What is
known of one maker's layout is in `makers`.
"""

from fecgmon.readers.opening import open_recording
from fecgmon.readers.recording import Recording

__all__ = ["Recording", "open_recording"]
