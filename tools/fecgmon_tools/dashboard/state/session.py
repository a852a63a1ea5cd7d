"""What the user is looking at."""

from fecgmon_tools.dashboard.state.history import CLOSED_KEPT_S, OPEN_KEPT_S
from fecgmon_tools.dashboard.state.roster import Roster
from fecgmon_tools.dashboard.state.stream import Stream
from fecgmon_tools.dashboard.state.view import View


class Session:
    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.view = View()
        #: The open stream, which is also the overview's chosen tile. It is blank until one comes.
        self.stream = Stream(monitor="", name="")
        self.in_overview = False
        #: Until the user chooses, the overview opens by itself, and marks its first tile.
        self._chosen = False
        self._stepped_at = roster.feed.now()

    @property
    def streams_shown(self) -> list[Stream]:
        return self.roster.alarms_first if self.in_overview else [self.stream]

    def step(self) -> None:
        """Takes in what has arrived, and scrolls on by one frame."""
        self.roster.receive()
        now = self.roster.feed.now()
        self.stream.history.kept_s = OPEN_KEPT_S
        self.view.follow(self.stream.history, now - self._stepped_at)
        self._stepped_at = now

    def judge(self) -> None:
        self.roster.judge()
        if self.roster and not self._chosen:
            self.in_overview = len(self.roster) > 1
            self._mark(self.roster.alarms_first[0])

    def choose(self, stream: Stream, *, in_overview: bool) -> None:
        if self.roster:
            self._mark(stream)
            self._chosen, self.in_overview = True, in_overview

    def choose_neighbour(self, steps: int) -> None:
        """The overview stops at its ends; stream pages go round, in the order of their names."""
        streams = self.roster.alarms_first if self.in_overview else self.roster.by_name
        if streams:
            place = (streams.index(self.stream) if self.stream in streams else 0) + steps
            place = min(max(place, 0), len(streams) - 1) if self.in_overview else place
            self.choose(streams[place % len(streams)], in_overview=self.in_overview)

    def _mark(self, stream: Stream) -> None:
        if stream is not self.stream:
            self.stream.history.kept_s = CLOSED_KEPT_S
            self.stream = stream
            self.view.follow(stream.history, 0)
