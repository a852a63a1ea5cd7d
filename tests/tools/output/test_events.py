import json

import numpy as np

from fecgmon.events import Alarm, Beat, Contraction, Episode, Rate, Shape, Status, Uterus
from fecgmon.waveforms import FetalEcg
from fecgmon_tools.output.events import EventPrinter

HOSTILE = "bed\x1b[2J\né"


def rate(t):
    return Rate(stream=HOSTILE, t=t, at=t + 1, fetal=None, maternal=81.6, quality=0.5)


def test_json_lines_hold_any_name(capsys):
    EventPrinter(json=True).print([rate(1.0), rate(1.25)])
    events = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(e["stream"], e["t"], e["fetal"]) for e in events] == [
        (HOSTILE, 1.0, None),
        (HOSTILE, 1.25, None),
    ]


def test_people_get_plain_lines_and_no_repeats(capsys):
    status = Status(
        stream="a", at=0, provider="CPU", backlog_s=0, latency_ms=1, dropped=0, refused=0, alarms=()
    )
    alarm = Alarm(stream="a", name="lead_off", active=True, t=2, at=4, detail="lead 3")
    episode = Episode(stream="a", kind="acceleration", t=3, at=30, seconds=20.0, depth_bpm=18.5)
    EventPrinter(json=False).print([status, rate(1.0), rate(1.25), status, alarm, episode])
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()] == [
        "a 0.000 s status CPU dropped 0 refused 0",
        r"bed\x1b[2J\né 1.000 s rate fetal -- bpm maternal 82 bpm quality 0.50",
        "a 2.000 s ALARM lead_off lead 3",
        "a 3.000 s episode kind acceleration seconds 20 depth_bpm 18.5",
    ]


def printed(capsys, events):
    EventPrinter(json=False).print(events)
    return [" ".join(line.split()[3:]) for line in capsys.readouterr().out.splitlines()]


def test_people_are_told_which_twin(capsys):
    when = {"stream": "a", "t": 1.0, "at": 2.0}
    shape = {"seconds": 60, "beats": 131, "fs": 500, "r": 1, "leads": ((0.1, 0.2), None)}
    events = [
        Beat(**when, heart="fetal", confidence=0.9, fetus=2),
        Rate(**when, fetal=140, fetal_2=None, maternal=80, quality=0.9, quality_2=0.1),
        Alarm(**when, name="fetal_signal_loss", active=True, fetus=2),
        Episode(**when, kind="deceleration", seconds=20.0, depth_bpm=18.0, timing="late", fetus=1),
        Shape(**when, **shape, pr_ms=118.2, qrs_ms=52, t_qrs=0.08, fetus=1),
    ]
    assert printed(capsys, events) == [
        "beat twin 2 confidence 0.90",
        "rate twin 1 140 bpm twin 2 -- bpm maternal 80 bpm quality 0.90 0.10",
        "ALARM fetal_signal_loss twin 2",
        "episode twin 1 kind deceleration seconds 20 depth_bpm 18 timing late",
        "shape twin 1 131 beats PR 118 ms QRS 52 ms QT -- ms T/QRS 0.08",
    ]


def test_people_are_told_once_why_there_is_no_uterine_activity(capsys):
    events = [
        *(Uterus(stream="a", t=t, at=t, activity=None, detail="starting") for t in range(7)),
        *(Uterus(stream="a", t=t, at=t, activity=t) for t in range(7, 12)),
        Contraction(stream="a", t=50, at=115, seconds=52, peak=68, activity=71),
    ]
    assert printed(capsys, events) == [
        "uterus activity -- starting",
        "uterus activity 7",
        "uterus activity 10",
        "contraction of 52 s activity 71 at 68 s",
    ]


def test_the_fetal_ecg_is_printed(capsys):
    run = FetalEcg("a", 1000, 500.0, np.array([[0.5, np.nan]], np.float32))
    assert printed(capsys, [run]) == ["fetal_ecg 1 samples of 2 leads"]
    EventPrinter(json=True).print([run])
    expected = {"stream": "a", "start": 1000, "fs": 500, "samples": [[0.5, None]]}
    assert json.loads(capsys.readouterr().out) == {"type": "fetal_ecg"} | expected
