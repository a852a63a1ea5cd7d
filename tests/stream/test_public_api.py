"""Released names, arguments and fields are for good: these lists may only grow."""

import inspect
import subprocess
import sys

import pytest

import fecgmon

ARGUMENTS = {
    "Monitor": "fs leads stream settings on_waveforms",
    "Monitor.feed": "self samples",
    "Monitor.skip": "self count",
    "Monitor.finish": "self",
    "Settings": "subtract model device spatial waves denoise limits",
    "Subscriber": "endpoints types keys",
    "Subscriber.receive": "self timeout_s",
    "Subscriber.close": "self",
    "Waveforms": "stream start samples",
    "Waveforms.trace": "self kind",
    "Simulation": "fs mixture sources beats",
    "open_recording": "path channels fs leads",
    "play": "recording settings on_waveforms",
    "simulate": "seconds case snr_db seed subject fs leads fetal_bpm maternal_bpm fetal_db",
    "Event": "stream",
    "Beat": "stream heart t at confidence interval",
    "Rate": "stream t at fetal maternal quality",
    "Leads": "stream t at states",
    "Alarm": "stream name active t at detail",
    "Trace": "stream t at baseline variability short_term_variation_ms signal_loss",
    "Episode": "stream kind t at seconds depth_bpm",
    "Wave": "stream wave lead on off at",
    "Intervals": "stream t at lead pr_ms qrs_ms qt_ms",
    "Gap": "stream t seconds at",
    "End": "stream t at",
    "Status": "stream at provider backlog_s latency_ms dropped refused alarms leads silent_s run",
    "AlarmLimits": (
        "fetal_low_bpm fetal_high_bpm maternal_low_bpm maternal_high_bpm rate_delay_s "
        "hysteresis_bpm clear_s signal_loss_s prolonged_deceleration_s coincidence_bpm "
        "coincidence_s lead_off_s source_silent_s "
    ),
}


def test_the_exports():
    assert set(fecgmon.__all__) == {name.split(".")[0] for name in ARGUMENTS} | {
        "InputError",
        "Recording",
    }
    assert issubclass(fecgmon.InputError, ValueError)
    assert not hasattr(fecgmon, "Nothing")


@pytest.mark.parametrize(("name", "arguments"), ARGUMENTS.items())
def test_the_arguments(name, arguments):
    target = fecgmon
    for part in name.split("."):
        target = getattr(target, part)
    expected = arguments.split()
    assert list(inspect.signature(target).parameters)[: len(expected)] == expected


def test_the_members(tmp_path):
    (tmp_path / "one.csv").write_text("1,2\n3,5\n4,4\n")
    for instance, members in (
        (fecgmon.Monitor(250, 1), "seconds provider active_alarms lead_states"),
        (
            fecgmon.open_recording(tmp_path / "one.csv", fs=250),
            "name path fs lead_names unit samples seconds simulated read blocks describe",
        ),
        (fecgmon.simulate(2), "maternal fetal noise maternal_beats fetal_beats"),
    ):
        assert set(members.split()) <= set(dir(instance))


def test_importing_and_help_load_nothing_heavy():
    code = "import sys, fecgmon_tools.cli as cli; cli.build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "numba", "torch", "textual", "onnxruntime"} & set(loaded.stdout.split())
