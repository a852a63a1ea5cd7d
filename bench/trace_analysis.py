"""Runs the trace analysis over the CTU-UHB cardiotocograms: plots, figures and cost a step.

The database has no event labels, so the plots are the check. It has no beats either: they are
rebuilt from its 4 Hz rate, which makes the short-term variation only a rough figure.

    python bench/trace_analysis.py --out /tmp/ctu
"""

import argparse
import os
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wfdb
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fecgmon.events import Beat, End, Event, Rate
from fecgmon.readouts.alarms.readout import Alarms
from fecgmon.readouts.protocol import StreamInfo
from fecgmon.readouts.rate_trace import RateTrace
from fecgmon.settings import Settings

#: The database has no maternal rate. A steady one gives the watch its usual work.
MATERNAL_BPM = 83.0
RECORDS_A_PAGE = 5


def steps_of(name: str, rates: np.ndarray) -> Iterator[list[Event]]:
    """One list of events for each rate, as a monitor would hand them over."""
    cycles = {"fetal": 0.0, "maternal": 0.0}
    for tick, fetal in enumerate(rates.tolist()):
        t = tick / 4
        common = {"stream": name, "t": t, "at": t}
        step = []
        for heart, bpm in (("fetal", fetal), ("maternal", MATERNAL_BPM)):
            cycles[heart] += bpm / 240
            if cycles[heart] >= 1:
                cycles[heart] %= 1
                step.append(Beat(heart=heart, confidence=1, interval=60 / bpm, **common))
        yield [*step, Rate(fetal=fetal or None, maternal=MATERNAL_BPM, quality=1, **common)]
    yield [End(**common)]


def plot(axes: Axes, name: str, rates: np.ndarray, events: list[Event]) -> None:
    axes.plot(np.arange(len(rates)) / 240, np.where(rates > 0, rates, np.nan), "k", linewidth=0.4)
    traces = [event for event in events if event.type == "trace"]
    axes.plot([x.t / 60 for x in traces], [x.baseline or np.nan for x in traces], "C0")
    for event in events:
        if event.type == "episode":
            colour = "C2" if event.kind == "acceleration" else "C3"
            axes.axvspan(event.t / 60, (event.t + event.seconds) / 60, color=colour, alpha=0.2)
        elif event.type == "alarm" and event.name == "prolonged_deceleration" and event.active:
            axes.plot(event.at / 60, 200, "vC3")
    axes.set(ylim=(50, 210), xlim=(0, 90), ylabel=f"{name}, bpm")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, required=True, help="folder for the plots")
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    folder = Path(os.environ.get("FECGMON_DATA", "../shared/data")) / "ctu-uhb"
    headers = sorted(folder.glob("*.hea"))
    if not headers:
        parser.error(f"no records in {folder}: set FECGMON_DATA")

    counts, traces, calls, cpu_s = Counter(), [], 0, 0.0
    for first in range(0, len(headers), RECORDS_A_PAGE):
        figure = Figure(figsize=(20, 12), layout="constrained")
        for axes, header in zip(figure.subplots(RECORDS_A_PAGE), headers[first:], strict=False):
            rates = np.nan_to_num(wfdb.rdrecord(header.with_suffix("")).p_signal[:, 0])
            steps, info = (
                list(steps_of(header.stem, rates)),
                StreamInfo(header.stem, 250, 4, Settings()),
            )
            began = time.process_time()
            readouts = RateTrace(info), Alarms(info)
            events = [event for step in steps for one in readouts for event in one.follow(step)]
            cpu_s += time.process_time() - began
            calls += len(steps)
            plot(axes, header.stem, rates, events)
            traces += [event for event in events if event.type == "trace"]
            counts.update(event.kind for event in events if event.type == "episode")
            counts.update(event.name for event in events if event.type == "alarm" and event.active)
        figure.supxlabel("minutes; blue: baseline, green and red: episodes, arrow: prolonged")
        figure.savefig(out / f"page{first // RECORDS_A_PAGE + 1}.png")

    print(f"{len(headers)} records, {calls / 4 / 3600:.1f} hours")
    print(f"The readouts: {1e6 * cpu_s / calls:.1f} us of CPU a call")
    for name in ("baseline", "variability", "short_term_variation_ms"):
        known = [value for trace in traces if (value := getattr(trace, name)) is not None]
        spread = np.percentile(known, [5, 50, 95]).round(1)
        print(f"{name}: known {len(known) / len(traces):.0%} of the time; 5/50/95%: {spread}")
    del counts["coincidence"]  # with a made-up mother, it means nothing
    print(dict(counts))


if __name__ == "__main__":
    main()
