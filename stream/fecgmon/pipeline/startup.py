"""The states that detection goes through, from its first sample until it follows a fetus."""

from enum import Enum, auto

from fecgmon.beats import Detection
from fecgmon.wnet.crossfade import HOP
from fecgmon.wnet.features import WINDOW

#: A window ends this far behind the input, where each maternal QRS has been found and subtracted.
WINDOW_LAG = HOP
#: Held back at the start, to learn the maternal beat and fill the first window.
OPENING = WINDOW + WINDOW_LAG
#: The search for the fetus ends after 14 s at the latest, while the rings still hold the start.
LONGEST_SEARCH = 55 * HOP


class State(Enum):
    #: Samples are only stored.
    OPENING = auto()
    #: Fetal beats only teach the space-time filter, and are withheld.
    SEARCHING = auto()
    #: For one step: the signal so far is read again, with the filter's help.
    REREADING = auto()
    #: Beats are given out as they are found.
    TRACKING = auto()


class StartUp:
    """Moves through the states in their order, and withholds the beats of the search."""

    def __init__(self) -> None:
        self.state = State.OPENING
        self._withheld: list[Detection] = []

    def begin_search(self) -> None:
        self.state = State.SEARCHING

    def release(
        self, beats: list[Detection], *, found: bool, samples: int, last: bool
    ) -> list[Detection]:
        """The beats to give out after a step that leaves `samples` final.

        `found` says that there is no doubt of a fetus, and `last` that the stream ends here.
        """
        if self.state is not State.SEARCHING:
            self.state = State.TRACKING
            return beats
        self._withheld += beats
        if last:
            return self._withheld
        if found or samples >= LONGEST_SEARCH:
            self.state, self._withheld = State.REREADING, []
        return []
