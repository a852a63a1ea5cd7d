"""Puts a stream's chunks in order: it meets every repeat, jump, restart and namesake."""

import logging
import math
import time
from collections import deque

from fecgmon.live.backlog import Arrival, Backlog
from fecgmon.live.contenders import Contender, Kind, Position, identity_of
from fecgmon.live.past_runs import PastRuns
from fecgmon.live.refusals import Refusals
from fecgmon.wire.limits import MAX_GAP_S

log = logging.getLogger(__name__)

#: A gap is believed at once if it is no more than this longer than the wait for its chunk.
_SLACK_S = 0.5
#: `source_conflict` outlasts its cause by this much, and a change to an unknown rival by more.
_CONFLICT_S, _CHANGE_S = 3.0, 10.0
_MAX_CONTENDERS = 32


class Sequencer:
    """One run is shown. A chunk that continues it goes to the backlog, and any other is held as a
    contender, which takes over only if the shown run stays quiet. Nothing held is lost if it does.
    """

    def __init__(self, name: str, refusals: Refusals) -> None:
        self.backlog = Backlog()
        self.past = PastRuns()
        self.contenders: list[Contender] = []
        #: Gaps, repeats and late chunks so far.
        self.dropped = 0
        #: Until when, on the monotonic clock, two sources count as alive.
        self.conflict_until = -math.inf
        #: When the first chunk was held since the shown run last spoke.
        self.held_since: float | None = None
        self.shown: Position | None = None
        self._name = name
        self._refusals = refusals
        self._unsorted: deque[Arrival] = deque()
        self._count = 0

    def add(self, arrival: Arrival) -> bool:
        """True if the chunk simply follows the last. The caller then takes it, or queues it."""
        chunk, shown = arrival.chunk, self.shown
        if (
            shown
            and chunk.start == shown.next
            and not (chunk.end or self.contenders)
            and (chunk.run, chunk.fs, chunk.samples.shape[1]) == shown.identity
            and len(chunk.samples)
        ):
            shown.advance(arrival)
            self.held_since = None
            return True
        self._count = arrival.number = self._count + 1
        self._unsorted.append(arrival)
        self._sort_all()
        return False

    def reconsider(self, now: float) -> None:
        """Lets time decide. Call it straight after reading the sockets."""
        if self.backlog.arrivals:  # The shown run's source may be kept waiting, and not be quiet.
            return
        if believed := next((c for c in self.contenders if c.is_believed(self.shown, now)), None):
            self._promote(believed, self.shown)
            self._sort_all()
            return
        for contender in [c for c in self.contenders if c.is_forgotten(now)]:
            self._forget(contender)

    def clear(self) -> None:
        while self.contenders:
            self._forget(self.contenders[0])
        while self.backlog.arrivals:
            self.backlog.pop()

    def _sort_all(self) -> None:
        while self._unsorted:
            arrival = self._unsorted.popleft()
            if not len(arrival.chunk.samples):
                self._sort_empty(arrival)
            elif self.shown and self._continues(self.shown, arrival):
                self._admit(self.shown, arrival)
            else:
                self._hold(arrival, self._contender_for(arrival))

    def _sort_empty(self, arrival: Arrival) -> None:
        """An end belongs to whichever party of its `run` has come nearest to it."""
        chunk, shown = arrival.chunk, self.shown
        own = [c for c in self.contenders if c.position.identity[0] == chunk.run]
        nearest = min(own, key=lambda c: abs(chunk.start - c.position.next), default=None)
        distance = abs(chunk.start - nearest.position.next) if nearest else math.inf
        if not (shown or nearest or self.past.has(chunk.run)):
            self._begin(arrival, None, is_rival=False)
        elif not chunk.end:
            arrival.release()
        elif shown and shown.identity[0] == chunk.run and abs(chunk.start - shown.next) <= distance:
            if not 0 <= chunk.start - shown.next <= MAX_GAP_S * shown.identity[1]:
                chunk.start = shown.next
            self._admit(shown, arrival)
        elif nearest and not nearest.position.has_ended:
            self._hold(arrival, nearest)
        else:
            self.dropped += 1
            arrival.release()

    def _continues(self, shown: Position, arrival: Arrival) -> bool:
        chunk = arrival.chunk
        if identity_of(chunk) != shown.identity:
            return False
        stop = chunk.start + len(chunk.samples)
        explained_s = max(arrival.read_at - shown.heard_at, 0) * chunk.speed + _SLACK_S
        is_near = chunk.start - shown.next <= min(explained_s, MAX_GAP_S) * chunk.fs
        return is_near and (stop > shown.next or (chunk.end and stop == shown.next))

    def _admit(self, shown: Position, arrival: Arrival) -> None:
        self.dropped += arrival.chunk.start != shown.next
        shown.advance(arrival)
        self.held_since = None
        self.backlog.append(arrival)
        for contender in list(self.contenders):
            self._answer(contender, shown, arrival)
        if arrival.chunk.end:
            self._end(shown, arrival)

    def _answer(self, contender: Contender, shown: Position, arrival: Arrival) -> None:
        held = contender.held
        if contender.kind is Kind.AHEAD and held and held[0].chunk.start == shown.next:
            self.contenders.remove(contender)  # It had only overtaken this chunk.
            self._unsorted.extendleft(reversed(held))
            return
        has_spoken = bool(contender.unanswered)
        self._discard(contender, contender.note_answer(arrival.read_at))
        if has_spoken and contender.is_rival(shown):
            arrival.conflict = f"run {contender.position.identity[0]} also sends under this name"
            lasts_s = max(_CONFLICT_S, contender.position.patience_s)
            self.conflict_until = max(self.conflict_until, arrival.read_at + lasts_s)
        if contender.position.has_ended or contender.is_forgotten(arrival.read_at):
            self._forget(contender)

    def _end(self, shown: Position, arrival: Arrival) -> None:
        self.shown = None
        self.past.add(shown)
        for contender in [c for c in self.contenders if c.position.identity == shown.identity]:
            self._forget(contender)
        for contender in self.contenders:
            is_rival = contender.is_rival(shown)
            is_alive = is_rival or contender.kind is Kind.NEW
            if contender.held and is_alive:
                arrival.hands_over = is_rival
                self._promote(contender, shown)
                return

    def _contender_for(self, arrival: Arrival) -> Contender:
        chunk = arrival.chunk
        if found := next((c for c in self.contenders if c.takes(chunk)), None):
            return found
        if len(self.contenders) >= _MAX_CONTENDERS:
            self._forget(min(self.contenders, key=lambda c: c.position.heard_at))
        kind = self.past.kind_of(chunk, self.shown)
        self.contenders.append(Contender(kind, Position(identity_of(chunk), chunk.start)))
        return self.contenders[-1]

    def _hold(self, arrival: Arrival, contender: Contender) -> None:
        if contender.kind in (Kind.AHEAD, Kind.BEHIND) and not contender.unanswered:
            self._discard(contender, contender.held)
            contender.held = []
        contender.hold(arrival)
        self.held_since = self.held_since or arrival.read_at
        # Only signal counts here. A wait is judged in `reconsider`, when all sockets are read.
        if contender.is_believed(self.shown, now=-math.inf):
            self._promote(contender, self.shown)

    def _promote(self, contender: Contender, old: Position | None) -> None:
        """Everything else that is held is sorted again, against the new state of things."""
        first = contender.held[0]
        rest = [one for c in self.contenders for one in c.held if one is not first]
        self.contenders = []
        for arrival in (first, *rest):  # It was held on purpose, which is no overload.
            arrival.waiting_since = time.monotonic()
        self._unsorted.extendleft(sorted(rest, key=lambda one: -one.number))
        chunk, is_rival = first.chunk, contender.is_rival(old)
        if old and old.identity == contender.position.identity and not is_rival:
            jump_s = (chunk.start - old.next) / chunk.fs
            if 0 <= jump_s <= MAX_GAP_S:
                self._admit(old, first)
                return
            log.warning("%s: start has jumped by %+.1f s, and goes on there", self._name, jump_s)
        if is_rival:
            first.conflict = f"now showing run {chunk.run}, the other source of this name"
            lasts_s = _CONFLICT_S if contender.kind is Kind.RETURNING else _CHANGE_S
            self.conflict_until = contender.position.heard_at + lasts_s
        self._begin(first, old, is_rival=is_rival)

    def _begin(self, first: Arrival, old: Position | None, *, is_rival: bool) -> None:
        chunk = first.chunk
        first.begins = begins = self.past.beginning(first, old, is_rival=is_rival)
        if old:
            self.past.add(old)
        origin_s = begins.seconds - chunk.start / chunk.fs
        self.shown = Position(identity_of(chunk), chunk.start, origin_s)
        self._admit(self.shown, first)

    def _forget(self, contender: Contender) -> None:
        self.contenders.remove(contender)
        self._discard(contender, contender.held)

    def _discard(self, contender: Contender, arrivals: list[Arrival]) -> None:
        for arrival in arrivals:
            arrival.release()
            if contender.kind is Kind.AHEAD:
                self._refusals.add(f"{self._name}: start jumps ahead, and the stream does not")
            elif contender.kind is Kind.NEW:
                self._refusals.add(f"{self._name}: another source sends under this name")
            else:
                self.dropped += 1
