"""What a readout is given, and what it gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

from fecgmon.beats import Detection
from fecgmon.events import Event
from fecgmon.settings import Settings
from fecgmon.signals import Floats, Samples
from fecgmon.waveforms import FetalEcg


@dataclass(frozen=True, slots=True)
class StreamInfo:
    """What a readout is made from."""

    name: str
    #: The input's own sampling rate, in Hz.
    fs: float
    leads: int
    settings: Settings


@dataclass(slots=True, kw_only=True)
class Hop:
    """One step's input, and what detection made of it. Times are the stream's, in seconds.

    Hops join without a hole: a gap is NaN, as is a lead that is off, and the padding after the end.
    """

    #: Unfiltered (samples, leads) in the input's units and at its rate, and its first row's index.
    raw: Samples
    raw_start: int
    #: The same at 250 Hz.
    samples: Samples
    start: int
    #: From the first to the last moment of this hop at which no lead had signal.
    hole: tuple[float, float] | None = None
    #: Whether the hop holds input that never came, as opposed to leads that are off.
    skipped: bool = False
    #: The tocogram channel beside `raw`, if one was chosen.
    tocogram: Floats | None = None
    #: How much input has been consumed: the `at` of this step's events.
    at: float = 0.0
    #: New beats. They lag the input by a second, and at the start by up to half a minute.
    maternal: Sequence[Detection] = ()
    #: One sequence for each fetus.
    fetal: Sequence[Sequence[Detection]] = ()
    #: Whether the twins can no longer be told apart.
    identity_lost: bool = False
    #: How far the search for fetal beats has come; None while earlier ones are being withheld.
    searched: float | None = None
    #: Whether the search has reached the stream's end.
    last: bool = False
    #: Takes the wide-band fetal ECG; None while nobody wants it.
    on_fetal_ecg: Callable[[FetalEcg], None] | None = None


class Readout(Protocol):
    """Both calls get the step's events so far, from the readouts above, and give only new ones."""

    #: Whether a live monitor may run it, and those below it, after every stream has its rates.
    can_wait: bool = True

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]: ...

    def finish(self, at: float, events: Sequence[Event]) -> list[Event]:
        """What the end of the stream cuts short."""
        return []

    def carry_over(self, earlier: Self) -> None:
        """Before the first hop: takes what outlasts a prompt restart from the finished readout."""
        return

    def warm_up(self) -> None:
        """Runs the kernels that the first seconds of a stream do not reach."""
        return
