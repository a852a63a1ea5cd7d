"""Released commands and flags are for good: these lists may only grow."""

from collections import defaultdict

import typer

from fecgmon_tools.cli import build_app

READING = "channels fs"
ACCESS = "keys insecure"
PIPELINE = "subtract model device spatial waves denoise limits limit fetuses fetal-ecg toco"
FLAGS = {
    "demo": f"headless seconds json speed publish {ACCESS} {PIPELINE}",
    "monitor": (
        "source publish headless json record streams until-end speed loop compact workers "
        f"{READING} {ACCESS} {PIPELINE}"
    ),
    "replay": f"to speed loop subscribers {READING} {ACCESS}",
    "dashboard": f"connect light {ACCESS}",
    "subscribe": f"connect type until-end json {ACCESS}",
    "analyze": f"out compact overwrite json jobs scheduler {READING} {PIPELINE}",
    "trace": f"json fetuses limits limit {READING}",
    "evaluate": f"each-lead plots overwrite json jobs scheduler {READING} {PIPELINE}",
    "report": f"out paper-speed overwrite {READING} {PIPELINE}",
    "info": f"device json {READING}",
    "fetch": "out overwrite",
    "simulate": (
        "out case snr subjects repetitions seconds fetal-bpm maternal-bpm fetal-db seed "
        "fetal-2-bpm uterine-uv overwrite"
    ),
    "separate": f"method components filter out plot plot-start overwrite json {READING}",
    "delineate": f"out plot plot-start intervals denoise weights device overwrite json {READING}",
    "denoise": f"model out weights device overwrite {READING}",
    "train": "preset out steps seed batch fold width segment data",
    "bench": f"seconds load stagger plot json overwrite {PIPELINE}",
    "keys": "client",
}
COMMANDS = typer.main.get_command(build_app()).commands


def flags(command):
    return {flag.opts[0][2:]: flag for flag in command.params if flag.opts[0].startswith("--")}


def test_the_commands_and_their_flags():
    found = {name: set(flags(command)) for name, command in COMMANDS.items()}
    assert found == {name: set(text.split()) for name, text in FLAGS.items()}


def test_a_shared_flag_has_one_meaning_and_one_default():
    meanings = defaultdict(set)
    for title, command in COMMANDS.items():
        for name, flag in flags(command).items():
            if (title, name) != ("trace", "channels"):  # Its channels are rates, not leads.
                meanings[name].add((flag.help, flag.metavar, repr(flag.default)))
    # These name each command's own output or length, and `denoise` picks its model by name.
    worded_apart = {"out", "plot", "denoise", "seconds", "model"}
    assert {name for name, seen in meanings.items() if len(seen) > 1} == worded_apart
