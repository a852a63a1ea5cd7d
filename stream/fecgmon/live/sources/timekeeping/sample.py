"""One sample on its way through the checks of time."""

from dataclasses import dataclass
from typing import Protocol


@dataclass(slots=True)
class Sample:
    #: One for each lead.
    values: list[float]
    #: The device's counter, and a time stamp in seconds. NaN where there is none.
    count: float
    stamp_s: float
    #: How many samples are missing just before this one.
    lost: int = 0
    #: The device began again here, after a pause of unknown length.
    restarts: bool = False


class Check(Protocol):
    """Sets `lost` and `restarts`. It keeps the order, and holds samples back while in doubt."""

    def push(self, sample: Sample) -> list[Sample]:
        """The samples whose places are now known."""

    def flush(self) -> list[Sample]:
        """Those held back, placed by what is known so far."""
