"""A whole result as JSON, the one format that can be read back."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.findings import Findings, Node, Talker
from dmvad_embedded.formats.text import read_text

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
    text = read_text(path)
    try:
        document = json.loads(text)
        version = document["version"]
        if version in range(1, VERSION + 1):
            return _result(document)
    except KeyError as error:
        raise InputError(f"{path} is not a dmvad result: it has no {error}") from error
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is not a dmvad result in JSON: {error}") from error
    raise InputError(f"{path} has version {version!r}; this release reads 1 to {VERSION}")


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
    warnings = tuple(document["warnings"])
    return Findings(str(document["name"]), float(document["duration"]), talkers, nodes, warnings)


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
