"""The `fecgmon` command."""

import functools
import importlib
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from fecgmon.errors import InputError
from fecgmon_tools.output.logs import log_to_stderr
from fecgmon_tools.output.terminal import is_closed_pipe, printable, spell_out_unencodable

COMMANDS = (
    *("demo", "monitor", "replay", "dashboard", "subscribe"),
    *("analyze", "trace", "evaluate", "report", "info", "fetch", "simulate"),
    *("separate", "delineate", "denoise", "train", "bench", "keys"),
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fecgmon {version('fecgmon')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A real-time fetal ECG monitor. Research software, not a medical device.

    Example: fecgmon demo
    """


def _quiet_on_closed_pipe(command: Callable[..., None]) -> Callable[..., None]:
    """A reader that has seen enough, such as `head`, is no failure."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            command(**arguments)
            sys.stdout.flush()
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    return run


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in COMMANDS:
        command = importlib.import_module(f"fecgmon_tools.commands.{name}").run
        app.command(name)(_quiet_on_closed_pipe(command))
    return app


def main() -> None:
    # The matrices here are small, and a BLAS thread pool would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A script that starts a command in the background hands it an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    log_to_stderr()
    spell_out_unencodable()
    try:
        build_app()(prog_name="fecgmon")
    except KeyboardInterrupt:
        sys.exit(130)
    except (InputError, OSError) as error:
        print(f"fecgmon: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
