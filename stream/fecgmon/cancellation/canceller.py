"""Joins the filters, the maternal detector and template subtraction."""

from fecgmon.cancellation.subtraction import TemplateSubtractor
from fecgmon.maternal_qrs import MaternalDetector
from fecgmon.preprocessing.filters import Filter
from fecgmon.settings import Subtraction
from fecgmon.signals import Floats, Samples


class MaternalCanceller:
    """Takes unfiltered (samples, leads) chunks at 250 Hz, and fills the subtractor's rings.

    The first chunk is the opening: it is learnt from before it is processed, so that its own beats
    are subtracted too.
    """

    def __init__(self, leads: int, method: Subtraction) -> None:
        self.filter = Filter(leads)
        self.detector = MaternalDetector(leads)
        self.subtractor = TemplateSubtractor(leads, method)

    def process(self, chunk: Samples) -> Floats:
        """The maternal detector's rows."""
        filtered = self.filter.process(chunk)
        if self.subtractor.signal.end == 0:
            self.subtractor.prime(filtered, self.detector.prime(filtered))
        beats = self.detector.process(filtered)
        self.subtractor.advance(filtered, beats)
        return beats
