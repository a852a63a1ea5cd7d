import numpy as np
import pytest

from fecgmon.errors import InputError
from fecgmon.readers.text.stream import LineReader
from support.files import beating

VALUES = np.round(beating(600, 3)) + np.array([500, 0, 700])
NAMELESS, LABELLED = ("ch_1", "ch_2", "ch_3"), ("ch1", "ch2", "ch3")
PATTERNS = {
    "ch1:{a},ch2:{b},ch3:{c}": LABELLED,
    "ch1:{a} ch2:{b} ch3:{c}": LABELLED,
    "ch1: {a}, ch2: {b}, ch3: {c},": LABELLED,
    "ch1={a}\tch2={b}\tch3={c}": LABELLED,
    "ch1:{a},0;ch2:{b},0;ch3:{c},0": LABELLED,
    "ch1:{a}uV ch2:{b}uV ch3:{c}uV": LABELLED,
    '{{"ch1": {a}, "ch2": {b}, "ch3": {c}}}': LABELLED,
    "min:0,ch1:{a},ch2:{b},ch3:{c},max:1023": LABELLED,
    "{t} -> ch1:{a},ch2:{b},ch3:{c}": LABELLED,
    "{t} -> {a},{b},{c}": NAMELESS,
    "{t} -> {a} {b} {c}": NAMELESS,
    "{t} > {a}\t{b}\t{c}": NAMELESS,
    "[{t}] {a};{b};{c}": NAMELESS,
    "2025-03-01 {t}\t{a},{b},{c}": NAMELESS,
    "1:{a},2:{b},3:{c}": NAMELESS,
    "0: {a} 1: {b} 2: {c}": NAMELESS,
    "[{a}, {b}, {c}]": NAMELESS,
    "${a} {b} {c};": NAMELESS,
    "b'{a},{b},{c}\\r\\n'": NAMELESS,
    "S{a},{b},{c}E": ("S", "ch_2", "ch_3"),
    "A{a} B{b} C{c}": ("A", "B", "C"),
}


def printed(pattern):
    rows = enumerate(VALUES.astype(int))
    return [pattern.format(t=f"10:00:{i / 250:06.3f}", a=a, b=b, c=c) for i, (a, b, c) in rows]


@pytest.mark.parametrize("pattern", PATTERNS)
def test_every_value_is_read_from_a_file_and_from_a_stream(read, pattern):
    lines = printed(pattern)
    fs = None if "{t}" in pattern else 250
    recording = read("Ready\r\n" + "\r\n".join(lines) + "\r\n", fs=fs)
    assert (recording.lead_names, recording.fs) == (PATTERNS[pattern], 250)
    np.testing.assert_array_equal(recording.read(), VALUES)
    reader = LineReader(lines[:500], None, fs)
    rows = np.concatenate([reader.opening, reader.parse(lines[500:])])
    np.testing.assert_array_equal(reader.leads(rows), VALUES)


def test_names_under_a_terminals_stamps(read):
    lines = ["10:00:00.000 -> abd1,chest,abd2", *printed("{t} -> {a},{b},{c}")]
    np.testing.assert_array_equal(read("\n".join(lines)).read(), VALUES[:, ::2])


def test_a_garbled_line_is_a_missing_sample_and_a_message_is_none(read):
    lines = printed("ch1:{a},ch2:{b},ch3:{c}")
    lines[100] = "ch1:5ch3:7"
    lines.insert(50, "battery: 87")
    recording = read("\n".join(lines), fs=250)
    expected = np.where(np.arange(600)[:, None] == 100, np.nan, VALUES)
    np.testing.assert_array_equal(recording.read(), expected)
    assert "from line 102" in recording.describe()
    assert "'battery: 87' are passed over" in recording.describe()
    reader = LineReader(lines, None, 250)
    np.testing.assert_array_equal(reader.leads(reader.opening), expected)
    assert reader.garbled == 1


def test_a_capture_that_begins_within_a_line(read):
    recording = read("\n".join(["3,700", *printed("{a},{b},{c}")]), fs=250)
    np.testing.assert_array_equal(recording.read(), VALUES)


@pytest.mark.parametrize("pattern", [">ch1:{a}\n>ch2:{b}", "{t},left,{a}\n{t},right,{b}"])
def test_leads_that_take_turns_are_not_joined_into_one(read, pattern):
    with pytest.raises(InputError, match="all leads"):
        read("\n".join(printed(pattern)), fs=250)


def test_numbers_within_text_are_never_dropped_in_silence(read):
    assert (
        "column code holds text"
        in read(
            "\n".join(["a,b,code", *printed("{a},{b},x{c}y{a}")[:-1], "1,2,"]).replace("x7", "z"),
            fs=250,
        ).describe()
    )
