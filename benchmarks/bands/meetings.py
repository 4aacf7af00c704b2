"""DER and the count on labelled recordings of your own, batch and live.

    python -m benchmarks.bands.meetings [--truth FOLDER] MEETING...

A meeting is a folder with a file for each node, in it or in its audio/, and one .rttm. Of AMI's
files only the headsets are taken. With --truth the labels are FOLDER/<the meeting's name>.rttm.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from benchmarks.markdown import table
from dmvad_embedded import InputError, detect, read_rttm
from dmvad_embedded.formats.segment import by_talker
from dmvad_embedded.scoring import score


def row(meeting: Path, labels: Path | None) -> list[str]:
    candidates = [labels / f"{meeting.name}.rttm"] if labels else sorted(meeting.glob("*.rttm"))
    if len(candidates) != 1:
        raise InputError(f"{meeting} has {len(candidates)} .rttm files, and needs one or --truth")
    truth = by_talker(read_rttm(candidates[0]))
    folder = meeting / "audio" if (meeting / "audio").is_dir() else meeting
    cells = [meeting.name, str(len(truth))]
    for stream in (False, True):
        result = detect(sorted(folder.glob("*.Headset-*")) or folder, stream=stream)
        marks = score(truth, by_talker(result.segments), duration=result.duration)
        cells += [str(len(result.talkers)), f"{marks.der:.1f}"]
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description="The default method on labelled meetings.")
    parser.add_argument("meetings", type=Path, nargs="+", metavar="MEETING")
    parser.add_argument("--truth", type=Path, metavar="FOLDER")
    args = parser.parse_args()
    try:
        rows = [row(meeting, args.truth) for meeting in args.meetings]
    except InputError as error:
        parser.error(str(error))
    print(table(["Meeting", "Talkers", "Found", "DER", "Found live", "DER live"], rows), end="")


if __name__ == "__main__":
    main()
