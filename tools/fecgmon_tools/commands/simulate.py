"""`fecgmon simulate`"""

import itertools
from pathlib import Path
from typing import Annotated

from typer import Option

from fecgmon.errors import InputError
from fecgmon_tools.flags.common import OverwriteOption, SeedOption
from fecgmon_tools.output.terminal import printable

#: All 34 channels of every source are held in memory: about 2 GB at this length.
MAX_SECONDS = 3600


def run(
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write into.")] = Path(
        "simulated"
    ),
    case: Annotated[
        list[str] | None,
        Option(metavar="CASE", help="none, c0 to c5, or all; may be repeated.  [default: c0]"),
    ] = None,
    snr: Annotated[
        list[int] | None,
        Option(
            min=0,
            max=99,
            metavar="DB",
            help="Mother over noise in dB; may be repeated.  [default: 12]",
        ),
    ] = None,
    subjects: Annotated[
        int, Option(min=1, max=99, metavar="N", help="How many mothers and fetuses.")
    ] = 1,
    repetitions: Annotated[
        int, Option(min=1, max=9, metavar="N", help="Recordings of each setting.")
    ] = 1,
    seconds: Annotated[
        float, Option(min=1, max=MAX_SECONDS, metavar="N", help="Length of each.")
    ] = 300,
    fetal_bpm: Annotated[
        float | None, Option(min=40, max=240, metavar="BPM", help="Fetal rate; drawn if left out.")
    ] = None,
    maternal_bpm: Annotated[
        float | None,
        Option(min=40, max=240, metavar="BPM", help="Maternal rate; drawn if left out."),
    ] = None,
    fetal_db: Annotated[
        float, Option(min=-60, max=20, metavar="DB", help="Fetus over mother in dB.")
    ] = -9,
    fetal_2_bpm: Annotated[
        float | None,
        Option(min=40, max=240, metavar="BPM", help="Second twin's rate in c5; drawn if left out."),
    ] = None,
    uterine_uv: Annotated[
        float, Option(min=0, max=1000, metavar="UV", help="RMS of the contraction's burst in c3.")
    ] = 30,
    seed: SeedOption = 0,
    overwrite: OverwriteOption = False,
) -> None:
    """Write simulated recordings with known sources and beats.

    They have FECGSYNDB's layout. It prints the stem of each, which every command takes as a record.

    Example: fecgmon simulate --out simulated --case c0 --case c3 --snr 6 --seconds 60
    """
    from fecgmon.simulator import CASES, simulate
    from fecgmon.simulator.layout import existing_files, stem_path, write_simulation
    from fecgmon.simulator.torso import CHANNELS

    asked = set(case or ["c0"])
    if unknown := asked - {*CASES, "all"}:
        raise InputError(f"the case is {min(unknown)!r}, not one of {', '.join(CASES)} or all")
    plan = {
        stem_path(out, *setting): setting
        for setting in itertools.product(
            range(1, subjects + 1),
            snr or [12],
            range(1, repetitions + 1),
            [name for name in CASES if asked & {name, "all"}],
        )
    }
    if not overwrite and (taken := next(filter(existing_files, plan), None)):
        raise InputError(f"{taken} exists: choose another --out, or add --overwrite")

    for stem, (subject, snr_db, repetition, name) in plan.items():
        simulation = simulate(
            seconds,
            case=name,
            snr_db=snr_db,
            # Each --seed has subjects of its own, and each repetition its own rates and noise.
            subject=100 * seed + subject,
            seed=repetition,
            leads=range(1, CHANNELS + 1),
            fetal_bpm=fetal_bpm,
            maternal_bpm=maternal_bpm,
            fetal_db=fetal_db,
            uterine_uv=uterine_uv,
            fetal_2_bpm=fetal_2_bpm,
        )
        notes = {
            "fhr": f"{60 * len(simulation.fetal_beats) / seconds:.1f}",
            "mhr": f"{60 * len(simulation.maternal_beats) / seconds:.1f}",
            "SNRfm": fetal_db,
            "SNRmn": snr_db,
            "nfetus": len(simulation.beats) - 1,
            "nnoise": len(simulation.sources) - len(simulation.beats),
            "simulator": "fecgmon",
            "seed": seed,
        }
        write_simulation(simulation, stem, notes)
        print(printable(str(stem)), flush=True)
