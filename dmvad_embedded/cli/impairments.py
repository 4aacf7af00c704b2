"""The options of `dmvad network` that say what goes wrong."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.cli.options import option_group
from dmvad_embedded.errors import InputError

if TYPE_CHECKING:
    from dmvad_embedded.network import Conditions

_SECONDS = r"(\d+\.?\d*|\.\d+)"


def check_real_links(values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        if name not in ("start", "stop") and value not in (None, ()):
            raise click.UsageError(f"--{name} needs simulated links, so leave out --processes")


def conditions_from(values: Mapping[str, Any], names: Sequence[str]) -> Conditions:
    from dmvad_embedded.network import Conditions, Split

    def index(name: str, flag: str) -> int:
        if name not in names:
            raise InputError(f"{flag} names no node: '{name}'; {suggest(name, names)}")
        return names.index(name)

    given = {name: value for name, value in values.items() if value is not None}
    ppm = given.pop("drift", 0)
    return Conditions(
        drift={node: ppm / 2 * (-1) ** node for node in range(len(names))},
        starts=[(index(name, "--start"), time) for name, time in given.pop("start")],
        stops=[(index(name, "--stop"), time) for name, time in given.pop("stop")],
        splits=[
            Split({index(name, "--split") for name in side}, start, end)
            for side, start, end in given.pop("split")
        ],
        **given,
    )


def _moment(text: str) -> tuple[str, float]:
    if not (match := re.fullmatch(rf"(.+)@{_SECONDS}", text)):
        raise ValueError(f"'{text}' is not NODE@SECONDS, as in node03@20")
    return match[1], float(match[2])


def _split(text: str) -> tuple[list[str], float, float]:
    if not (match := re.fullmatch(rf"(.+)@{_SECONDS}(?:-{_SECONDS})?", text)):
        raise ValueError(f"'{text}' is not NODE,...@FROM-TO, as in node01,node02@20-40")
    return match[1].split(","), float(match[2]), float(match[3] or math.inf)


def _dropout(text: str) -> tuple[float, float]:
    if not (match := re.fullmatch(rf"{_SECONDS}/{_SECONDS}", text)):
        raise ValueError(f"'{text}' is not SECONDS/PERIOD, as in 0.1/5")
    return float(match[1]), float(match[2])


def _chance(flag: str, text: str) -> Any:
    return click.option(flag, type=click.FloatRange(0, 1), metavar="P", help=text)


def _switch(flag: str, text: str) -> Any:
    text += " May be repeated."
    return click.option(flag, type=_moment, multiple=True, metavar="NODE@SECONDS", help=text)


impairment_options = option_group(
    click.option(
        "--radio",
        type=click.Choice(["esp-now", "802.15.4"]),
        help="Send sealed packets on one shared channel, with settings that suit it.",
    ),
    _chance("--loss", "The chance that a packet misses a receiver."),
    _chance("--reorder", "The chance that a packet is held back behind the next one or two."),
    _chance("--duplicate", "The chance that a packet arrives twice."),
    click.option("--delay", type=float, metavar="SECONDS", help="Of each link.  [default: 0.002]"),
    click.option("--jitter", type=float, metavar="SECONDS", help="Up to this much more delay."),
    click.option(
        "--drift", type=float, metavar="PPM", help="Every other node's clock runs this much faster."
    ),
    _switch("--stop", "Switch a node off."),
    _switch("--start", "Switch a node on late, or again with nothing remembered."),
    click.option(
        "--split",
        type=_split,
        multiple=True,
        metavar="NODE,...@FROM[-TO]",
        help="Cut these nodes off from the others for a while. May be repeated.",
    ),
    click.option(
        "--dropout",
        type=_dropout,
        metavar="SECONDS/PERIOD",
        help="Each node loses this much audio in every period, and reports it.",
    ),
    click.option("--seed", type=int, help="For the links' chances.  [default: 0]"),
)
