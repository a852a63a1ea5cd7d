"""The states that detection goes through, from its first sample until it follows a fetus."""

import math
from enum import Enum, auto

from fecgmon.beats import Detection
from fecgmon.fetal_qrs.rhythm_model import SHORTEST_S
from fecgmon.fetal_qrs.tracker import Tracker
from fecgmon.wnet.crossfade import HOP

#: The search for the fetus ends after 30 s at the latest, while the rings still hold the start.
LONGEST_SEARCH = 58 * HOP


class State(Enum):
    #: Samples are only stored.
    OPENING = auto()
    #: Fetal beats only teach the space-time filter, and are withheld.
    SEARCHING = auto()
    #: For one step: the signal so far is read again, with the filter's help. That happens once
    #: more if a twin is found later in the first 30 s.
    REREADING = auto()
    #: Beats are given out as they are found.
    TRACKING = auto()


class StartUp:
    """Moves through the states, and withholds the beats of the search."""

    def __init__(self, fetuses: int) -> None:
        self.state = State.OPENING
        self._has_shown = False
        self._given_s = [-math.inf] * fetuses
        self._withheld: list[list[Detection]] = [[] for _ in range(fetuses)]

    def begin_search(self) -> None:
        self.state = State.SEARCHING

    def release(
        self, beats: list[list[Detection]], first: Tracker, samples: int, last: bool
    ) -> list[list[Detection]]:
        """Each fetus's beats to give out after a step that leaves `samples` final.

        `first` is the first fetus's tracker, and `last` says that the stream ends here. A faint
        fetus gets the whole search, since the filter needs many of its beats.
        """
        if self.state is State.REREADING:
            self.state = State.TRACKING
            return self._unseen(beats)
        if self.state is State.TRACKING:
            if samples < LONGEST_SEARCH and any(beats[1:]) and self._given_s[1] == -math.inf:
                self.state = State.REREADING
                return self._unseen([beats[0], []])
            return self._unseen(beats)
        for withheld, new in zip(self._withheld, beats, strict=True):
            withheld += new
        self._has_shown |= first.locked
        is_over = last or samples >= LONGEST_SEARCH
        if first.is_clear or (self._has_shown and is_over):
            self.state = State.REREADING
        elif is_over:
            self.state = State.TRACKING
            return self._unseen(self._withheld)
        return []

    def _unseen(self, beats: list[list[Detection]]) -> list[list[Detection]]:
        """A reading from the start finds those again that have been given out."""
        for fetus, found in enumerate(beats):
            beats[fetus] = [beat for beat in found if beat.t >= self._given_s[fetus] + SHORTEST_S]
            if beats[fetus]:
                self._given_s[fetus] = beats[fetus][-1].t
        return beats
