"""The 250 Hz stages of the front end, joined."""

from fecgmon.frontend.filters import Filter
from fecgmon.frontend.maternal import MaternalDetector
from fecgmon.frontend.subtraction import TemplateSubtractor
from fecgmon.settings import Subtraction
from fecgmon.signals import Floats, Samples


class FrontEnd:
    """Filters, finds the mother's beats and subtracts them.

    The first chunk is the opening: it is learnt from before it is processed, so that its own beats
    are subtracted too.
    """

    def __init__(self, leads: int, method: Subtraction) -> None:
        self.filter = Filter(leads)
        self.detector = MaternalDetector(leads)
        self.subtractor = TemplateSubtractor(leads, method)

    def process(self, chunk: Samples) -> tuple[Samples, Floats]:
        """The subtractor's final residual, and the detector's beats."""
        filtered = self.filter.process(chunk)
        if self.subtractor.signal.end == 0:
            self.subtractor.prime(filtered, self.detector.prime(filtered))
        beats = self.detector.process(filtered)
        return self.subtractor.process(filtered, beats), beats
