"""Released names, arguments and fields are for good: these lists may only grow."""

import inspect
import operator
import subprocess
import sys

import pytest

import fecgmon

#: Keyword-only arguments follow a star.
ARGUMENTS = {
    "Monitor": "fs leads * stream='stream' settings=None on_waveforms=None on_fetal_ecg=None",
    "Monitor.feed": "self samples",
    "Monitor.skip": "self count",
    "Monitor.finish": "self",
    "Settings": (
        "* subtract='ts-suzanna' model=None device='auto' spatial='none' waves=False denoise=False "
        "limits=<factory> fetuses=1 toco=None fetal_ecg=False"
    ),
    "Subscriber": "endpoints='tcp://127.0.0.1:5556' types=None keys=None * insecure=False",
    "Subscriber.receive": "self timeout_s",
    "Subscriber.close": "self",
    "Waveforms": "stream start samples",
    "Waveforms.trace": "self kind",
    "Simulation": "fs mixture sources beats",
    "analyze": "source * fs=None channels=None toco=None settings=None",
    "Result": "* lead_names unit events waveforms fetal_ecg",
    "Result.array": "self type",
    "Result.table": "self type",
    "open_recording": "path channels=None fs=None leads='abdominal'",
    "play": "recording settings=None on_waveforms=None * on_fetal_ecg=None",
    "simulate": (
        "seconds=60 * case='c0' snr_db=12 seed=0 subject=None fs=250 "
        "leads=(1,8,11,14,19,22,25,32) fetal_bpm=None maternal_bpm=None fetal_db=-9 "
        "contraction=None uterine_uv=30 fetal_2_bpm=None"
    ),
    "Event": "* stream",
    "Beat": "* stream heart t at confidence interval=None fetus=UNSET",
    "Rate": "* stream t at fetal maternal quality fetal_2=UNSET quality_2=UNSET",
    "Leads": "* stream t at states",
    "Alarm": "* stream name active t at detail='' fetus=UNSET",
    "Trace": (
        "* stream t at baseline variability short_term_variation_ms signal_loss "
        "contractions=None premature_beats=None pauses=None fetus=UNSET"
    ),
    "Episode": "* stream kind t at seconds depth_bpm timing=None fetus=UNSET",
    "Shape": (
        "* stream t at seconds beats fs r leads noise=() pr_ms=None qrs_ms=None qt_ms=None "
        "qtc_ms=None t_qrs=None p_on_ms=None qrs_on_ms=None qrs_off_ms=None t_off_ms=None "
        "fetus=UNSET"
    ),
    "Uterus": "* stream t at activity detail=''",
    "Contraction": "* stream t at seconds peak activity",
    "FetalEcg": "stream start fs samples",
    "Wave": "* stream wave lead on off at",
    "Intervals": "* stream t at lead pr_ms qrs_ms qt_ms",
    "Gap": "* stream t seconds at",
    "End": "* stream t at",
    "Status": (
        "* stream at provider backlog_s latency_ms dropped refused alarms leads=() silent_s=0.0 "
        "run='' simulated=False twin_alarms=UNSET"
    ),
    "AlarmLimits": (
        "* fetal_low_bpm=110.0 fetal_high_bpm=160.0 maternal_low_bpm=50.0 maternal_high_bpm=120.0 "
        "rate_delay_s=15.0 hysteresis_bpm=3.0 clear_s=3.0 signal_loss_s=10.0 "
        "prolonged_deceleration_s=180.0 coincidence_bpm=5.0 coincidence_s=15.0 lead_off_s=2.0 "
        "source_silent_s=2.0"
    ),
}


def test_the_exports():
    exported = {name.split(".")[0] for name in ARGUMENTS} | {"InputError", "Recording"}
    assert set(fecgmon.__all__) == exported
    assert {name for name in dir(fecgmon) if name[0] != "_"} == exported
    assert issubclass(fecgmon.InputError, ValueError)
    assert not hasattr(fecgmon, "Nothing")


@pytest.mark.parametrize(("name", "arguments"), ARGUMENTS.items())
def test_the_arguments(name, arguments):
    found = []
    for parameter in inspect.signature(operator.attrgetter(name)(fecgmon)).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        found.append(parameter.name + default.replace(" ", ""))
    assert found == arguments.split()


def test_the_members(tmp_path):
    (tmp_path / "one.csv").write_text("1,2\n3,5\n4,4\n")
    monitor = fecgmon.Monitor(250, 1)
    with fecgmon.Subscriber("@tcp://127.0.0.1:*") as subscriber:
        for instance, members in (
            (monitor, "feed skip finish seconds provider active_alarms lead_states"),
            (subscriber, "receive close missed refused"),
            (fecgmon.Waveforms("a", 0, None), "stream start samples names leads trace"),
            (fecgmon.FetalEcg("a", 0, 500, None), "stream start fs samples"),
            (
                fecgmon.Result(lead_names=(), unit="", events=(), waveforms=None, fetal_ecg=None),
                "lead_names unit events waveforms fetal_ecg beats rates contractions shapes "
                "array table",
            ),
            (fecgmon.End(stream="a", t=0, at=0), "type stream t at"),
            (
                fecgmon.simulate(2),
                "fs mixture sources beats maternal fetal noise maternal_beats fetal_beats "
                "fetal_2 fetal_2_beats",
            ),
        ):
            assert {name for name in dir(instance) if name[0] != "_"} == set(members.split())
    members = "name path fs lead_names unit samples seconds simulated read blocks describe"
    assert set(members.split()) <= set(dir(fecgmon.open_recording(tmp_path / "one.csv", fs=250)))


def test_a_wrong_choice_names_the_right_ones():
    with pytest.raises(fecgmon.InputError, match="not one of abdominal, ecg, all"):
        fecgmon.open_recording("one.csv", leads="chest")
    with pytest.raises(fecgmon.InputError, match="only abdominal, maternal"):
        fecgmon.Waveforms("a", 0, None).trace("fetus")


def test_importing_and_help_load_nothing_heavy():
    code = "import sys, fecgmon_tools.cli as cli; cli.build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "numba", "torch", "textual", "onnxruntime"} & set(loaded.stdout.split())
