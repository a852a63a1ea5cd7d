"""The devices of a load test, all in one process that is kept as cheap as it can be."""

import contextlib
import itertools
import threading
import time
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Literal

from fecgmon.signals import RATE_HZ, Samples
from fecgmon.wire.codec import INPUT, topic
from fecgmon.wire.endpoints import parse_endpoint
from fecgmon.wire.sender import Sender
from fecgmon.wire.sockets import Sockets
from fecgmon.wnet.crossfade import HOP
from fecgmon_tools.benchmark.workload import FS, LEADS, SETTLE_S
from fecgmon_tools.processes import follow_parent

ANY_PORT = parse_endpoint("tcp://127.0.0.1:*", binds=True)
#: Samples in a chunk: 40 ms.
CHUNK = FS // 25
_HOP = HOP * FS // RATE_HZ
#: Staggered streams send at this many moments within a chunk's time.
_SLOTS = 8
#: With turnover, one stream in this many ends after so many chunks, and as many start.
_TURNOVER_ONE_IN, _TURNOVER_CHUNK = 5, 25
_HEADER = b'{"v":1,"run":"b","start":%d,"fs":%d,"channels":%d,"sent":%.6f,"simulated":true%b}'


@dataclass
class SendLog:
    """One stream's part in a trial."""

    role: Literal["runs", "starts", "ends"]
    #: The index of its first chunk, and the Unix time at which each chunk, or its end, was sent.
    start: int
    times: list[float] = field(default_factory=list)

    @property
    def reached_s(self) -> float:
        return (self.start + CHUNK * (len(self.times) - (self.role == "ends"))) / FS


class _Devices:
    """Streams last from trial to trial, and pause in between, so that each settles only once."""

    def __init__(self, sender: Sender, signal: Samples) -> None:
        self._sender = sender
        self._length, self._row_bytes = len(signal), signal[0].nbytes
        self._twice = 2 * signal.tobytes()
        self._names = (f"s{number}" for number in itertools.count())
        self._next: dict[str, int] = {}

    def settle(self, count: int, stagger: bool) -> dict[str, float]:
        """Brings `count` streams past their start, and in or out of step. Gives their seconds."""
        while not self._sender.subscribers("s0"):
            time.sleep(0.01)
        while len(self._next) < count:
            self._next[next(self._names)] = 0
        names = list(self._next)[:count]
        for number, name in enumerate(names):
            least = max(self._next[name] + 1, round(SETTLE_S * FS))
            phase = stagger * number * _HOP // count
            self._send(name, least + (phase - least) % _HOP - self._next[name])
        return {name: self._next[name] / FS for name in names}

    def play(
        self, count: int, stagger: bool, seconds: float, turnover: bool
    ) -> tuple[dict[str, SendLog], float]:
        """In real time. Also gives how far behind its schedule the sender was at the end."""
        names = list(self._next)[:count]
        logs = {name: SendLog("runs", self._next[name]) for name in names}
        slots, began, lag_s = _SLOTS if stagger else 1, time.monotonic(), 0.0
        for tick in range(round(seconds * FS / CHUNK)):
            if turnover and tick == _TURNOVER_CHUNK:
                self._turn_over(names, logs)
            for slot in range(slots):
                lag_s = time.monotonic() - began - (tick + slot / slots) * CHUNK / FS
                time.sleep(max(0, -lag_s))
                for name in names[slot::slots]:
                    logs[name].times.append(self._send(name, CHUNK))
        return logs, lag_s

    def _turn_over(self, names: list[str], logs: dict[str, SendLog]) -> None:
        for index in range(_TURNOVER_ONE_IN - 1, len(names), _TURNOVER_ONE_IN):
            old, names[index] = names[index], next(self._names)
            logs[old].role = "ends"
            logs[old].times.append(self._send(old, 0))
            del self._next[old]
            self._next[names[index]] = 0
            logs[names[index]] = SendLog("starts", 0)

    def _send(self, name: str, count: int) -> float:
        start, sent = self._next[name], time.time()
        self._next[name] = start + count
        first = start % self._length * self._row_bytes
        header = _HEADER % (start, FS, LEADS, sent, b"" if count else b',"end":true')
        payload = self._twice[first : first + count * self._row_bytes]
        self._sender.send_frames(topic(INPUT, name), header, payload)
        return sent


def serve_devices(pipe: Connection, signal: Samples) -> None:
    """Sends its address, and then answers calls: `settle` or `play`, with the arguments."""
    follow_parent()
    with Sockets() as sockets, contextlib.suppress(EOFError):
        sender = Sender(sockets, ANY_PORT, threading.Event())
        devices = _Devices(sender, signal)
        pipe.send(sender.address)
        while True:
            method, *arguments = pipe.recv()
            pipe.send(getattr(devices, method)(*arguments))
