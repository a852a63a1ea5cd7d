"""Measures the figures of docs/shape.md, and prints them as Markdown tables."""

import argparse
from pathlib import Path

from bench.shape.known_beats import half_real_tables
from bench.shape.labour import labour_table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.shape", description=__doc__)
    parser.add_argument("--only", choices=["labour", "half-real"])
    parser.add_argument("--folds", type=Path, help="the folder of fold0/ and fold1/ weights")
    parser.add_argument("--tuning", action="store_true", help="the half-real part that set limits")
    parser.add_argument("--records", type=int, help="only the first so many of each kind")
    options = parser.parse_args()
    if options.only != "half-real":
        print(labour_table(options.folds, options.records).markdown(), flush=True)
    if options.only != "labour":
        for table in half_real_tables(held_out=not options.tuning, records=options.records):
            print(table.markdown())


if __name__ == "__main__":
    main()
