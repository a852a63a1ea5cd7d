"""The peak memory and the speed of reading a short and a long record, in each format.

    python bench/reader_memory.py [--hours 2 24] [--formats wfdb edf ...] [--analyze]

Records are four leads of noise at 250 Hz, written to a temporary folder (the 24-hour text file
takes 0.7 GB). Each is written and read by a process of its own.
"""

import argparse
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil

FS, LEADS = 250, 4
FORMATS = {
    "wfdb": "r.hea",
    "edf": "r.edf",
    "npy": "r.npy",
    "npz": "r.npz",
    "mat5": "r.mat",
    "hdf5": "r.h5",
    "text": "r.csv",
}


def write(kind: str, path: Path, hours: float) -> None:
    count = round(hours * 3600) * FS
    values = np.random.default_rng(0).integers(-500, 500, (count, LEADS), np.int16)
    if kind == "wfdb":
        values.astype("<i2").tofile(path.with_suffix(".dat"))
        path.write_text(f"r {LEADS} {FS} {count}\n" + "r.dat 16 10/uV\n" * LEADS)
    elif kind == "edf":
        import edfio

        edfio.Edf([edfio.EdfSignal.from_digital(lead, FS) for lead in values.T.copy()]).write(path)
    elif kind == "npy":
        np.save(path, values)
    elif kind == "npz":
        np.savez_compressed(path, x=values)
    elif kind == "mat5":
        from scipy.io import savemat

        savemat(path, {"x": values}, do_compression=True)
    elif kind == "hdf5":
        import h5py

        with h5py.File(path, "w") as file:
            file["x"] = values.T
    else:
        line = "%.3f" + ",%d" * LEADS + "\n"
        with path.open("w") as file:
            for first in range(0, count, 60 * FS):
                rows = enumerate(values[first : first + 60 * FS].tolist(), first)
                file.writelines(line % (index / FS, *row) for index, row in rows)


def peak_mb() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would count the parent's peak too.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    if peak := getattr(psutil.Process().memory_info(), "peak_wset", 0):
        return peak / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def read(path: Path, analyze: bool) -> tuple[float, float]:
    """Peak MB, and seconds of signal for each second of CPU time."""
    from fecgmon.readers import open_recording

    if analyze:
        from fecgmon.offline import play
    start = time.process_time()
    recording = open_recording(path, fs=FS)
    for _ in play(recording) if analyze else recording.blocks():
        pass
    return peak_mb(), recording.seconds / (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, nargs="+", default=[2, 24])
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=list(FORMATS))
    parser.add_argument("--analyze", action="store_true", help="run the monitor too")
    arguments = parser.parse_args()
    print(f"{'format':<8}{'hours':>6}{'peak MB':>10}{'x real time':>14}")
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        for kind in arguments.formats:
            for hours in arguments.hours:
                with tempfile.TemporaryDirectory() as folder:
                    path = Path(folder) / FORMATS[kind]
                    pool.submit(write, kind, path, hours).result()
                    peak, speed = pool.submit(read, path, arguments.analyze).result()
                print(f"{kind:<8}{hours:>6g}{peak:>10.0f}{speed:>14,.0f}", flush=True)


if __name__ == "__main__":
    main()
