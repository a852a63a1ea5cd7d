"""The manual's examples. All are parsed, and those that end by themselves are run."""

import contextlib
import re
import shlex
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from fecgmon import simulate
from fecgmon_tools.cli import COMMANDS, build_app
from support import files

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/cards/*"))]
FINITE = {"info", "analyze", "simulate", "evaluate", "report", "keys"}
APP = build_app()


def examples(page):
    """(language, text) of each Python block and of each `fecgmon` command line."""
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    for language, text in blocks:
        if language == "python":
            yield language, text
        elif language in ("sh", "console"):
            for line in re.findall(r"^(?:\$ | *|\.venv/bin/)fecgmon (.*)", text, re.M):
                yield "fecgmon", re.split(r" [|<>#] ", line)[0]


def parse(arguments):
    group = typer.main.get_command(APP)
    return group.commands[arguments[0]].make_context(arguments[0], arguments[1:])


@pytest.fixture(scope="module")
def signal():
    return simulate(12, fs=500, leads=(1, 8, 19, 32), seed=1).mixture / 3


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples(page))], ids=lambda p: p.name
)
def test_the_examples_work(page, signal, tmp_path):
    leads = {f"Abdomen_{number}": (lead, 500) for number, lead in enumerate(signal.T, 1)}
    files.write_edf(tmp_path / "r01.edf", leads)
    files.write_csv(tmp_path / "export.csv", signal, fs=500)
    with contextlib.chdir(tmp_path):
        for language, text in examples(page):
            if language == "python":
                exec(text, {})
                continue
            # Shorter simulations keep the suite quick.
            arguments = shlex.split(text.replace("--seconds 60", "--seconds 8"))
            assert parse(arguments).command.name == arguments[0]
            if arguments[0] in FINITE and "$" not in text:
                assert CliRunner().invoke(APP, arguments, catch_exceptions=False).exit_code == 0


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
