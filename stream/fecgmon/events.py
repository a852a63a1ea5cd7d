"""What a monitor says. Times are seconds from the stream's first sample.

`t` is when a thing happened in the input; `at` is how much input had been consumed when it was
known. A figure that is not known is None.
"""

from typing import Literal, TypeAlias

from msgspec import UNSET, Struct, UnsetType

Heart: TypeAlias = Literal["fetal", "maternal"]
LeadState: TypeAlias = Literal["ok", "noisy", "clipped", "off"]
#: 1 or 2. Unless two fetuses are followed, it is UNSET: false in Python, and left out of JSON.
Twin: TypeAlias = int | UnsetType


class Event(Struct, frozen=True, kw_only=True, tag_field="type", tag=str.lower):
    """The base of all events."""

    stream: str

    @property
    def type(self) -> str:
        """The event's name in JSON and in its topic."""
        return str(self.__struct_config__.tag)


class Beat(Event, frozen=True, kw_only=True):
    """One heartbeat."""

    heart: Heart
    t: float
    at: float
    confidence: float
    #: Seconds since this heart's previous beat; None after a gap or lost signal.
    interval: float | None = None
    fetus: Twin = UNSET


class Rate(Event, frozen=True, kw_only=True):
    """Both rates in bpm, at every multiple of 0.25 s. `quality` (0 to 1) is the fetal signal's."""

    t: float
    at: float
    fetal: float | None
    maternal: float | None
    quality: float
    #: The second twin's, where two fetuses are followed.
    fetal_2: float | UnsetType | None = UNSET
    quality_2: float | UnsetType = UNSET


class Leads(Event, frozen=True, kw_only=True):
    """The state of each lead, at the start and whenever one changes."""

    t: float
    at: float
    states: tuple[LeadState, ...]


class Trace(Event, frozen=True, kw_only=True):
    """The figures of the fetal rate trace up to `t`."""

    t: float
    at: float
    baseline: float | None
    variability: float | None
    short_term_variation_ms: float | None
    signal_loss: float | None
    #: Counts over the last ten minutes.
    contractions: int | None = None
    premature_beats: int | None = None
    pauses: int | None = None
    fetus: Twin = UNSET


class Episode(Event, frozen=True, kw_only=True):
    """An acceleration or deceleration that began at `t`, published once it has ended."""

    kind: Literal["acceleration", "deceleration"]
    t: float
    at: float
    seconds: float
    depth_bpm: float
    #: Of a deceleration, against the contractions.
    timing: Literal["early", "late", "variable"] | None = None
    fetus: Twin = UNSET


class Shape(Event, frozen=True, kw_only=True):
    """The fetal beat, averaged over `beats` beats of the `seconds` before `t`."""

    t: float
    at: float
    seconds: float
    beats: int
    fs: int
    #: Index of the R peak.
    r: int
    #: One line for each lead, in the input's units; None for a lead that is off.
    leads: tuple[tuple[float, ...] | None, ...]
    #: The standard error of each line.
    noise: tuple[float | None, ...] = ()
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_ms: float | None = None
    t_qrs: float | None = None
    #: The waves' bounds, from the R peak.
    p_on_ms: float | None = None
    qrs_on_ms: float | None = None
    qrs_off_ms: float | None = None
    t_off_ms: float | None = None
    fetus: Twin = UNSET


class Uterus(Event, frozen=True, kw_only=True):
    """Uterine activity from 0 to 100, at every whole second."""

    t: float
    at: float
    activity: float | None
    #: Why `activity` is None.
    detail: str = ""


class Contraction(Event, frozen=True, kw_only=True):
    """A contraction that began at `t`, published once it has ended."""

    t: float
    at: float
    seconds: float
    #: The time at which it was strongest, and the activity then.
    peak: float
    activity: float


class Alarm(Event, frozen=True, kw_only=True):
    """The start (`active`) or end of an alarm."""

    name: str
    active: bool
    t: float
    at: float
    detail: str = ""
    #: Set where the alarm is about one twin.
    fetus: Twin = UNSET


class Wave(Event, frozen=True, kw_only=True):
    """The bounds of one wave of an adult ECG. `lead` counts from 1."""

    wave: Literal["P", "QRS", "T"]
    lead: int
    on: float
    off: float
    at: float


class Intervals(Event, frozen=True, kw_only=True):
    """The intervals of the maternal beat whose QRS began at `t`."""

    t: float
    at: float
    lead: int
    pr_ms: float | None
    qrs_ms: float | None
    qt_ms: float | None


class Gap(Event, frozen=True, kw_only=True):
    """Input that never came."""

    t: float
    seconds: float
    at: float


class End(Event, frozen=True, kw_only=True):
    """The stream is over."""

    t: float
    at: float


class Status(Event, frozen=True, kw_only=True):
    """A live monitor's heartbeat, about once a second for each stream.

    `stream` is empty while the monitor has no stream.
    """

    at: float
    provider: str
    backlog_s: float
    latency_ms: float | None
    dropped: int
    refused: int
    #: Names of the active alarms.
    alarms: tuple[str, ...]
    leads: tuple[LeadState, ...] = ()
    #: Wall-clock seconds since this stream's last input.
    silent_s: float = 0.0
    #: Changes when the stream's time starts again from zero.
    run: str = ""
    simulated: bool = False
    #: The (name, fetus) of each active alarm that is about one twin; UNSET while there is none.
    twin_alarms: tuple[tuple[str, int], ...] | UnsetType = UNSET


AnyEvent: TypeAlias = (
    Beat
    | Rate
    | Leads
    | Trace
    | Episode
    | Shape
    | Uterus
    | Contraction
    | Alarm
    | Wave
    | Intervals
    | Gap
    | End
    | Status
)
