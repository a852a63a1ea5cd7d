"""The whole screen as text. After a change of design: FECGMON_UPDATE_SNAPSHOTS=1 pytest."""

import os
from pathlib import Path

import numpy as np
import pytest

from fecgmon.events import Beat, Intervals, Wave
from support.screens import dashboard, in_event_loop, messages_of, status
from support.traces import steps

SPELLS = ((130, 150, 165), (200, 250, 100), (300, 330, np.nan), (400, 420, 100))


def scene():
    messages = messages_of(steps(420, 141, *SPELLS))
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
    ("name", "size", "streams", "keys"),
    [
        ("small", (80, 24), 1, []),
        ("medium", (120, 40), 1, []),
        ("large", (200, 60), 1, []),
        ("looking_back", (80, 24), 1, ["a", "l", "v", "minus", "pageup", "left_square_bracket"]),
        ("help", (80, 24), 1, ["question_mark"]),
        ("log", (80, 24), 1, ["e"]),
        ("overview", (120, 40), 4, ["right"]),
        ("crowd", (80, 24), 20, ["down"]),
    ],
)
@in_event_loop
async def test_screen(name, size, streams, keys):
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
