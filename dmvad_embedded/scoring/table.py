"""A score as text for the terminal."""

from __future__ import annotations

import math

from dmvad_embedded.formats.columns import format_columns
from dmvad_embedded.scoring.segments import Score


def format_table(score: Score) -> str:
    """A row per true talker, their means, and the DER."""
    lines = [_talker_table(score) if score.talkers else "The truth has no talker."]
    if score.extra:
        lines.append(f"Found, but not in the truth: {', '.join(score.extra)}")
    return "\n".join([*lines, f"DER {score.der:.1f}%"])


def _talker_table(score: Score) -> str:
    rows = [["talker", "found as", "CD %", "MD %", "FA %"]]
    for talker in score.talkers:
        rates = (f"{rate:.1f}" for rate in (talker.cd, talker.md, talker.fa))
        rows.append([talker.name, talker.match or "-", *rates])
    rows.append(["mean", "", *(f"{rate:.1f}" for rate in (score.cd, score.md, score.fa))])

    for heading, field in (("EER", "eer"), ("min Cllr", "min_cllr")):
        values = [getattr(talker, field) for talker in score.talkers]
        if None not in values:
            known = [value for value in values if not math.isnan(value)]
            values.append(sum(known) / len(known) if known else math.nan)
            cells = ["-" if math.isnan(value) else f"{value:.3f}" for value in values]
            for row, cell in zip(rows, [heading, *cells], strict=True):
                row.append(cell)

    return format_columns(rows, left=(0, 1))
