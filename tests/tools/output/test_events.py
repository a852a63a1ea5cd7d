import json

from fecgmon.events import Alarm, Episode, Rate, Status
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
