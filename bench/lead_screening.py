"""How many real leads would be left out if they came as a table's nameless columns.

    python bench/lead_screening.py [FOLDER...]

The default is the abdominal recordings in FECGMON_DATA. Each is tried whole, and by its first two
seconds, which is all that standard input is judged by.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

from fecgmon.readers import Recording, open_recording
from fecgmon.readers.discovery import find_records
from fecgmon.readers.screening import screened
from fecgmon.readers.signal_file import Channel, Span

FOLDERS = "cinc2013/set-a cinc2013/set-b adfecgdb labour nifecgdb nifeadb ninfea-512hz icelandic"
OPENING_S = 2


def left_out(recording: Recording, seconds: float) -> dict[str, str]:
    """The reason, by the lead's name."""
    frames = min(recording.samples, round(seconds * recording.fs))
    samples = recording.read()[:frames]
    table = replace(
        recording.file,
        channels=[Channel("")] * samples.shape[1],
        frame_hz=recording.fs,
        runs=[Span(0, frames, 0)],
        read=lambda first, last, indices: list(samples[first:last, indices].T),
        is_table=True,
    )
    judged = zip(recording.lead_names, screened(table, None).channels, strict=True)
    return {name: channel.not_a_lead for name, channel in judged if channel.not_a_lead}


def main() -> None:
    data = Path(os.environ.get("FECGMON_DATA", "../shared/data"))
    paths = find_records(sys.argv[1:] or [data / folder for folder in FOLDERS.split()])
    recordings = [open_recording(path) for path in paths]
    leads = sum(len(recording.indices) for recording in recordings)
    for part in ("whole", "opening"):
        count = 0
        for recording in recordings:
            reasons = left_out(recording, recording.seconds if part == "whole" else OPENING_S)
            count += len(reasons)
            if reasons:
                print(f"  {recording.name}: {reasons}")
        print(f"{part}: {count} of {leads} leads in {len(recordings)} records are left out")


if __name__ == "__main__":
    main()
