"""The default method on a whole recording. docs/methods.md explains it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from dmvad_embedded.methods.accumulator import Accumulator
from dmvad_embedded.methods.bands.front_end import Sounds
from dmvad_embedded.methods.bands.group import (
    LONG_LAG,
    SHORT_LAG,
    Group,
    Track,
    any_absent,
    mark_absent,
    prolong,
)
from dmvad_embedded.methods.contract import HOP, Activity, Arith, Audio

_STRETCH = 3750  # frames heard at a time: two minutes, in which few people move
_RUN_UP = 96  # frames that a second hearing starts early, to settle its trackers
_LEARNED = 200  # frames of speech, after which a talker is known about as well as ever
_RANKED = 15  # frames over which talkers' probabilities are compared
_EVEN = 128  # a probability of one half


def segmentation(stream: bool) -> tuple[float, float, float]:
    """The least speech, least pause and padding, in seconds. Any would add to a stream's lag."""
    return (0.0, 0.0, 0.0) if stream else (0.1, 0.3, 0.0)


def run(audio: Audio, *, arith: Arith, speakers: int | None, stream: bool) -> Activity:
    group, frames = Group(audio.microphones, arith, speakers), -(-audio.samples // HOP)
    return decide(group, _stretches(audio, group, frames), frames, speakers, stream)


def decide(
    group: Group, stretches: Iterable[Sounds], frames: int, speakers: int | None, stream: bool
) -> Activity:
    """In a stream every decision is made as it would be live. Otherwise the start of each
    stretch is heard again, for as long as somebody was not yet well known in it."""
    found = Accumulator(group.nodes)
    first, before = 0, None
    for sounds in stretches:
        if first + sounds.shape[1] >= frames:
            sounds = prolong(sounds, SHORT_LAG if stream else LONG_LAG)
        accumulate(group, sounds, first, found, stream)
        if not stream and (young := _unsettled(found, first, sounds.shape[1])):
            run_up = sounds[:, _RUN_UP::-1] if before is None else before[:, -_RUN_UP:]
            _revisit(group.copy(), run_up, sounds[:, :young], first, found)
        first, before = first + sounds.shape[1], sounds

    spoken = {k: int(x.speech.sum()) for k, x in found.records.items() if stream or x.confirmed}
    labels = [label for label, count in spoken.items() if count]
    if not stream:
        labels = sorted(labels, key=lambda label: -spoken[label])[:speakers]
    activity = found.activity(labels, frames)
    known = group.delays()
    delays = {row: known[label] for row, label in enumerate(labels) if label in known}
    activity = replace(activity, delays=delays)
    return replace(activity, warnings=tuple(_doubts(activity, speakers)))


def _stretches(audio: Audio, group: Group, frames: int) -> Iterator[Sounds]:
    """The recording's sounds in stretches of about equal length."""
    length = frames / max(round(frames / _STRETCH), 1)
    held: list[Sounds] = []
    heard = 0
    for block in audio.blocks():
        held.append(sounds := group.listen(block))
        mark_absent(sounds, heard, audio.absences)
        heard += sounds.shape[1]
        if heard >= frames or sum(x.shape[1] for x in held) >= length:
            # Keep no reference here, so that the caller's copies can replace it.
            held = [np.concatenate(held, axis=1)]
            yield held.pop()


def accumulate(
    group: Group, sounds: Sounds, first: int, found: Accumulator, stream: bool
) -> list[Track]:
    """Take the steps from `first` on."""
    tracks = group.run(sounds)
    for track in tracks:
        _enter(track, first, found, stream)
        if len(track.reports):
            found.records[track.label].confirmed = bool(track.reports["confirmed"][-1])
    for track in sorted(tracks, key=lambda track: track.end):
        if track.merged_into:
            found.merge(track.label, track.merged_into)
    found.note_hearing(group.hearing())
    return tracks


def _enter(track: Track, first: int, found: Accumulator, stream: bool) -> None:
    step, reports = first + track.first, track.reports
    if stream:
        found.enter(track.label, step - SHORT_LAG, reports["speech"], reports["short_lag"])
    else:
        found.enter(track.label, step - LONG_LAG, reports["long_lag"] >= _EVEN, reports["long_lag"])


def _unsettled(found: Accumulator, first: int, steps: int) -> int:
    """How many of a stretch's steps went by before every talker was well known."""
    known = [np.flatnonzero(x.speech)[_LEARNED:] for x in found.records.values() if x.confirmed]
    last = max((int(frames[0]) if len(frames) else first + steps for frames in known), default=0)
    return min(max(last - first, 0), steps)


def _revisit(group: Group, run_up: Sounds, sounds: Sounds, first: int, found: Accumulator) -> None:
    """Decide again with what is known now."""
    absent = np.flatnonzero(any_absent(sounds)) + first
    records = list(found.records.values())
    for record in records:
        record.grow(first + sounds.shape[1])
    speaking = np.maximum(sum(x.speech[absent].astype(int) for x in records), 1)
    group.run(run_up, settled=True)
    for track in group.run(sounds, settled=True):
        _enter(track, first, found, stream=False)
    # A node that stands in for absent ones reports its speech for each of their talkers. So there
    # the first hearing says how many speak, and the second says who.
    if len(absent):
        means = [np.convolve(x.probability, np.ones(_RANKED), "same")[absent] for x in records]
        for record, rank in zip(records, np.negative(means).argsort(0).argsort(0), strict=True):
            record.speech[absent] &= rank < speaking


def _doubts(activity: Activity, speakers: int | None) -> Iterator[str]:
    talkers, nodes = activity.hearing.shape
    if nodes == 1 and talkers and not activity.delays and speakers != 1:
        yield "one node can only tell speech from no speech, so everyone counts as one talker"
    elif speakers and talkers < speakers:
        yield (
            f"found {talkers} of the {speakers} speakers; "
            "two people count as one unless some node is clearly nearer to one of them, "
            "or an array hears them from different sides"
        )
    placed = (x for row, x in enumerate(activity.hearing) if row not in activity.delays)
    best = [int(hearing.argmax()) for hearing in placed if hearing.any()]
    if len(set(best)) < len(best):
        yield "two talkers are heard best by the same node and may be confused; give each a node"
