"""Score the default method and the peers on one kind of scene."""

from __future__ import annotations

import inspect
import pickle
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from benchmarks.peers import tuning, vads
from benchmarks.peers.cases import Case, memoised
from dmvad_embedded import detect
from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.scoring import Score, score

OURS = {"dmvad": False, "dmvad, live": True}  # whether it streams

_Talkers = dict[str, list[tuple[float, float]]]


@dataclass
class Accuracy:
    scores: dict[str, list[Score]] = field(default_factory=dict)
    """By detector, one for each scene."""
    counted: int = 0
    """The scenes in which dmvad found the right number of talkers."""

    def ders(self) -> dict[str, float]:
        return {
            name: float(np.mean([one.der for one in scores]))
            for name, scores in self.scores.items()
        }


def measure(cases: Iterable[Case]) -> Accuracy:
    """Holds one scene's audio at a time."""
    accuracy = Accuracy({name: [] for name in OURS})
    heard: dict[str, list[tuning.Heard]] = {peer: [] for peer in vads.versions()}
    truths = []
    for case in cases:
        truth = _in_seconds(case.segments)
        truths.append((truth, case.seconds))
        for name, stream in OURS.items():
            talkers = detect(case.audio, SAMPLE_RATE, stream=stream).talkers
            found = {talker.name: talker.segments for talker in talkers}
            accuracy.scores[name].append(score(truth, found, duration=case.seconds))
            accuracy.counted += not stream and len(found) == sum(map(bool, truth.values()))
        for peer, scenes in heard.items():
            scenes.append(tuning.hear(peer, case))

    for peer, scenes in heard.items():
        setting = _tuned(scenes, tuning.GATES if len(scenes[0].speaking) > 1 else tuning.OPEN)
        accuracy.scores[peer] = [
            score(truth, _in_seconds(scene.segments(setting)), duration=seconds)
            for scene, (truth, seconds) in zip(scenes, truths, strict=True)
        ]
    return accuracy


def _tuned(scenes: Sequence[tuning.Heard], gates: Sequence[tuning.Gate]) -> tuning.Setting:
    ingredients = inspect.getsource(tuning), pickle.dumps(scenes), gates
    return memoised(ingredients, lambda: tuning.best_setting(scenes, gates))


def _in_seconds(talkers: Sequence[NDArray[np.int64]]) -> _Talkers:
    return {
        str(index): [(start, end) for start, end in (segments / SAMPLE_RATE).tolist()]
        for index, segments in enumerate(talkers)
    }
