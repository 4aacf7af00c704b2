"""A whole result as JSON, the one format that can be read back."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from dmvad_embedded.formats.documents import read_document
from dmvad_embedded.formats.findings import Findings, Node, Talker

VERSION = 2  # 1 had no jumps, parts and azimuths


def format_json(result: Findings) -> str:
    document = {
        "version": VERSION,
        "name": result.name,
        "duration": result.duration,
        "hop": result.hop,
        "warnings": list(result.warnings),
        "nodes": [asdict(node) for node in result.nodes],
        "talkers": [
            {
                "name": talker.name,
                "talk_time": round(talker.talk_time, 7),
                "nodes": talker.nodes,
                "hearing": {node: round(value, 3) for node, value in talker.hearing.items()},
                "azimuth": talker.azimuth,
                "segments": talker.segments,
                "probability": talker.probability.astype(float).round(3).tolist(),
            }
            for talker in result.talkers
        ],
    }
    return _layout(document, "") + "\n"


def read_json(path: str | os.PathLike[str]) -> Findings:
    return read_document(path, "a dmvad result", VERSION, _result)


def _result(document: dict[str, Any]) -> Findings:
    talkers = tuple(
        Talker(
            str(talker["name"]),
            tuple((float(start), float(end)) for start, end in talker["segments"]),
            np.array(talker["probability"], np.float32),
            {node: float(value) for node, value in talker["hearing"].items()},
            None if talker.get("azimuth") is None else float(talker["azimuth"]),
        )
        for talker in document["talkers"]
    )
    nodes = tuple(map(_node, document["nodes"]))
    duration, warnings = float(document["duration"]), tuple(document["warnings"])
    if not 0 < duration < np.inf:
        raise ValueError(f"its duration is {duration}")
    for talker in talkers:
        if not nodes or talker.hearing.keys() != {node.name for node in nodes}:
            raise ValueError(f"the hearing of {talker.name} does not list its nodes")
    return Findings(str(document["name"]), duration, talkers, nodes, warnings)


def _node(node: dict[str, Any]) -> Node:
    jumps = tuple((float(time), float(size)) for time, size in node.get("jumps", ()))
    return replace(Node(**node), jumps=jumps, parts=tuple(map(str, node.get("parts", ()))))


def _layout(value: Any, indent: str) -> str:
    """Indented down to a talker's keys, so that a long array takes one line."""
    inner = indent + "  "
    if isinstance(value, dict) and len(indent) <= 4:
        items, ends = [f'"{key}": {_layout(item, inner)}' for key, item in value.items()], "{}"
    elif isinstance(value, list) and value and len(indent) <= 2:
        items, ends = [_layout(item, inner) for item in value], "[]"
    else:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    return f"{ends[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{ends[1]}"
