"""Input that does not continue its stream, held until it is clear what it is."""

import enum
from dataclasses import dataclass, field
from typing import TypeAlias

from fecgmon.live.backlog import Arrival
from fecgmon.wire.codec import Chunk
from fecgmon.wire.limits import MAX_GAP_S

#: A run that has gone quiet gives way after this, or two of its chunks. The wait costs nothing,
#: as a new run's opening is held back for longer.
_PATIENCE_S, _LONGEST_PATIENCE_S = 1.5, 5.0
#: Less signal than this may be a straggler, and this much in a row confirms a jump.
_STRAGGLER_S, _CONFIRMING_S = 1.0, 2.0
#: Repeats come from no further back than this.
_REPEAT_S = 10.0
#: A jump of up to this much is believed even of a lone chunk, if nothing speaks against it.
_SHORT_JUMP_S = 60.0

#: The `run`, the sampling rate and the number of channels.
Identity: TypeAlias = tuple[str, float, int]


def identity_of(chunk: Chunk) -> Identity:
    return chunk.run, chunk.fs, chunk.samples.shape[1]


@dataclass(slots=True)
class Position:
    """How far a run has come."""

    identity: Identity
    #: Index of the first sample that has not come.
    next: int
    #: The stream's time at index 0.
    origin_s: float = 0.0
    #: When its newest chunk was read, and how long that one is on the wall clock.
    heard_at: float = 0.0
    chunk_s: float = 0.0
    has_ended: bool = False

    @property
    def seconds(self) -> float:
        return self.origin_s + self.next / self.identity[1]

    @property
    def patience_s(self) -> float:
        return min(max(_PATIENCE_S, 2 * self.chunk_s), _LONGEST_PATIENCE_S)

    def advance(self, arrival: Arrival) -> None:
        chunk = arrival.chunk
        count = len(chunk.samples)
        self.next = chunk.start + count
        self.heard_at, self.has_ended = arrival.read_at, chunk.end
        self.chunk_s = count / chunk.fs / (chunk.speed or 1.0)


class Kind(enum.Enum):
    #: Another run: a restart, or a namesake.
    NEW = enum.auto()
    #: A run that was shown before and goes on: a straggler, or the stream's true source.
    RETURNING = enum.auto()
    #: The shown run's own id, further on than time explains: a gap, or a wrong index.
    AHEAD = enum.auto()
    #: Samples that a run has passed: repeats, or a device that rebooted and kept its id.
    BEHIND = enum.auto()


@dataclass(eq=False)
class Contender:
    """Chunks that belong together, and not to the run that is shown."""

    kind: Kind
    position: Position
    held: list[Arrival] = field(default_factory=list)
    #: What has come since the shown run last spoke.
    unanswered: list[Arrival] = field(default_factory=list)
    #: How often the shown run has spoken after it. Once may be a straggler.
    answers: int = 0
    #: How much has come with no jump.
    unbroken_s: float = 0.0

    def takes(self, chunk: Chunk) -> bool:
        if identity_of(chunk) != self.position.identity or self.position.has_ended:
            return False
        step_s = (chunk.start - self.position.next) / chunk.fs
        if self.kind is Kind.BEHIND:
            return 0 <= step_s <= _STRAGGLER_S
        return self.kind is not Kind.AHEAD or step_s >= -_STRAGGLER_S

    def hold(self, arrival: Arrival) -> None:
        chunk = arrival.chunk
        if not 0 <= chunk.start - self.position.next <= _STRAGGLER_S * chunk.fs:
            self.unbroken_s = 0.0
        self.unbroken_s += len(chunk.samples) / chunk.fs
        self.position.advance(arrival)
        self.held.append(arrival)
        self.unanswered.append(arrival)

    def note_answer(self, now: float) -> list[Arrival]:
        """The shown run has spoken. Gives up, and returns, what is no longer worth holding."""
        self.answers += bool(self.unanswered)
        if self.kind is Kind.RETURNING and self._is_more_than(_STRAGGLER_S):
            self.answers += 1
        self.unanswered = []
        old = sum(now - arrival.read_at > _STRAGGLER_S for arrival in self.held)
        stale, self.held = self.held[:old], self.held[old:]
        return stale

    def is_forgotten(self, now: float) -> bool:
        return now - self.position.heard_at > _LONGEST_PATIENCE_S + self.position.patience_s

    def is_rival(self, shown: Position | None) -> bool:
        """It is a second source, alive beside the shown one."""
        if self.kind is Kind.RETURNING and shown and self._is_more_than(_STRAGGLER_S):
            return True
        is_own = shown is not None and shown.identity == self.position.identity
        if self.kind is Kind.BEHIND and shown and is_own and not self._is_far_behind(shown):
            return False
        is_run = self.kind in (Kind.NEW, Kind.RETURNING)
        return self.answers >= 2 and (is_run or self.unbroken_s > 2 * _CONFIRMING_S)

    def is_believed(self, shown: Position | None, now: float) -> bool:
        """It is to take the stream over."""
        if not self.unanswered:
            return False
        first = self.unanswered[0].chunk
        waited_s = now - self.unanswered[0].read_at
        has_waited = waited_s >= (shown or self.position).patience_s
        if self.kind is Kind.AHEAD and shown:
            return self._is_gap(first, shown, has_waited)
        if self.kind is Kind.BEHIND:
            if not self._is_more_than(_CONFIRMING_S):
                return False
            if not shown or shown.identity != self.position.identity:
                return has_waited
            rebooted = not self.answers and (first.start == 0 or self._is_far_behind(shown))
            return rebooted or (has_waited and self.position.next != shown.next)
        if self.kind is Kind.RETURNING:
            return self._is_more_than(_STRAGGLER_S) and (has_waited or not shown)
        is_short = self.position.next - first.start < _STRAGGLER_S * first.fs
        return not shown or (waited_s >= _LONGEST_PATIENCE_S if is_short else has_waited)

    def _is_gap(self, first: Chunk, shown: Position, has_waited: bool) -> bool:
        jump_s = (first.start - shown.next) / first.fs
        further_s = sum(len(one.chunk.samples) for one in self.unanswered[1:]) / first.fs
        if has_waited:
            return further_s > 0 or jump_s <= _SHORT_JUMP_S
        ends = self.position.has_ended and jump_s <= MAX_GAP_S
        return not self.is_rival(shown) and (ends or further_s >= min(jump_s, _CONFIRMING_S))

    def _is_more_than(self, seconds: float) -> bool:
        if len(self.unanswered) < 2:
            return False
        first = self.unanswered[0].chunk
        return self.position.next - first.start >= seconds * first.fs

    def _is_far_behind(self, shown: Position) -> bool:
        return shown.next - self.position.next > _REPEAT_S * shown.identity[1]
