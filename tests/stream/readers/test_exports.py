"""Makers' layouts, rebuilt from their descriptions."""

import json

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from fecgmon.errors import InputError
from fecgmon.readers import open_recording
from support.files import as_lines, beating

LEADS = beating(600, 4)
ROWS = np.arange(len(LEADS))
TIMES = np.round(ROWS / 250, 3)
NAMES = ("abd 1", "abd 2", "abd 3", "abd 4")
#: By its values alone, this would pass for a lead.
SPARE = beating(600, 1, seed=9)[:, 0]


def assert_holds(recording, names=NAMES, expected=LEADS, fs=250):
    assert (recording.lead_names, recording.fs) == (tuple(names), fs)
    np.testing.assert_allclose(recording.read(), expected, atol=0.02)


def exg(count):
    return [f"EXG Channel {n}" for n in range(count)]


@pytest.mark.parametrize(
    ("separator", "time", "count"),
    [("\t", "", "600"), ("\t", "min", "600"), (",", "milliSec", "600 samples"), (",", "sec", "")],
)
def test_biopac_text(read, separator, time, count):
    header = "r.acq\nRecording on: 2025-02-21 11:05:38.634\n4 msec/sample\n5 channels\n"
    header += "".join(f"{name}\nmV\n" for name in (*NAMES, "RSP100C"))
    rows = [[time, "CH1", "CH2", "CH3", "CH5", "CH9"], *[["", *[count] * 5]] * bool(count)]
    rows += np.column_stack([np.round(TIMES / 60, 4), LEADS, SPARE]).tolist()
    table = as_lines([row[not time :] for row in rows], separator, separator + "\n")
    assert_holds(read(header + table))


def labchart_block(days=45292.5, titles=(*NAMES, "Resp"), times=True):
    header = f"Interval=\t0.004 s\nExcelDateTime=\t{days:.16e}\t1/1/2024 12:00:00\n"
    header += "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\t" + "\t".join(titles)
    header += "\nRange=" + "\t2.000 mV" * 5 + "\nUnitName=" + "\tuV" * 5 + "\nTopValue=" + "\t2" * 5
    lines = as_lines(np.column_stack([TIMES, LEADS, SPARE])[:, not times :], "\t").splitlines()
    lines[7] += "\t#* turned over at 12\t#2 again"
    return "\n".join([header, *lines, ""])


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("times", [True, False])
def test_labchart_text(read, mark, times):
    recording = read(labchart_block(times=times).replace(".", mark))
    assert_holds(recording)
    assert recording.unit == "uV"


def test_labchart_blocks_lie_where_they_were_recorded(read):
    recording = read(labchart_block() + labchart_block(45292.5 + 10 / 86400))
    assert recording.file.runs == [(0, 600, 0), (600, 600, 2500)]
    with pytest.raises(InputError, match="one block at a time"):
        read(labchart_block() + labchart_block(45292.6, ("other", *NAMES)))


@pytest.mark.parametrize("blocks", [1, 2, 6, 7])
def test_labchart_mat(tmp_path, blocks):
    lengths = np.tile([[600], [600], [600], [600], [0], [60]], blocks)
    ends = np.cumsum(lengths.T).reshape(blocks, -1).T
    block = np.concatenate([*(LEADS.T * 10 - 3), SPARE[::10]])
    variables = {
        "data": np.tile(block, blocks),
        "datastart": np.where(lengths, ends - lengths + 1, -1),
        "dataend": np.where(lengths, ends, -1),
        "samplerate": lengths / 2.4,
        "titles": [*NAMES, "off", "abd slow"],
        "unittext": "V",
        "unittextmap": np.where(lengths, 1, -1),
        "scaleunits": np.full(lengths.shape, 0.1),
        "scaleoffset": np.full(lengths.shape, 3),
        "blocktimes": 739252.4 + np.arange(blocks) * 4 / 86400,
    }
    savemat(tmp_path / "r.mat", variables)
    expected = np.tile(np.vstack([LEADS, np.full((400, 4), np.nan)]), (blocks, 1))[:-400]
    assert_holds(open_recording(tmp_path / "r.mat"), expected=expected)


@pytest.mark.parametrize(("count", "width"), [(4, 15), (8, 24), (16, 32)])
def test_brainflow(read, count, width):
    leads = beating(600, count)
    spare = np.tile(SPARE[:, None], width - count - 3)
    table = np.column_stack([ROWS % 256, leads, spare, 1.7e9 + TIMES, 0 * ROWS])
    assert_holds(read(as_lines(table, "\t")), exg(count), leads)


@pytest.mark.parametrize("count", [4, 8, 16])
def test_an_old_openbci_file_does_not_count_its_channels(read, count):
    leads = beating(600, count)
    table = np.column_stack([ROWS % 256, leads, SPARE, SPARE, SPARE])
    header = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n"
    assert_holds(read(header + as_lines(table, ", ", ", 10:00:00.482\n")), exg(count), leads)


def test_an_openbci_card_in_hexadecimal(read):
    leads = beating(600, 8)
    counts = np.round(leads / 0.022351744).astype(int) & 0xFFFFFF
    lines = [
        f"{n % 256:02X}," + ",".join(f"{x:06X}" for x in row) + ",FFF0,0010,1FE0" * (n % 10 == 0)
        for n, row in enumerate(counts)
    ]
    text = "\n".join(["%START AT", "0000A1B2", *lines, "%STOP AT", "0000C1D2", ""])
    assert_holds(read(text, fs=250), exg(8), leads)


def test_lines_that_add_a_slower_sensor(read):
    rows = [[n % 256, *row, *[n % 7, 0.5, 0.8] * (n % 10 == 1)] for n, row in enumerate(LEADS)]
    assert_holds(read(as_lines(rows), fs=250), [f"ch_{n}" for n in range(1, 5)])


@pytest.mark.parametrize(("sensor", "last"), [("ECG", "RAW"), ("ECGBIT", "XYZ"), ("RAW", "EDA")])
def test_opensignals_text(read, sensor, last):
    def device(position, labels, sensors):
        columns = ["nSeq", "DI", *(f"CH{n}" for n in range(len(labels)))]
        facts = {"position": position, "sampling rate": 250}
        return facts | {"column": columns, "label": labels, "sensor": sensors}

    devices = {"b": device(1, ["C", "D", "E"], [sensor, sensor, last])}
    devices["a"] = device(0, ["A", "B"], [sensor] * 2)
    header = f"# OpenSignals Text File Format\n# {json.dumps(devices)}\n# EndOfHeader\n"
    table = np.column_stack([ROWS % 16, SPARE, LEADS[:, :2], ROWS % 16, SPARE, LEADS[:, 2:], SPARE])
    assert_holds(read(header + as_lines(table, "\t", "\t\n")), "ABCD")


def test_opensignals_hdf5(tmp_path):
    with h5py.File(tmp_path / "r.h5", "w") as file:
        device = file.create_group("00:07:80:79:6F:DB")
        device.attrs["sampling rate"] = 250
        device["digital/digital_1"], device["raw/nSeq"] = SPARE[:, None], ROWS[:, None]
        for number, (name, values) in enumerate(zip("ABCDE", [*LEADS.T, SPARE], strict=True), 7):
            own = device.create_dataset(f"raw/channel_{number}", data=values[:, None])
            own.attrs.update(label=name, sensor="EMG" if name == "E" else "ECG")
    assert_holds(open_recording(tmp_path / "r.h5"), "ABCD")


def test_shimmer(read):
    leads = [f"S_ECG_{name}_24BIT_CAL" for name in ("LA-RA", "LL-LA", "LL-RA", "Vx-RL")]
    names = ["S_Timestamp_Unix_CAL", "S_Mag_X_CAL", "S_ECG_LA-RA_24BIT_UNCAL", *leads]
    table = np.column_stack([1.7e12 + ROWS * 4, SPARE, SPARE, LEADS]).tolist()
    rows = [names, ["ms", "local_flux", "no_units", *["mV"] * 4], *table]
    assert_holds(read('"sep=\t"\n' + as_lines(rows, "\t", "\t\n")), leads)


def test_a_row_of_ranges_does_not_replace_the_names(read):
    assert_holds(read(as_lines([NAMES, ["2 mV"] * 4, *LEADS.tolist()]), fs=250))


def test_pandas_durations(read):
    times = [f"1 days 00:00:{time:09.6f}".removesuffix(".000000") for time in TIMES]
    rows = [(time, *row) for time, row in zip(times, LEADS.tolist(), strict=True)]
    assert_holds(read(as_lines([("", *NAMES), *rows])))


@pytest.mark.parametrize("in_struct", [True, False])
@pytest.mark.parametrize("in_fdt", [True, False])
def test_eeglab(tmp_path, in_struct, in_fdt):
    LEADS.astype("<f4").tofile(tmp_path / "r.fdt")
    eeg = {"data": "old name.fdt" if in_fdt else LEADS.T, "icaact": LEADS.T, "times": ROWS * 4.0}
    eeg |= {"srate": 250, "nbchan": 4, "chanlocs": np.rec.fromarrays([NAMES], names="labels")}
    savemat(tmp_path / "r.set", {"EEG": eeg} if in_struct else eeg, appendmat=False)
    assert_holds(open_recording(tmp_path / "r.set"))


@pytest.mark.parametrize(
    "rate",
    [{"isi": 4.0, "isi_units": "ms"}, {"dt": 0.004}, {"fs": [250] * 4}, {"times": ROWS * 4.0}],
    ids=lambda rate: next(iter(rate)),
)
def test_rates_as_mat_files_state_them(tmp_path, rate):
    savemat(tmp_path / "r.mat", {"data": LEADS, "labels": list(NAMES), **rate})
    assert_holds(open_recording(tmp_path / "r.mat"))


@pytest.mark.parametrize("owner", ["/", "session", "session/ecg"])
def test_hdf5_attributes(tmp_path, owner):
    with h5py.File(tmp_path / "r.h5", "w") as file:
        file["session/ecg"] = LEADS
        file[owner].attrs.update(sampling_rate=250, channels=list(NAMES))
        file["session/motion"] = LEADS[::5]
        file["session/motion"].attrs["sampling_rate"] = 50
    assert_holds(open_recording(tmp_path / "r.h5"))


def test_two_matrices_that_could_be_the_leads_ask_for_channels(tmp_path):
    np.savez(tmp_path / "r.npz", raw=LEADS, filtered=LEADS, fs=250)
    with pytest.raises(InputError, match=r"raw and filtered.*--channels"):
        open_recording(tmp_path / "r.npz")
    assert_holds(open_recording(tmp_path / "r.npz", "1,2,3,4"), [f"raw_{n}" for n in range(1, 5)])


def test_a_biopac_text_without_counts_keeps_its_first_sample(read):
    values = np.vstack([[0], LEADS[:, :1]])
    table = as_lines([[f"{n / 250:g}", f"{x:g}"] for n, (x,) in enumerate(values)], "\t")
    header = "r.acq\n4 msec/sample\n1 channels\nabd 1\nmV\nsec\tCH1\n"
    assert_holds(read(header + table), NAMES[:1], values)


def test_a_labchart_column_without_a_title_is_refused(read):
    with pytest.raises(InputError, match="4 titles, and 6 columns"):
        read(labchart_block(titles=NAMES))


@pytest.mark.parametrize("mark", ".,")
def test_an_old_ganglion_file_that_ends_in_unix_time(read, mark):
    table = np.column_stack([LEADS, SPARE, SPARE, SPARE])
    rows = [[n % 256, *row, 1700000000000 + 4 * n] for n, row in enumerate(table)]
    header = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n"
    assert_holds(read(header + as_lines(rows, ", ").replace(".", mark)), exg(4))
