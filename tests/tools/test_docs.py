"""The manual's examples are run, and its flags and links are checked."""

import contextlib
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from fecgmon import simulate
from fecgmon.inference.sessions import SHIPPED
from fecgmon_tools.cli import COMMANDS, build_app
from support import files, physionet
from support.terminals import LIVE, Terminals

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/cards/*"))]
APP = build_app()
#: These run only among the slow tests, and with these flags to cut them short.
SLOW = {"train": ["--steps", "2"], "bench": ["--seconds", "1"]}
#: These need a device or a whole database, and have tests of their own.
ONLY_PARSED = re.compile(r"^fetch\b|physionet:(fecgsyndb|ehgdb)|serial:|brainflow:")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(text):
    """The arguments of each `fecgmon` line, less any pipe, redirection or comment."""
    for line in re.findall(r"^(?:\$ )?fecgmon (.*)", text, re.M):
        # Shorter simulations keep the suite quick.
        yield shlex.split(re.split(r" [|<>#] ", line)[0].replace("--seconds 60", "--seconds 8"))


def pages_with(wanted):
    pages = [page for page in PAGES if any(wanted(*block) for block in blocks(page))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def parse(arguments):
    group = typer.main.get_command(APP)
    return group.commands[arguments[0]].make_context(arguments[0], arguments[1:])


def run(arguments):
    result = CliRunner().invoke(APP, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture(scope="module")
def signal():
    return simulate(12, fs=500, leads=(1, 8, 19, 32), seed=1).mixture / 3


@pytest.fixture
def folder(signal, tmp_path, monkeypatch):
    """The working folder, with the files that the examples name."""
    leads = {f"Abdomen_{number}": (lead, 500) for number, lead in enumerate(signal.T, 1)}
    record = files.write_edf(tmp_path / "r01.edf", leads)
    files.write_csv(tmp_path / "export.csv", signal, fs=500)
    minutes = np.arange(2400) / 240
    ctg = np.column_stack([140 + 5 * np.sin(9 * minutes), 10 + 60 * np.sin(minutes) ** 8])
    files.write_wfdb(tmp_path / "1001", ctg, fs=4, names=["FHR", "UC"], units=["bpm", "nd"])
    copies = {"records/a.edf": record, "records/d.edf": record}  # One for each share of two.
    copies |= {f"runs/{name}/wnet.onnx": SHIPPED for name in ("streaming", "paper")}
    for name, original in copies.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(original, tmp_path / name)
    with contextlib.chdir(tmp_path), physionet.serving(monkeypatch, tmp_path / "cache") as server:
        server.publish("adfecgdb/1.0.0", {"r01.edf": record.read_bytes()})
        yield tmp_path


@pages_with(lambda language, text: language == "python" or any(commands(text)))
def test_the_examples_work(page, folder):
    with Terminals(piped=folder / "export.csv") as terminals:
        for language, text in blocks(page):
            if language == "python":
                exec(terminals.on_own_ports(text), {})
            elif language == "toml":
                (folder / "limits.toml").write_text(text)
            for number, arguments in enumerate(commands(text)):
                assert parse(arguments).command.name == arguments[0]
                if ONLY_PARSED.search(" ".join(arguments)):
                    continue
                if arguments[0] in LIVE:
                    terminals.start(arguments, afresh=not number and arguments[0] != "subscribe")
                elif arguments[0] not in SLOW and "$FECGMON_DATA" not in text:
                    run(arguments)
        terminals.check_and_close()


@pages_with(lambda _, text: "$FECGMON_DATA" in text)
def test_the_examples_on_public_records_print_what_the_page_shows(page, folder, data):
    (text,) = (text for _, text in blocks(page) if "$FECGMON_DATA" in text)
    (arguments,) = commands(text)
    printed = run([word.replace("$FECGMON_DATA", str(data)) for word in arguments])
    shown = [json.loads(text) for language, text in blocks(page) if language == "json"][:1]
    assert all(event in map(json.loads, printed.splitlines()) for event in shown)
    assert printed or (folder / arguments[-1]).stat().st_size


@pytest.mark.slow
@pytest.mark.timeout(900)
@pages_with(lambda _, text: any(arguments[0] in SLOW for arguments in commands(text)))
def test_the_training_and_benchmark_examples_work(page, folder, data, monkeypatch):
    monkeypatch.setenv("FECGMON_DATA", str(data))
    run(["simulate", "--out", "fecgsyndb", "--seconds", "10"])
    for arguments in (arguments for _, text in blocks(page) for arguments in commands(text)):
        if arguments[0] in SLOW:
            narrow = ["--width", "4", "--batch", "2"] if "paper" in arguments else []
            assert run([*arguments, *SLOW[arguments[0]], *narrow])


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_a_valid_example_and_each_flag_is_in_the_manual(command):
    found = typer.main.get_command(APP).commands[command]
    example = re.search(r"Example: .*?fecgmon ([^\n|>]*)", found.help, re.S)[1]
    assert parse(shlex.split(example)).command.name == command
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    flags = [flag for parameter in found.params for flag in parameter.opts if flag[:2] == "--"]
    assert [flag for flag in flags if flag not in manual] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
