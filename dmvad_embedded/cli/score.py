"""`dmvad score`."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dmvad_embedded.cli.terminal import print_result
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.rttm import read_rttm
from dmvad_embedded.formats.segment import by_talker

if TYPE_CHECKING:
    from dmvad_embedded.result import Result
    from dmvad_embedded.scoring import Score

_JSON_VERSION = 1


@click.command(
    epilog="""\b
Examples:
  dmvad score truth.rttm found.rttm --duration 60
  dmvad detect room/audio -o found.json && dmvad score room/truth.rttm found.json
  dmvad score truth.rttm live.rttm --skip 20 --json"""
)
@click.argument("truth", type=Path)
@click.argument("found", type=Path)
@click.option(
    "--duration",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="The recording's length.  [default: from a JSON file, or else the last segment's end]",
)
@click.option(
    "--skip",
    type=click.FloatRange(min=0),
    default=0.0,
    metavar="SECONDS",
    help="Leave out the start.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the table.")
def command(truth: Path, found: Path, duration: float | None, skip: float, as_json: bool) -> None:
    """Compare a result with the truth. Each is an RTTM file, or JSON from `dmvad detect`.

    Talkers are matched one to one, whatever their names. Correct decisions (CD), missed detections
    (MD) and false alarms (FA) are shares of all the time. The diarisation error rate (DER) is a
    share of the true speech, with overlap and no collar. If FOUND is JSON, its per-frame scores
    also give the equal error rate (EER) and the minimum Cllr.
    """
    from dmvad_embedded.scoring import format_table, score

    said, true_result = _read(truth)
    heard, result = _read(found)
    if duration is None and (either := result or true_result):
        duration = either.duration
    probabilities = {x.name: x.probability for x in result.talkers} if result else None
    try:
        rates = score(said, heard, duration=duration, start=skip, probabilities=probabilities)
    except ValueError as error:
        raise InputError(f"cannot score {found} against {truth}: {error}") from error
    print_result((_format_json(rates) if as_json else format_table(rates)) + "\n")


def _read(path: Path) -> tuple[dict[str, list[tuple[float, float]]], Result | None]:
    from dmvad_embedded.result import Result

    if path.suffix.lower() != ".json":
        return by_talker(read_rttm(path)), None
    result = Result.load(path)
    return by_talker(result.segments), result


def _format_json(rates: Score) -> str:
    means = {name: getattr(rates, name) for name in ("cd", "md", "fa", "worst_cd", "der")}
    talkers = [_rounded(asdict(talker)) for talker in rates.talkers]
    return json.dumps(
        {"version": _JSON_VERSION, **_rounded(means), "talkers": talkers, "extra": rates.extra},
        indent=2,
        ensure_ascii=False,
    )


def _rounded(values: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN, so an undefined rate is null."""
    return {
        name: (None if math.isnan(x) else round(x, 4)) if isinstance(x, float) else x
        for name, x in values.items()
    }
