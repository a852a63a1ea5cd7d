"""Measures the monitor's accuracy. Prints Markdown tables, and writes JSON and plots.

A section is a function from a `Run` to a list of `Table`s. To add one, name it in SECTIONS.
"""

import argparse
import os
import sys
from pathlib import Path

# Before numpy loads: the work is spread over processes, and thread pools would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from bench.accuracy import behaviours, parts, reassurance, records, twins, unlabelled
from bench.accuracy.run import Run
from fecgmon.errors import InputError

SECTIONS = {
    "set-a": records.set_a,
    "labour": records.labour,
    "single-lead": records.single_lead,
    "fecgsyndb": records.fecgsyndb,
    "maternal": records.maternal,
    "speed": records.speed,
    "rates": records.rates,
    "no-fetus": reassurance.no_fetus,
    "machines": reassurance.machines,
    "coarse": reassurance.coarse,
    "twins": twins.twins,
    "delay": records.delay,
    "timing": records.timing,
    "calibration": records.claims,
    "parts": parts.parts,
    "cases": behaviours.cases,
    "rhythm": behaviours.rhythm,
    "equal-rates": behaviours.equal_rates,
    "fetus-stops": behaviours.fetus_stops,
    "recovery": behaviours.recovery,
    "invariance": behaviours.invariance,
    "leads": behaviours.leads,
    "daisy": unlabelled.daisy,
    "nifeadb": unlabelled.nifeadb,
    "ninfea": unlabelled.ninfea,
    "nifecgdb": unlabelled.week_32,
}


def _positive(text: str) -> int:
    if (number := int(text)) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return number


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.accuracy", description=__doc__.split("\n")[0])
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"default: all of {', '.join(SECTIONS)}")
    add("--folds", type=Path, help="score each labelled real record with FOLDS/foldK/wnet.onnx")
    add("--model", type=Path, help="a W-Net to use in place of the shipped one")
    add("--jobs", type=_positive, default=1, help="processes (default: 1)")
    add("--records", type=_positive, help="only this many records of each set, for a quick look")
    add("--seeds", type=_positive, default=10, help="simulated subjects a scenario (default: 10)")
    add("--adult-minutes", type=_positive, default=15, help="of each adult record (default: 15)")
    add("--out", type=Path, default=Path("runs/accuracy"), help="default: runs/accuracy")
    options = vars(parser.parse_args())
    names = options.pop("sections") or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"no section {min(unknown)!r}; there are {', '.join(SECTIONS)}")
    try:
        with Run(**options) as run:
            for name in names:
                run.publish(name, SECTIONS[name](run))
    except InputError as error:
        parser.exit(2, f"{error}\n")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
