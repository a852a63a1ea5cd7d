"""Finds the maternal beats.

In: filtered (samples, leads) at 250 Hz. Out: each beat's position in samples and its confidence.

The maternal QRS is about twice as wide as the fetal one, so at 8-20 Hz it is the larger even where
the two are equally tall. Peaks of that band's envelope are candidates; their height, their likeness
to her recent beats and their place in her rhythm decide.
"""

from fecgmon.maternal_qrs.detector import MaternalDetector

__all__ = ["MaternalDetector"]
