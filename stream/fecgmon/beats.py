"""A detected beat, as the detectors hand it to the readouts."""

from typing import NamedTuple


class Detection(NamedTuple):
    """A beat of either heart."""

    #: Seconds.
    t: float
    #: The probability that it is a beat.
    confidence: float
    #: That probability from the waveform alone, without the help of the rhythm.
    strength: float
