import numpy as np
import pytest

from fecgmon.errors import InputError
from fecgmon.readers import open_recording
from fecgmon.readers.text.stream import LineReader
from support.files import as_lines, beating, write_edf

LEADS = beating(leads=2)
ROWS = np.arange(len(LEADS))
RANDOM = np.random.default_rng(1)
HISS = RANDOM.normal(0, 1, (len(ROWS), 3))
BELT = np.round(200 * np.sin(ROWS / 160) + HISS[:, 0], 1)
NO_LEADS = {
    "a constant": np.full(len(ROWS), 192),
    "a pin": ROWS // 333 % 2,
    "a status byte": RANDOM.choice([128, 129, 192], len(ROWS)),
    "a counter in twos": ROWS * 2 % 256,
    "a counter of packets": ROWS // 2 % 100,
    "a countdown": -ROWS % 50,
    "a held sensor": np.repeat(np.round(HISS[::10, 0] * 40), 10),
    "a sensor between zeros": np.where(ROWS % 10, 0, np.round(HISS[:, 0] * 40)),
    "a sensor between holes": np.where(ROWS % 10, np.nan, np.round(HISS[:, 0] * 40)),
    "a checksum": RANDOM.integers(0, 256, len(ROWS)),
    "a belt": BELT,
    "an accelerometer in g": np.round([0.1, 0.5, 0.86] + HISS * 0.01, 3),
    "an accelerometer in m/s2": np.round([1, 5, 8.4] + (HISS + np.roll(HISS, 1, 0)) * 0.5, 3),
    "an accelerometer in mg": np.round([100, 500, 860] + (HISS + np.roll(HISS, 1, 0)) * 9),
    "an accelerometer in counts": np.round([900, -8200, 14e3] + (HISS + np.roll(HISS, 1, 0)) * 40),
}


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("what", NO_LEADS)
def test_a_column_is_a_lead_only_if_it_behaves_like_one(read, what, named):
    table = np.column_stack([LEADS[:, 0], NO_LEADS[what], LEADS[:, 1]])
    header = ",".join(f"in{n}" for n in range(table.shape[1])) + "\n" if named else ""
    recording = read(header + as_lines(table), fs=250)
    np.testing.assert_array_equal(recording.read(), LEADS.astype(np.float32))
    assert f"not taken as leads: {'in1' if named else 'ch_2'}" in recording.describe()
    chosen = read(header + as_lines(table), fs=250, channels="2")
    np.testing.assert_array_equal(chosen.read()[:, 0], table[:, 1].astype(np.float32))


POOR_LEADS = {
    "starts late": np.where(ROWS < 1100, 0, LEADS[:, 0]),
    "coarse": np.round(LEADS[:, 0] / 8),
    "drifts": LEADS[:, 0] + 20 * ROWS,
    "hums": LEADS[:, 0] + 5000 * np.sin(2 * np.pi * 50 * ROWS / 250),
    "in other units": LEADS[:, 0] / 1000,
    "drowned in muscle noise": np.convolve(HISS[:, 0], np.ones(3), "same") * 100,
}


@pytest.mark.parametrize("what", POOR_LEADS)
def test_a_poor_lead_is_still_a_lead(read, what):
    table = np.column_stack([LEADS, POOR_LEADS[what]])
    assert len(read(as_lines(table), fs=250).lead_names) == 3


def test_flat_leads_are_kept_if_there_are_no_others(read):
    assert read("a,b\n" + "5,7\n" * 500, fs=250).lead_names == ("a", "b")


def test_pins_alone_ask_for_channels(read):
    with pytest.raises(InputError, match="--channels"):
        read(as_lines(np.column_stack([NO_LEADS["a pin"], NO_LEADS["a status byte"]])), fs=250)


def test_a_streams_named_lead_may_be_off_at_first():
    lines = as_lines(np.column_stack([LEADS, 0 * LEADS])).splitlines()
    reader = LineReader(["abd1,abd2,abd3,max", *lines], None, 250)
    assert reader.recording.lead_names == ("abd1", "abd2", "abd3")


@pytest.mark.parametrize("names", ["mixture,fecg,mecg", "ch1,fetal,maternal", "ecg,fECG,mECG"])
def test_true_sources_are_no_leads(read, names):
    recording = read(names + "\n" + as_lines(beating(leads=3)), fs=250)
    assert recording.lead_names == (names.partition(",")[0],)


def test_a_lead_named_fetal_is_one_where_there_is_no_mixture(read):
    assert read("fECG,mECG\n" + as_lines(LEADS), fs=250).lead_names == ("fECG",)


@pytest.mark.parametrize("belt_hz", [25, 250])
def test_a_belt_named_abdomen_is_no_lead(tmp_path, belt_hz):
    signals = {"ECG1": (LEADS[:, 0], 250), "Abdomen": (BELT[:: 250 // belt_hz], belt_hz)}
    assert open_recording(write_edf(tmp_path / "r.edf", signals)).lead_names == ("ECG1",)
    signals["Abdomen"] = (LEADS[:, 1], 250)
    assert open_recording(write_edf(tmp_path / "r.edf", signals)).lead_names == ("Abdomen",)


@pytest.mark.parametrize("name", ["Effort ABD", "RIP Abdomen", "Abd movement", "Snore", "C3-A2"])
def test_a_sleep_studys_sensors_are_no_leads(tmp_path, name):
    values = BELT if "abd" in name.lower() else POOR_LEADS["drowned in muscle noise"] / 4
    signals = {name: (values, 250), "ECG II": (LEADS[:, 0], 250)}
    assert open_recording(write_edf(tmp_path / "r.edf", signals)).lead_names == ("ECG II",)


def test_noisy_leads_at_mid_scale_are_no_accelerometer(read):
    table = np.column_stack([LEADS, np.round(HISS + np.roll(HISS, 1, 0), 1) * 9]) + 550
    assert len(read(as_lines(table), fs=250).lead_names) == 5


@pytest.mark.parametrize("name", ["realtime_ecg", "T", "S"])
def test_a_lead_that_is_named_like_a_time_is_still_a_lead(read, name):
    assert read(f"{name},ecg2\n" + as_lines(LEADS), fs=250).lead_names == (name, "ecg2")
