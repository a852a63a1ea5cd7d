"""Seeded runs of random faults, against a model of who is sending good input.

One rule: a stream with good input has rates, or an alarm that says why not.
"""

import random

import pytest

from fecgmon.events import End, Rate, Status
from fecgmon.live.backlog import Allowance
from support.live import FS, signal
from support.rig import TICK_S, Feeder, Rig, echo_rig

#: After this much unbroken input the rule holds, and after the second the alarms of order are over.
GOOD_S, CALM_S = 10, 16
ALARMS_OF_ORDER = {"source_silent", "source_conflict"}


class Ward:
    """Devices that all send under one name, and what each has sent since its last fault."""

    def __init__(self, rig, seed, samples=None):
        self.rig, self.random, self.samples = rig, random.Random(seed), samples
        self.made = 0
        self.feeders, self.unbroken_s = [], {}
        self.calm_s = self.checks = 0
        self.rated_at, self.seen = 0, 0
        self.mark = self.run = None
        self.join()

    def join(self):
        self.made += 1
        self.feeders.append(Feeder(self.rig, f"run{self.made}", self.made, signal=self.samples))

    def fault(self):
        draw = self.random
        feeder = draw.choice(self.feeders)
        kinds = "repeat wild gap reboot restart namesake passer leave silence stall false_end"
        kind = draw.choice(kinds.split())
        self.calm_s = 0
        if kind in ("gap", "reboot", "restart", "leave", "false_end"):
            self.unbroken_s[feeder.mark] = 0
        if kind in ("repeat", "wild"):
            step_s = (
                -draw.choice([0.2, 3, 40]) if kind == "repeat" else draw.choice([70, 600, 9000])
            )
            start = max(0, feeder.next + round(step_s * FS))
            stray = Feeder(self.rig, feeder.run, feeder.mark, start, self.samples)
            for _ in range(draw.choice([1, 1, 2, 6])):
                stray.send()
        elif kind == "gap":
            feeder.next += draw.choice([1, 50, 3 * FS, 20 * FS, 5000 * FS])
        elif kind == "reboot":
            feeder.next = draw.choice([0, feeder.next // 2])
        elif kind in ("restart", "leave"):
            if draw.random() < 0.5:
                feeder.end()
            self.feeders.remove(feeder)
            if kind == "restart" or not self.feeders:
                self.join()
        elif kind in ("namesake", "passer") and len(self.feeders) < 3:
            self.join()
            if kind == "passer":
                self.feeders[-1].send()
                self.feeders.pop().end()
        elif kind == "false_end":
            feeder.end()
        elif kind in ("silence", "stall"):
            seconds = draw.choice([1, 3, 10])
            self.rig.wait(seconds)
            self.unbroken_s.clear()
            for _ in range(round(seconds / TICK_S) if kind == "stall" else 0):
                for one in self.feeders:
                    one.send()

    def play(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.rig.wait(TICK_S)
            for feeder in self.random.sample(self.feeders, len(self.feeders)):
                feeder.send()
                self.unbroken_s[feeder.mark] = self.unbroken_s.get(feeder.mark, 0) + TICK_S
            self.calm_s += TICK_S
            self.check()

    def check(self):
        rig = self.rig
        for event in rig.events[self.seen :]:
            if isinstance(event, Status) and event.run != self.run:
                self.mark, self.run = None, event.run
            elif isinstance(event, Rate) and event.maternal is not None:
                self.rated_at = rig.now
                if self.samples is None:
                    assert self.mark in (None, event.fetal), "the source changed unannounced"
                    self.mark = event.fetal
        self.seen = len(rig.events)
        has_rates = rig.now - self.rated_at < 1.5
        if self.calm_s > GOOD_S:
            self.checks += 1
            assert has_rates or rig.active
        if max(self.unbroken_s[feeder.mark] for feeder in self.feeders) > 2 * GOOD_S:
            assert rig.now - self.rated_at < GOOD_S or rig.active
        if self.calm_s > CALM_S:
            assert has_rates
            assert rig.active & ALARMS_OF_ORDER == (
                {"source_conflict"} if self.feeders[1:] else set()
            )
            assert self.run.partition("+")[0] in [feeder.run for feeder in self.feeders]

    def live_through(self, rounds):
        for _ in range(rounds):
            for _ in range(self.random.randint(1, 5)):
                self.fault()
                self.play(self.random.choice([0, 0.2, 1, 4]))
            self.play(CALM_S + 2)
        assert self.checks
        for feeder in self.feeders:
            feeder.end()
        self.rig.wait(20)
        assert self.rig.of(End)
        assert self.rig.allowance.left_bytes == Allowance().left_bytes


@pytest.mark.parametrize("seed", range(40))
def test_good_input_has_rates_or_an_alarm(monkeypatch, seed):
    Ward(echo_rig(monkeypatch), seed).live_through(rounds=6)


@pytest.mark.parametrize("seed", range(2))
def test_the_same_through_the_real_pipeline(monkeypatch, seed):
    Ward(Rig(monkeypatch), seed, signal()).live_through(rounds=3)
