"""What a node prints: one JSON object a line. docs/network.md describes them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.network.node import NodeEvent, NodeTalker

VERSION = 1

Line = dict[str, Any]


def ready_line(id: int) -> Line:
    return {"event": "ready", "version": VERSION, "id": id}


def event_line(event: NodeEvent, skipped: int) -> Line:
    line = {
        "event": event.kind,
        "talker": _label_text(event.talker),
        "time": (skipped + event.sample) / SAMPLE_RATE,
        "sample": event.sample,
        "frame": event.frame,
    }
    return line | {"into": _label_text(event.heir)} if event.heir else line


def status_line(
    kind: str, samples: int, skipped: int, status: Mapping[str, int], talkers: Sequence[NodeTalker]
) -> Line:
    return {
        "event": kind,
        "time": (skipped + samples) / SAMPLE_RATE,
        "sample": samples,
        "status": dict(status),
        "talkers": [
            {
                "talker": _label_text(talker.label),
                "host": talker.host,
                "probability": round(talker.probability, 3),
                "lag": talker.lag,
                "speaking": talker.speaking,
            }
            for talker in talkers
        ],
    }


def event_of(line: Line) -> NodeEvent:
    """Its `sample` is on the file's time line."""
    into = _label_of(line["into"]) if "into" in line else 0
    sample = round(line["time"] * SAMPLE_RATE)
    return NodeEvent(line["event"], _label_of(line["talker"]), into, sample, line["frame"])


def talkers_of(line: Line) -> list[NodeTalker]:
    return [
        NodeTalker(_label_of(x["talker"]), x["host"], x["probability"], x["lag"], x["speaking"])
        for x in line["talkers"]
    ]


def _label_text(label: int) -> str:
    """The id of the node that found the talker, and a serial number."""
    return f"{label >> 16:04x}-{label & 0xFFFF:04x}"


def _label_of(text: str) -> int:
    return int(text.replace("-", ""), 16)
