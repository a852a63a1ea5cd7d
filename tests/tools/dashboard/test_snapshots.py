"""The whole screen as text. After a change of design: FECGMON_UPDATE_SNAPSHOTS=1 pytest."""

import os
from pathlib import Path

import pytest

from fecgmon.events import Beat, Intervals, Wave
from support.scenes import labour, messages_of, status, twins
from support.screens import dashboard, in_event_loop
from support.traces import steps


def one_fetus():
    messages = labour()
    beats = [m.t for m in messages if isinstance(m, Beat) and m.heart == "maternal"][-8:]
    bounds = {"P": (-0.2, -0.1), "QRS": (-0.04, 0.05), "T": (0.15, 0.33)}
    for t in beats:
        for wave, (on, off) in bounds.items():
            messages.append(Wave(stream="bed1", wave=wave, lead=1, on=t + on, off=t + off, at=t))
    return [
        *messages,
        Intervals(stream="bed1", t=419, at=420, lead=1, pr_ms=160, qrs_ms=90, qt_ms=370),
        status(alarms=("fetal_rate_low",), leads=("ok", "noisy"), simulated=True),
    ]


@pytest.mark.parametrize(
    ("name", "scene", "size", "streams", "keys"),
    [
        ("small", one_fetus, (80, 24), 1, []),
        ("medium", one_fetus, (120, 40), 1, []),
        ("large", one_fetus, (200, 60), 1, []),
        ("looking_back", one_fetus, (80, 24), 1, [*"alvss-[", "pageup"]),
        ("beat", one_fetus, (80, 24), 1, ["s"]),
        ("help", one_fetus, (80, 24), 1, ["question_mark"]),
        ("log", one_fetus, (80, 24), 1, ["e"]),
        ("overview", one_fetus, (120, 40), 4, ["right"]),
        ("crowd", one_fetus, (80, 24), 20, ["down"]),
        ("twins_small", twins, (80, 24), 1, []),
        ("twins_medium", twins, (120, 40), 1, []),
        ("twins_overview", twins, (80, 24), 3, []),
    ],
)
@in_event_loop
async def test_screen(name, scene, size, streams, keys):
    async with dashboard(size) as screen:
        await screen.send(*scene())
        for bed in range(2, streams + 1):
            await screen.send(*messages_of(steps(8, 125 + bed), stream=f"bed{bed}"))
        await screen.press(*keys)
        text = screen.text
    file = Path(__file__).parent / "snapshots" / f"{name}.txt"
    if os.environ.get("FECGMON_UPDATE_SNAPSHOTS"):
        file.write_text(text, encoding="utf-8")
    assert text == file.read_text(encoding="utf-8")
