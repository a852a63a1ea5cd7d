"""What a stream remembers of its earlier runs, and where a new one stands in the stream's time."""

from fecgmon.live.backlog import Arrival, Beginning
from fecgmon.live.contenders import Identity, Kind, Position, identity_of
from fecgmon.wire.codec import Chunk

_REMEMBERED_RUNS = 8
#: A run that starts within this of the last one's last chunk goes on with its alarm delays.
_PROMPT_S = 30.0


class PastRuns:
    def __init__(self) -> None:
        #: How far a process that died had brought the stream.
        self.inherited_s = 0.0
        self._positions: dict[Identity, Position] = {}

    def add(self, position: Position) -> None:
        self._positions.pop(position.identity, None)
        self._positions[position.identity] = position
        if len(self._positions) > _REMEMBERED_RUNS:
            del self._positions[next(iter(self._positions))]

    def has(self, run: str) -> bool:
        return any(identity[0] == run for identity in self._positions)

    def kind_of(self, chunk: Chunk, shown: Position | None) -> Kind:
        """Of a chunk that does not continue the shown run."""
        identity = identity_of(chunk)
        if shown and identity == shown.identity:
            return Kind.AHEAD if chunk.start > shown.next else Kind.BEHIND
        if not chunk.start or not (past := self._positions.get(identity)):
            return Kind.NEW
        return Kind.RETURNING if chunk.start + len(chunk.samples) > past.next else Kind.BEHIND

    def beginning(self, first: Arrival, old: Position | None, *, is_rival: bool) -> Beginning:
        """Time runs on where a run's count of samples does, even at another rate."""
        chunk = first.chunk
        identity, seconds = identity_of(chunk), chunk.start / chunk.fs
        same_id = old is not None and old.identity[0] == chunk.run
        known_s, self.inherited_s = min(self.inherited_s, seconds), 0.0
        before = old if same_id else self._positions.get(identity)
        goes_on = before is not None and chunk.start >= before.next > 0
        if before and goes_on:
            known_s = before.seconds
            seconds = known_s + (chunk.start - before.next) / chunk.fs
        resumes = (
            old is not None
            and not (is_rival or old.has_ended)
            and old.identity[1:] == identity[1:]
            and first.read_at - old.heard_at <= _PROMPT_S
        )
        return Beginning(seconds, known_s, resumes, rewinds=same_id and (is_rival or not goes_on))
