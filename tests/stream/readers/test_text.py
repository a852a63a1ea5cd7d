import contextlib
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fecgmon.errors import InputError
from fecgmon.readers import matrix, open_recording, timing
from fecgmon.readers import recording as recording_module
from fecgmon.readers.text import columns as text_columns
from fecgmon.readers.text import lines as text_lines
from support.files import noise, write_csv

VALUES = noise(60, 2)
CLOCKS = {
    "time": lambda t: f"{t:.3f}",
    "Time (ms)": lambda t: f"{t * 1000:.0f}",
    "t_us": lambda t: f"{t * 1e6:.0f}",
    "ZEIT": lambda t: f"{t * 1000 + 70:.0f}",
    "timeMs": lambda t: f"{t * 1000:.0f}",
    "unix_micro": lambda t: f"{(1766200000 + t) * 1e6:.0f}",
    "unix": lambda t: f"{1766200000 + t:.3f}",
    "clock": lambda t: f"23:59:{59.9 + t:06.3f}" if t < 0.1 else f"00:00:{t - 0.1:06.3f}",
    "stamp": lambda t: f"2025-03-01T10:00:{t:06.3f}+01:00",
    "when": lambda t: f"1 Mar 2025 1:00:{t:06.3f} PM",
}


def assert_holds(recording, expected=VALUES, fs=250):
    assert recording.fs == fs
    np.testing.assert_array_equal(recording.read(), expected.astype(np.float32))


def lines(template, values=VALUES):
    return "".join(
        template.format(i=i, n=i + 1, t=i / 250, a=a, b=b) + "\n" for i, (a, b) in enumerate(values)
    )


@given(
    values=st.builds(noise, st.integers(50, 330), st.integers(1, 4), st.integers(0, 99)),
    holes=st.lists(st.tuples(st.integers(0, 48), st.integers(0, 3)), max_size=6),
    missing=st.sampled_from(["", "-", "NaN", "n/a", "#DIV/0!"]),
    separator=st.sampled_from([",", ";", "\t", " ", "   ", "|", ", ", " ; "]),
    decimal_comma=st.booleans(),
    quoted=st.booleans(),
    clock=st.sampled_from([None, *CLOCKS]),
    header=st.sampled_from(["none", "names", "titled", "units"]),
    in_rows=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    tail=st.integers(0, 3),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
)
def test_every_form_of_a_table_reads_alike(
    read, values, holes, missing, separator, decimal_comma, quoted, clock, header, in_rows, ending,
    tail, encoding,
):  # fmt: skip
    blanks = not separator.strip(" ")
    quoted = quoted or blanks or (decimal_comma and "," in separator)
    for row, lead in holes:
        values[row + 1, lead % values.shape[1]] = np.nan
    columns = [[missing if np.isnan(x) else f"{x:.2f}" for x in lead] for lead in values.T]
    names, units = [f"Ableitung ä{n}" for n in range(len(columns))], ["µV"] * len(columns)
    if clock:
        columns.insert(0, [CLOCKS[clock](row / 250) for row in range(len(values))])
        names, units = [clock, *names], ["-", *units]
    if decimal_comma:
        columns = [[cell.replace(".", ",") for cell in column] for column in columns]
    if header != "none":
        tops = zip(names, units, strict=True) if header == "units" else zip(names, strict=True)
        columns = [[*top, *column] for top, column in zip(tops, columns, strict=True)]
    elif clock == "t_us":
        return  # Unnamed, microseconds cannot be known.
    rows = columns if in_rows else zip(*columns, strict=True)
    text = [separator.join(f'"{cell}"' if quoted else cell for cell in row) for row in rows]
    title = ["Messung 3 vom Montag", ""] if header == "titled" else []
    content = ending.join([*title, *text, *[""] * tail]).encode(encoding)
    assert_holds(read(content, fs=None if clock else 250), values)


@given(st.binary(max_size=200) | st.text('0123456789,;.:-e" \t\n#%abtime', max_size=200))
def test_anything_else_is_read_or_refused(read, content):
    with contextlib.suppress(InputError):
        recording = read(content, fs=250)
        assert recording.read().shape == (recording.samples, len(recording.lead_names))


@pytest.mark.parametrize(
    "text",
    [
        "a,b,time\n" + lines("{a},{b},{t}"),
        "sep=;\nt;a;b;\n" + lines("{t};{a};{b};") + ";;;\n;;;\n",
        "# Sampling rate: 0.25 kHz\n# a b\n" + lines("{a} {b}"),
        "Patient,12,\nfs,250,\n,,\nn,a,b\n" + lines("{i},{a},{b}"),
        ",time,a,b,AccelX,acc_y,Remarks\n" + lines("{i},{t},{a},{b},{b},{a},all is well"),
        '"time" "a" "b"\n' + lines('"{n}" {t} {a} {b}'),
        "time a b\n" + lines("2025-03-01 10:00:{t:06.3f} {a} {b}"),
        "time (s)  lead 1 (uV)  lead 2 (uV)\n" + lines("{t}  {a}  {b}"),
        ",t,a,b,\n" + lines(",{t},{a},{b},"),
        "t,a,b,x,y,z,X (m/s²)\n" + lines("{t},{a},{b},{a},{b},{a},{b}"),
        "time,1,2\n" + lines("{t},{a},{b}"),
        "0,1,2\n" + lines("{t:.3f},{a},{b}"),
        "t,a,b\n" + lines("{t},{a},{b}\n") + "0.24,1",
        "t,a,b\n" + lines("{t:e},{a:e},{b}").replace(",-", ",\u2212"),
        "t:a:b\n" + lines("{t}:{a}:{b}"),
        "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n"
        + lines("{i}, {a}, {b}, 0.04, {a}, 0.2, 12:00:53.329"),
    ],
    ids=lambda text: text[:24],
)
def test_forms_that_people_save(read, text):
    assert_holds(read(text))


def test_one_column_with_decimal_commas_and_an_empty_cell(read):
    cells = [f"{a:.2f}".replace(".", ",") for a in VALUES[:, 0]]
    cells[5] = ""
    expected = np.where(np.arange(60)[:, None] == 5, np.nan, VALUES[:, :1])
    assert_holds(read("\n".join(["ecg", *cells]), fs=250), expected)


def test_a_nameless_lead_that_starts_late_is_kept(read):
    values = noise(600, 2)
    values[:500, 1] = np.nan
    assert_holds(read(lines("{t},{a},{b}", values).replace("nan", "")), values)


def test_thousands_separators(read):
    large = VALUES * 100 + 0.5
    assert_holds(read("t\ta\tb\n" + lines("{t}\t{a:,.1f}\t{b:,.1f}", large)), large)
    with pytest.raises(InputError, match="decimals or thousands"):
        read("a\tb\n" + lines("{a:,.0f}\t{b:,.0f}", VALUES * 10), fs=250)


def test_long_rows_are_read_in_pieces(read, monkeypatch):
    monkeypatch.setattr(text_lines, "_PIECE_CHARS", 3001)
    values = noise(2000, 2)
    rows = [",".join(f'"{x}"'.replace(".", ",") for x in lead) for lead in values.T]
    assert_holds(read("\n".join(rows), fs=250), values)


@pytest.mark.parametrize("fs", [128, 360, 512, 800, 2048])
def test_the_rate_survives_times_rounded_to_milliseconds(read, fs):
    values = noise(3 * fs, 1)
    text = "time,a\n" + "".join(f"{i / fs:.3f},{a}\n" for i, (a,) in enumerate(values))
    assert_holds(read(text), values, fs)


def test_times_that_come_in_bursts_are_not_gaps(read):
    values = noise(5000, 1)
    text = "".join(f"{i // 10 * 0.04:.3f},{a}\n" for i, (a,) in enumerate(values))
    assert_holds(read("time,a\n" + text), values)


@pytest.mark.parametrize(("header", "clock"), [("time", "{t:.3f}"), ("sample", "{i}")])
def test_skipped_rows_are_gaps(read, header, clock):
    rows = lines(clock + ",{a},{b}", noise(400, 2)).splitlines()
    recording = read("\n".join([f"{header},a,b", *rows[:50], *rows[51:90], *rows[190:]]), fs=250)
    spans = [(start, len(samples)) for start, samples in recording.blocks()]
    assert spans == [(0, 50), (51, 39), (190, 210)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n" + lines("{a},{b}"), "no time column.*--fs"),
        ("index,a,b\n" + lines("{i},{a},{b}"), "--fs"),
        ("time,a,b\n" + lines("{i},{a},{b}"), "steps by 1, in no stated unit.*--fs"),
        ("time,a,b\n" + lines("{t:.1f},{a},{b}"), "too coarse.*--fs"),
        ("time,a,b\n" + lines("{t},{a},{b}") * 2, "backwards at sample 61"),
        ("# fs = 500\ntime,a,b\n" + lines("{t},{a},{b}"), "states 500 Hz.*gives 250 Hz"),
        ("time,a,b\n" + lines("{t},{a},{b}") + "1e9,1,2\n", "jumps by"),
        ("time,a,b\n" + lines("{t},{a},{b}") + "0.24,oops,1\n", "line 62, column 2: 'oops'"),
        ("a,b\nabout 1.5,2.5\n" + lines("{a},{b}"), "line 2, column 1"),
        ("time,a,b\n" + lines("{t},{a},{b}") + "0.24,1,228.5,1\n", "line 62 has 4 cells"),
        ("time,accel x\n" + lines("{t},{a}"), "--channels"),
        ("Export\n" + "512,498\n505,530\n" * 9, "one number or two"),
        ("time,a,b\n", "no samples"),
        ("%OpenBCI\n" + "7\n" * 9, "no column of numbers"),
        ("t,a\n" + "9" * 5000 + ",1\n2,1\n", "--fs"),
        ("", "empty"),
        ("\0\1\2\3" * 50, "neither text nor"),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_what_is_ambiguous_or_broken_is_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_nameless_table_is_daisy_only_with_large_last_leads(read):
    def table(gains):
        rows = np.column_stack([np.arange(2500) / 250, noise(2500, 8) * gains])
        return "".join(" ".join(f"{x:10.4f}" for x in row) + "\n" for row in rows)

    assert len(read(table([1] * 5 + [9] * 3)).lead_names) == 5
    assert len(read(table([1] * 8)).lead_names) == 8


def test_memory_does_not_grow_with_length(tmp_path, monkeypatch):
    monkeypatch.setattr(matrix, "_SPOOL_MEMORY_BYTES", 1000)
    monkeypatch.setattr(recording_module, "_BLOCK_VALUES", 1000)
    monkeypatch.setattr(timing, "_BLOCK_ROWS", 1000)
    monkeypatch.setattr(text_columns, "_BLOCK_LINES", 500)

    def peak(samples):
        path = write_csv(tmp_path / "r.csv", noise(samples, 1))
        tracemalloc.start()
        try:
            assert sum(len(block.samples) for block in open_recording(path).blocks()) == samples
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(36_000) < 1.2 * peak(12_000)


@pytest.mark.parametrize(
    ("header", "fs"),
    [
        ("# fs = 1.000000e+03", 1000),
        ("Sampling rate: 1 024 Hz", 1024),
        ("Sampling rate: 2,048 Hz", 2048),
        ("Sampling rate: 2,048 kHz", 2048),
        ("Sampling rate: 0.5 kS/s", 500),
        ("# Accelerometer sampling rate: 200 Hz\n# ECG sampling rate: 500 Hz", 500),
    ],
    ids=["exponent", "blank", "comma", "decimal-comma", "kilosamples", "the-ecgs"],
)
def test_spellings_of_a_stated_rate(read, header, fs):
    assert_holds(read(f"{header}\na,b\n" + lines("{a},{b}")), fs=fs)


def test_of_two_stated_rates_only_a_time_column_tells_which_holds(read):
    header = "# Original sampling rate: 1000 Hz\n# Sampling rate: 250 Hz\n"
    assert_holds(read(header + "time,a,b\n" + lines("{t},{a},{b}")))
    with pytest.raises(InputError, match=r"1000 Hz and 250 Hz.*--fs"):
        read(header + "a,b\n" + lines("{a},{b}"))


def test_decimal_commas_between_commas_with_a_blank(read):
    assert_holds(read("time, a, b\n" + lines("{t}, {a}, {b}").replace(".", ",")))


def test_a_time_in_minutes(read):
    rows = "".join(f"{i / 15000},{a},{b}\n" for i, (a, b) in enumerate(VALUES))
    assert_holds(read("time (mins),a,b\n" + rows))


def test_numbered_columns_of_whole_numbers(read):
    values = np.round(noise(60, 3)) + 512
    rows = "".join(",".join(f"{value:.0f}" for value in row) + "\n" for row in values)
    assert_holds(read("0,1,2\n" + rows, fs=250), values)


def test_numbered_leads_that_take_turns_are_refused(read):
    with pytest.raises(InputError, match="take turns among channel 1, channel 2"):
        read("time,channel,value\n" + lines("{t},1,{a}\n{t},2,{b}"))
