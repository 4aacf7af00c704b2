"""The steps from a loaded recording to a result: a method, then the segmenter."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmvad_embedded.audio.faults import ALIKE, describe_fault
from dmvad_embedded.audio.recording import Recording
from dmvad_embedded.checks.limits import check_segmenter_rule, check_speakers
from dmvad_embedded.checks.values import check_choice
from dmvad_embedded.errors import InputError
from dmvad_embedded.kernels.segmenter import segment
from dmvad_embedded.methods import bands, paper
from dmvad_embedded.methods.bands.azimuth import azimuth, check_geometry
from dmvad_embedded.methods.contract import MAX_NODES_FOR_DIRECTION, SAMPLE_RATE, Activity, Arith
from dmvad_embedded.methods.paper_options import PaperOptions
from dmvad_embedded.result import Node, Result, Talker

Method = Literal["bands", "paper"]

Rules = Mapping[str, int]
"""The segmenter's arguments, in samples."""

_RULES = ("least_speech", "least_pause", "padding")


def segmenter_rules(*seconds: float) -> Rules:
    """From the least speech, the least pause and the padding."""
    named = zip(_RULES, seconds, strict=True)
    return {name: round(SAMPLE_RATE * check_segmenter_rule(name, x)) for name, x in named}


def segment_talkers(
    activity: Activity,
    samples: int,
    rules: Rules,
    nodes: Sequence[str],
    names: Sequence[str] | None = None,
    places: NDArray[np.float64] | None = None,
) -> tuple[Talker, ...]:
    """Those whom the segmenter leaves any speech, in the order in which they begin.

    Without `names`, they are numbered in that order. `places` is the arrays' geometry.
    """
    spans = [segment(speech, samples, **rules) for speech in activity.speech]
    order = sorted((k for k, x in enumerate(spans) if len(x)), key=lambda k: spans[k][0, 0])
    return tuple(
        Talker(
            names[k] if names else f"talker{number}",
            tuple(map(tuple, (spans[k] / SAMPLE_RATE).tolist())),
            np.asarray(activity.probability[k], np.float32),
            dict(zip(nodes, activity.hearing[k].tolist(), strict=True)),
            azimuth(activity.delays[k], places)
            if places is not None and k in activity.delays
            else None,
        )
        for number, k in enumerate(order, 1)
    )


@dataclass(frozen=True)
class Pipeline:
    """The options of `detect` that follow loading, checked before it."""

    method: Method
    arith: Arith
    speakers: int | None
    least_speech: float | None
    least_pause: float | None
    padding: float | None
    paper: PaperOptions | None
    geometry: ArrayLike | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, Method)
        check_choice("arith", self.arith, Arith)
        check_speakers(self.speakers)
        self._rules(stream=False)
        if self.paper is not None and self.method != "paper":
            raise InputError(f"the paper's options do not apply to the {self.method} method")
        if self.geometry is not None:
            check_geometry(self.geometry)

    def analyse(self, recording: Recording, stream: bool) -> Activity:
        self._places(recording)  # refuses a wrong geometry before the work
        if self.method == "bands":
            return bands.run(recording, arith=self.arith, speakers=self.speakers, stream=stream)
        options = self.paper or PaperOptions()
        if not stream:
            return paper.run(recording, self.arith, self.speakers, options)
        from dmvad_embedded.network import paper_stream

        return paper_stream.run(recording, self.arith, self.speakers, options)

    def conclude(self, recording: Recording, activity: Activity, stream: bool) -> Result:
        talkers = segment_talkers(
            activity,
            recording.samples,
            self._rules(stream),
            recording.names,
            places=self._places(recording),
        )
        faults = recording.diagnose().faults
        nodes = tuple(
            Node(
                track.name,
                track.microphones,
                track.start / SAMPLE_RATE,
                round(track.drift * 1e6, 2),
                faults.get(k),
                tuple((at / SAMPLE_RATE, size / SAMPLE_RATE) for at, size in track.placed_jumps),
                track.source.parts,
            )
            for k, track in enumerate(recording.tracks)
        )
        reports = (describe_fault(node.name, node.fault) for node in nodes if node.fault)
        method_warnings = [ALIKE] if recording.diagnose().alike else activity.warnings
        warnings = (*recording.warnings, *reports, *method_warnings)
        return Result(recording.name, recording.samples / SAMPLE_RATE, talkers, nodes, warnings)

    def _places(self, recording: Recording) -> NDArray[np.float64] | None:
        if self.geometry is None:
            return None
        places, counts = check_geometry(self.geometry), recording.microphones
        if self.method != "bands" or len(counts) > MAX_NODES_FOR_DIRECTION:
            raise InputError(
                f"geometry needs the bands method and at most {MAX_NODES_FOR_DIRECTION} nodes, "
                f"not {self.method} and {len(counts)}"
            )
        if {*counts} - {1} != {len(places)}:
            raise InputError(f"geometry has {len(places)} microphones, but the nodes have {counts}")
        return places

    def _rules(self, stream: bool) -> Rules:
        defaults = (bands if self.method == "bands" else paper).segmentation(stream)
        given = self.least_speech, self.least_pause, self.padding
        pairs = zip(given, defaults, strict=True)
        return segmenter_rules(*(default if own is None else own for own, default in pairs))
