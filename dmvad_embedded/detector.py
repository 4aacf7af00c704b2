"""Who talks, live."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmvad_embedded.audio.live.framer import Framer
from dmvad_embedded.checks.limits import check_speakers
from dmvad_embedded.checks.values import check_choice
from dmvad_embedded.detection.pipeline import segment_talkers, segmenter_rules
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.detector_state import DetectorState, read_state, write_state
from dmvad_embedded.kernels.segmenter import Segmenter
from dmvad_embedded.methods.accumulator import Accumulator
from dmvad_embedded.methods.bands import accumulate
from dmvad_embedded.methods.bands.front_end import Sounds
from dmvad_embedded.methods.bands.group import SHORT_LAG, Group, Track, prolong
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE, Arith
from dmvad_embedded.result import Talker


@dataclass(frozen=True)
class Event:
    kind: Literal["start", "end", "merge"]
    talker: str
    time: float
    """Seconds since the stream began."""
    into: str | None = None
    """Of a merge: the talker that this one turned out to be. The old name is not used again."""


@dataclass(frozen=True)
class Update:
    """What has been decided since the last update."""

    events: tuple[Event, ...]
    probabilities: dict[str, NDArray[np.float32]]
    """For each known talker, a value from 0 to 1 per frame of 32 ms, from `first_frame` on."""
    first_frame: int


# Sorted, these are in the order in which events are reported.
_PendingEvent = tuple[int, int, int, int]  # sample, index in _KINDS, label, merged into
_KINDS: tuple[Literal["end", "merge", "start"], ...] = ("end", "merge", "start")


class Detector:
    """Takes every node's sound in chunks of any length, and tells who talks within 128 ms.

    `microphones` lists how many each node has. `speakers` is a hint of how many people talk.
    `least_speech`, `least_pause` and `padding` are in seconds, as for `detect`. They delay events.
    """

    def __init__(
        self,
        microphones: Sequence[int],
        sample_rate: int = SAMPLE_RATE,
        *,
        arith: Arith = "fixed",
        speakers: int | None = None,
        least_speech: float = 0.0,
        least_pause: float = 0.0,
        padding: float = 0.0,
    ) -> None:
        check_choice("arith", arith, Arith)
        check_speakers(speakers)
        self._rules = segmenter_rules(least_speech, least_pause, padding)
        self._framer = Framer(microphones, sample_rate)
        self._arith, self._speakers = arith, speakers
        self.reset()

    def push(self, nodes: Sequence[ArrayLike]) -> Update:
        """Take a chunk per node, (samples, microphones) or (samples,), all of one length."""
        return self._decide(self._group.listen(self._framer.push(nodes)))

    def flush(self) -> Update:
        """End the stream and any open speech. The talkers are kept, and time starts again."""
        pcm, samples = self._framer.flush()
        sounds = np.concatenate([self._last_sound, self._group.listen(pcm)], axis=1)
        tail = prolong(sounds, SHORT_LAG)[:, self._last_sound.shape[1] :] if samples else sounds
        update = self._decide(tail, samples)
        self._reset_time()
        return update

    def reset(self) -> None:
        """Forget everything, as if new."""
        self._restart(self._new_group(), {}, 0)

    @property
    def hearing(self) -> dict[str, NDArray[np.float32]]:
        """For each known talker: how well each node hears them, from 0 to 1 at the best node."""
        shares = self._group.hearing()
        return {name: shares[label] for label, name in self._names.items()}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write what has been learned about the room and its talkers. No sound is in it."""
        learned = self._group.write()
        write_state(
            path, DetectorState(self._framer.microphones, self._names, self._named, learned)
        )

    def load(self, path: str | os.PathLike[str]) -> None:
        """Start a new stream with what `save` wrote. On an error nothing changes."""
        state, group = read_state(path), self._new_group()
        if state.microphones != self._framer.microphones:
            raise InputError(
                f"{path} was saved for nodes with {list(state.microphones)} microphones, "
                f"not {list(self._framer.microphones)}"
            )
        if not group.read(state.learned) or group.hearing().keys() != state.names.keys():
            raise InputError(f"{path} is damaged: what it has learned does not fit its nodes")
        self._restart(group, state.names, state.named)

    def _new_group(self) -> Group:
        return Group(self._framer.microphones, self._arith, self._speakers)

    def _restart(self, group: Group, names: dict[int, str], named: int) -> None:
        self._group, self._names, self._named = group, names, named
        self._framer.flush()  # drops a part of a frame
        self._reset_time()

    def _reset_time(self) -> None:
        self._steps = 0
        self._segmenters: dict[int, Segmenter] = {}
        self._last_sound = self._group.listen(self._framer.flush()[0])  # none yet

    def _run(self, sounds: Sounds) -> list[Track]:
        return self._group.run(sounds)

    def _decide(self, sounds: Sounds, samples: int | None = None) -> Update:
        """`samples` is the stream's length, if these are its last sounds."""
        origin = self._steps - SHORT_LAG  # the frame that the first of these steps decides
        tracks = sorted(self._run(sounds), key=lambda track: (track.first, track.label))
        self._steps += sounds.shape[1]
        first, end = max(origin, 0), max(self._steps - SHORT_LAG, 0)
        if sounds.shape[1]:
            self._last_sound = sounds[:, -1:].copy()

        probabilities = {name: np.zeros(end - first, np.float32) for name in self._names.values()}
        pending: list[_PendingEvent] = []
        for track in tracks:
            start = max(origin + track.first, 0)
            reports = track.reports[start - origin - track.first :]
            row = probabilities.setdefault(self._name(track.label), np.zeros(end - first, "f4"))
            row[start - first :][: len(reports)] = reports["short_lag"] / np.float32(255)
            pending += self._events(track, start, reports["speech"], samples)

        events = tuple(
            Event(_KINDS[kind], self._names[label], time / SAMPLE_RATE, self._names.get(into))
            for time, kind, label, into in sorted(pending)
        )
        for track in tracks:
            if track.merged_into is not None:
                del self._names[track.label], self._segmenters[track.label]
        return Update(events, probabilities, first)

    def _name(self, label: int) -> str:
        if label not in self._names:
            self._named += 1
            self._names[label] = f"talker{self._named}"
        return self._names[label]

    def _events(
        self, track: Track, start: int, speech: NDArray[np.bool_], samples: int | None
    ) -> list[_PendingEvent]:
        if track.label not in self._segmenters:
            self._segmenters[track.label] = Segmenter(**self._rules)
            self._segmenters[track.label].skip(start * HOP)
        segmenter, end = self._segmenters[track.label], (start + len(speech)) * HOP
        limit = end if samples is None else min(end, samples)
        edges = segmenter.push(speech, max(limit - start * HOP, 0))
        if track.merged_into is not None or samples is not None:
            edges += segmenter.flush()
        pending = [(min(time, limit), _KINDS.index(kind), track.label, 0) for kind, time in edges]
        if track.merged_into:
            pending.append((limit, _KINDS.index("merge"), track.label, track.merged_into))
        return pending


class AccumulatingDetector(Detector):
    """For one stream, whose result is wanted at its end. Its memory grows with the stream."""

    def talkers(self, samples: int, nodes: Sequence[str]) -> tuple[Talker, ...]:
        """After `flush`: what `detect` gives for the stream, under the names given live."""
        labels = [label for label in self._accumulator.records if label in self._all_names]
        activity = self._accumulator.activity(labels, -(-samples // HOP))
        names = [self._all_names[label] for label in labels]
        return segment_talkers(activity, samples, self._rules, nodes, names)

    def _restart(self, group: Group, names: dict[int, str], named: int) -> None:
        super()._restart(group, names, named)
        self._accumulator, self._all_names = Accumulator(group.nodes), dict(names)

    def _run(self, sounds: Sounds) -> list[Track]:
        return accumulate(self._group, sounds, self._steps, self._accumulator, stream=True)

    def _name(self, label: int) -> str:
        name = self._all_names[label] = super()._name(label)
        return name
