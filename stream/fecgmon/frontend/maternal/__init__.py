"""Finds the mother's beats.

Her QRS is about twice as wide as the fetus's, so at 8-20 Hz it is the larger even where the two are
equally tall. Peaks of that band's envelope are candidates; their height, their likeness to her
recent beats and their place in her rhythm decide.
"""

from fecgmon.frontend.maternal.detector import MaternalDetector

__all__ = ["MaternalDetector"]
