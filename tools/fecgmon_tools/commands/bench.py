"""`fecgmon bench`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from fecgmon.errors import InputError
from fecgmon.settings import Settings
from fecgmon.wire.limits import MAX_STREAMS
from fecgmon_tools.flags.common import JsonOption, OverwriteOption
from fecgmon_tools.flags.pipeline import with_settings
from fecgmon_tools.output.files import PICTURES, check_target
from fecgmon_tools.output.terminal import wants_json


@with_settings
def run(
    seconds: Annotated[
        float, Option(min=1, max=3600, metavar="N", help="How long each live trial lasts.")
    ] = 10,
    load: Annotated[
        list[int] | None,
        Option(
            min=1,
            max=MAX_STREAMS,
            metavar="N",
            help="Try this many streams, and do not search for the most; may be repeated.",
        ),
    ] = None,
    stagger: Annotated[
        bool, Option("--stagger", help="Send the streams out of step, as separate devices do.")
    ] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Also draw the figures: .png, .svg or .pdf.")
    ] = None,
    json: JsonOption = False,
    overwrite: OverwriteOption = False,
    *,
    settings: Settings,
) -> None:
    """Measure this machine's speed, latency and number of streams.

    It takes a minute or two, and wants a machine that is otherwise idle.

    Example: fecgmon bench --plot bench.png
    """
    import msgspec

    from fecgmon_tools.benchmark.suite import run_suite
    from fecgmon_tools.benchmark.table import print_tables

    if not seconds >= 1:
        raise InputError("--seconds is not a number")
    if settings.toco is not None:
        raise InputError("--toco does not apply: the benchmark's signal has no tocogram")
    if plot:
        check_target(plot, PICTURES, overwrite)
    report = run_suite(settings, seconds, load or [], stagger)
    if wants_json(json):
        print(msgspec.json.encode(report).decode())
    else:
        print_tables(report)
    if plot:
        from fecgmon_tools.benchmark.plot import save_plot

        save_plot(report, plot)
