"""The states that detection goes through, from its first sample until it follows a fetus."""

from enum import Enum, auto

from fecgmon.beats import Detection
from fecgmon.wnet.crossfade import HOP

#: The search for the fetus ends after 30 s at the latest, while the rings still hold the start.
LONGEST_SEARCH = 58 * HOP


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

    def __init__(self, fetuses: int) -> None:
        self.state = State.OPENING
        self._has_shown = False
        self._withheld: list[list[Detection]] = [[] for _ in range(fetuses)]

    def begin_search(self) -> None:
        self.state = State.SEARCHING

    def release(
        self, beats: list[list[Detection]], *, clear: bool, faint: bool, samples: int, last: bool
    ) -> list[list[Detection]]:
        """Each fetus's beats to give out after a step that leaves `samples` final.

        `clear` and `faint` say how a fetus shows now, and `last` that the stream ends here. A faint
        one gets the whole search, since the filter needs many of its beats.
        """
        if self.state is not State.SEARCHING:
            self.state = State.TRACKING
            return beats
        for withheld, new in zip(self._withheld, beats, strict=True):
            withheld += new
        self._has_shown |= faint
        is_over = last or samples >= LONGEST_SEARCH
        if clear or (self._has_shown and is_over):
            self.state = State.REREADING
        elif is_over:
            self.state = State.TRACKING
            return self._withheld
        return []
