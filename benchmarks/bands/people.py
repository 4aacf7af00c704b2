"""How the default method copes with people who come late, say little, or change seats.

python -m benchmarks.bands.people --speech DIR [--first-seed 1] [--seeds 7]
"""

from __future__ import annotations

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.bands.cases import Case, Spans, miscount
from benchmarks.bands.stagings import changing_seats, latecomer, leaning_back, taciturn
from benchmarks.markdown import publish, table
from dmvad_embedded.scenes import render
from dmvad_embedded.scoring import score

SECONDS = 60
ONE_MICROPHONE = {"microphones": 1, "drift_ppm": 0, "loudspeakers": 1}
PICKED_UP = 0.5  # seconds of their speech that a label must have got right


def _label(case: Case, found: Spans, talker: str, start: float, end: float) -> str | None:
    marks = score(case.truth, found, duration=end, start=start)
    return next((marked.match for marked in marks.talkers if marked.name == talker), None)


def keeps_label(case: Case, talker: str, since: float) -> bool:
    found = case.live()
    before = _label(case, found, talker, 0, since)
    return before is not None and before == _label(case, found, talker, since, case.seconds)


def delay(case: Case, talker: str, since: float) -> float:
    """How much of their speech from `since` on passes before a label of their own has them."""
    found, spoken = case.live(), 0.0
    match = _label(case, found, talker, since, case.seconds)
    for start, end in (span for span in case.truth[talker] if span[0] >= since):
        for first, last in sorted(found[match] if match else []):
            if min(last, end) - max(first, start) >= min(PICKED_UP, (end - start) / 2):
                return spoken + max(first - start, 0)
        spoken += end - start
    return np.inf


def main() -> None:
    parser = argparse.ArgumentParser(description="Latecomers, quiet people and changes of seat.")
    parser.add_argument("--speech", type=Path, metavar="DIR")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=7)
    args = parser.parse_args()

    delays, kept, counted = defaultdict(list), defaultdict(list), []
    for seed in range(args.first_seed, args.first_seed + args.seeds):
        options = {"seed": seed, "seconds": SECONDS, "speech": args.speech, **ONE_MICROPHONE}
        meeting, hall = render("meeting", **options), render("hall", snr_db=20, **options)
        for name, case in (
            ("joins a meeting", latecomer(meeting)),
            ("joins five others in a hall", latecomer(hall)),
            ("leans back by half a metre", leaning_back(meeting)),
            ("moves to an empty seat", changing_seats(meeting)),
        ):
            delays[name].append(delay(case, "A", SECONDS / 2))
            if "joins" not in name:
                kept[name].append(keeps_label(case, "A", SECONDS / 2))
        for talker in range(meeting.setup.talkers):
            case = taciturn(meeting, talker, 0.05, seed % 3)
            counted += [miscount(case.detect(stream=x)) == (0, 0) for x in (False, True)]

    header = ["Somebody", "Runs", "Seconds of speech until found, median", "most", "Label kept"]
    rows = [
        (
            name,
            len(x),
            f"{np.median(x):.1f}",
            f"{max(x):.1f}",
            sum(kept[name]) if kept[name] else "",
        )
        for name, x in delays.items()
    ]
    quiet = f"One who speaks 5% of the time is counted in {sum(counted)} of {len(counted)} runs."
    publish("bands", "people", f"{table(header, rows)}\n{quiet}\n")


if __name__ == "__main__":
    main()
