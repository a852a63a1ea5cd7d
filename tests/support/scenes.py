"""Built messages for the dashboard and the report. No readout runs, so they never shift."""

import numpy as np
from msgspec.structs import replace

from fecgmon.events import Alarm, Beat, Contraction, Episode, Rate, Shape, Status, Trace, Uterus
from fecgmon.waveforms import Waveforms
from support.traces import events_of, steps


def status(stream="bed1", **fields):
    usual = {"at": 0.0, "provider": "CPUExecutionProvider", "backlog_s": 0.0, "latency_ms": 12.0}
    usual |= {"dropped": 0, "refused": 0, "alarms": (), "leads": ("ok", "ok"), "run": "a"}
    return Status(stream=stream, **usual | fields)


def alarm(name, t=0.0, detail="", active=True, **fields):
    return Alarm(stream="bed1", name=name, active=active, t=t, at=t, detail=detail, **fields)


def episode(kind, t, seconds, depth_bpm, **fields):
    size = {"seconds": seconds, "depth_bpm": depth_bpm}
    return Episode(stream="bed1", kind=kind, t=t, at=t + seconds, **size, **fields)


def figures(t, baseline, **fields):
    usual = {"variability": 9.0, "short_term_variation_ms": 6.4, "signal_loss": 0.07}
    usual |= {"contractions": 3, "premature_beats": 2, "pauses": 0}
    return Trace(stream="bed1", t=t, at=t, baseline=baseline, **usual | fields)


def shape(t, **fields):
    """A beat 25 units tall with P and T waves. The second lead is upside down."""
    ms = np.arange(-200, 321, 2)
    waves = ((-80, 14, 2.5), (-14, 4, -4), (0, 6, 25), (15, 5, -6), (160, 30, 3))
    line = sum(height * np.exp(-0.5 * ((ms - at) / width) ** 2) for at, width, height in waves)
    usual = {"seconds": 60.0, "beats": 131, "fs": 500.0, "r": 100, "noise": (0.2, 0.2)}
    usual |= {"leads": (tuple(line.tolist()), tuple((-line / 2).tolist()))}
    usual |= {"pr_ms": 88.0, "qrs_ms": 52.0, "qt_ms": 248.0, "qtc_ms": 379.0, "t_qrs": 0.1}
    usual |= {"p_on_ms": -112.0, "qrs_on_ms": -24.0, "qrs_off_ms": 28.0, "t_off_ms": 224.0}
    return Shape(stream="bed1", t=t, at=t, **usual | fields)


def contractions(seconds, *spells):
    """Activity at rest but for each (start, stop), and 20 s behind the input."""
    t, activity, found = np.arange(seconds - 20.0), np.full(seconds - 20, 8.0), []
    for start, stop in spells:
        activity += 70 * np.sin(np.pi * np.clip((t - start) / (stop - start), 0, 1)) ** 2
        size = {"seconds": stop - start, "peak": (start + stop) / 2, "activity": 78.0}
        found.append(Contraction(stream="bed1", t=start, at=stop + 20, **size))
    pairs = zip(t.tolist(), activity.tolist(), strict=True)
    return [*(Uterus(stream="bed1", t=s, at=s + 20, activity=a) for s, a in pairs), *found]


def no_activity(seconds, detail="not available"):
    return [Uterus(stream="bed1", t=t, at=t, activity=None, detail=detail) for t in range(seconds)]


def messages_of(fetal, maternal=83.0, stream="bed1", twin=None):
    """The rates, beats and waveforms of a two-lead monitor, with a one-sample spike a beat."""
    events = events_of(fetal, maternal, stream=stream)
    if twin is not None:
        events = _with_twin(events, events_of(twin, stream=stream))
    spikes = {heart: np.zeros(len(fetal) * 125 // 2 + 1) for heart in ("fetal", "maternal")}
    for beat in (event for event in events if isinstance(event, Beat)):
        spikes[beat.heart][round(beat.t * 250)] = 20 if beat.heart == "fetal" else 100
    baby, mother = spikes["fetal"][:-1], spikes["maternal"][:-1]
    traces = np.kron(np.column_stack([baby + mother, mother, baby, baby]), [1, -1])
    runs = [
        Waveforms(stream, start, traces[start : start + 250].astype(np.float32))
        for start in range(0, len(traces), 250)
    ]
    return [status(stream), *events, *runs]


def _with_twin(first, second):
    rates = iter([event for event in second if isinstance(event, Rate)])
    both = [replace(e, fetus=2) for e in second if isinstance(e, Beat) and e.heart == "fetal"]
    for event in first:
        if isinstance(event, Rate):
            other = next(rates)
            both.append(replace(event, fetal_2=other.fetal, quality_2=other.quality - 0.1))
        else:
            both.append(replace(event, fetus=1) if event.heart == "fetal" else event)
    return sorted(both, key=lambda event: event.t)


def labour():
    """Seven minutes with one of everything."""
    spells = ((130, 150, 165), (200, 260, 101), (300, 330, np.nan), (400, 420, 100))
    return [
        *messages_of(steps(420, 141, *spells)),
        *contractions(420, (30, 100), (165, 245), (320, 385)),
        episode("acceleration", 130, 20, 24),
        episode("deceleration", 200, 60, 40, timing="late"),
        alarm("fetal_signal_loss", 300, "no fetal rate for 10 s"),
        alarm("fetal_signal_loss", 330, active=False),
        alarm("fetal_rate_low", 400, "under 110 bpm"),
        figures(412.5, 141.0),
        *(shape(t, qt_ms=240 + t / 50) for t in range(60, 420, 10)),
    ]


def twins():
    """The second twin races off the scale, and the device has no slow content."""
    return [
        *messages_of(steps(240, 128, (60, 100, 95)), twin=steps(240, 150, (190, 240, 245))),
        *no_activity(240),
        episode("deceleration", 60, 40, 33, fetus=1),
        alarm("fetal_rate_high", 190, "over 160 bpm", fetus=2),
        figures(232.5, 128.0, contractions=None, fetus=1),
        figures(232.5, 150.0, contractions=None, premature_beats=14, fetus=2),
        shape(230, fetus=1),
        shape(230, pr_ms=None, p_on_ms=None, qt_ms=231.0, t_off_ms=207.0, fetus=2),
    ]
