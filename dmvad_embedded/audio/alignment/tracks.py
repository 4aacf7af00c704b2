"""A recording's tracks, put in step with the first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate
from tempfile import SpooledTemporaryFile

import numpy as np

from dmvad_embedded.audio.alignment.clock import Clock
from dmvad_embedded.audio.alignment.features import FRAME_SAMPLES, Features, FeatureWriter, Indices
from dmvad_embedded.audio.alignment.placement import excerpts, latency_offsets, place
from dmvad_embedded.audio.alignment.tree import Candidate, lengths_agree
from dmvad_embedded.audio.reading.source import DAY, Source
from dmvad_embedded.audio.recording import Recording, Track
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE

_BY_HAND = 1.0  # seconds: a larger offset shows that the recorders were started one by one
_MAX_JUMPS_LISTED = 3
_FIRST_SECONDS = 180
_SPOOL_BYTES = 1 << 25  # a larger waveform goes to a temporary file


def align_tracks(
    recording: Recording, given: Mapping[int, float], *, free_channels: bool
) -> Recording:
    """Place the tracks, which all start at 0. The first, and those in `given`, are not searched.

    The channels of one source differ only in latency, unless they are `free_channels`.
    """
    tracks = recording.tracks
    one_clock = not free_channels and all(track.source is tracks[0].source for track in tracks)
    with _features(recording, excerpts(tracks[0].end // HOP) if one_clock else None) as features:
        clocks, groups = place(_candidates(tracks, features, free_channels), given)
    stamped = [group for group in groups[1:] if _stamped_start(tracks[group[0]], tracks)]
    for group in stamped:
        start = _stamped_start(tracks[group[0]], tracks)
        for k in group:
            clocks[k] = replace(clocks[k], offset=clocks[k].offset + start)
    tracks = tuple(map(_placed, tracks, clocks))
    warnings = [
        *(
            f"{_label(tracks[group[0]])} shares no sound with {tracks[0].name}, so it is placed by "
            f"its time stamp, at {tracks[group[0]].offset:+.3f} s"
            for group in stamped
        ),
        *_unplaced([group for group in groups if group not in stamped], tracks, given),
        *(_describe_jumps(track) for track in tracks if track.jumps),
    ]
    return replace(recording, tracks=tracks, warnings=(*recording.warnings, *warnings))


def share_sound(first: Source, second: Source) -> bool:
    """Whether two sources were recorded side by side, judged by their first minutes."""
    tracks = tuple(Track("", x, slice(None), _FIRST_SECONDS * x.rate) for x in (first, second))
    with _features(Recording("", tracks)) as features:
        heard = [x[: np.flatnonzero(x.loudness).max(initial=0) + 1] for x in features]
        _, groups = place([Candidate(x, k) for k, x in enumerate(heard)], {})
    return len(groups) == 1


@contextmanager
def _features(recording: Recording, frames: Indices | None = None) -> Iterator[list[Features]]:
    """Of each track, over its own length or of these frames only."""
    lengths = [track.end // HOP if frames is None else len(frames) for track in recording.tracks]
    with SpooledTemporaryFile(_SPOOL_BYTES) as file:
        if sum(lengths) * FRAME_SAMPLES > _SPOOL_BYTES:
            file.rollover()
        firsts = accumulate(lengths, initial=0)
        writers = [FeatureWriter(file, *x) for x in zip(firsts, lengths, strict=False)]
        first = 0
        for block in recording.read():
            count = len(block[0]) // HOP
            kept = slice(None) if frames is None else np.isin(first + np.arange(count), frames)
            for writer, pcm in zip(writers, block, strict=True):
                writer.push(pcm.reshape(count, HOP, -1)[kept].reshape(-1, pcm.shape[1]))
            first += count
        yield [writer.features for writer in writers]


def _candidates(
    tracks: Sequence[Track], features: Sequence[Features], free_channels: bool
) -> list[Candidate]:
    recorders: dict[int, list[int]] = {}
    for k, track in enumerate(tracks):
        recorders.setdefault(k if free_channels else id(track.source), []).append(k)
    candidates: dict[int, Candidate] = {}
    for number, channels in enumerate(recorders.values()):
        latencies = latency_offsets([features[k] for k in channels]) if channels[1:] else [0.0]
        for k, latency in zip(channels, latencies, strict=True):
            candidates[k] = Candidate(features[k], number, latency, _stamp(tracks[k], tracks))
    return [candidates[k] for k in range(len(tracks))]


def _stamp(track: Track, tracks: Sequence[Track]) -> float | None:
    """Seconds after the first file that has a stamp. Stamps begin again at midnight."""
    stamps = [x.source.stamp for x in tracks if x.source.stamp is not None]
    if track.source.stamp is None:
        return None
    return (track.source.stamp - stamps[0] + DAY / 2) % DAY - DAY / 2


def _stamped_start(track: Track, tracks: Sequence[Track]) -> float:
    """The start that the stamps give, or 0 if they look like those of clocks that were not set."""
    start, first = _stamp(track, tracks), tracks[0]
    if start is None or first.source.stamp is None or lengths_agree(track.seconds, first.seconds):
        return 0.0
    return start if -track.seconds < start < first.seconds else 0.0


def _placed(track: Track, clock: Clock) -> Track:
    jumps = tuple((round(at * SAMPLE_RATE), round(size * SAMPLE_RATE)) for at, size in clock.jumps)
    return replace(track, offset=clock.offset, drift=1 / clock.pace - 1, jumps=jumps)


def _label(track: Track) -> str:
    return track.name if track.microphones == 1 < track.source.channels else track.source.label


def _unplaced(
    groups: list[list[int]], tracks: Sequence[Track], given: Mapping[int, float]
) -> list[str]:
    """Warnings of the groups that nothing ties to the rest, unless all look like one session."""
    main = next((group for group in groups if len(group) > 1), groups[0])
    by_hand = any(abs(track.offset) > _BY_HAND for track in tracks)
    doubtful = [
        group
        for group in groups
        if group is not main
        and (by_hand or not lengths_agree(tracks[group[0]].seconds, tracks[main[0]].seconds))
    ]
    if doubtful and len(groups) == len(tracks) and not given:
        labels = ", ".join(map(_label, tracks[:3]))
        more = f" and {len(tracks) - 3} more" if len(tracks) > 3 else ""
        return [
            f"{labels}{more} share no sound and differ in length; they are taken to start "
            "together, so give offsets if they do not"
        ]
    return [
        f"{_label(tracks[group[0]])} shares no sound with the others, so it is taken to start "
        "with them; give offsets if it does not"
        if len(group) == 1
        else f"{', '.join(tracks[k].name for k in sorted(group))} share no sound with the others, "
        f"so {tracks[group[0]].name} is taken to start at 0"
        for group in doubtful
    ]


def _describe_jumps(track: Track) -> str:
    told = [
        f"{abs(size) / SAMPLE_RATE:.3f} s {'missing' if size > 0 else 'extra'} "
        f"at {time / SAMPLE_RATE:.1f} s"
        for time, size in track.placed_jumps[:_MAX_JUMPS_LISTED]
    ]
    more = len(track.jumps) - len(told)
    rest = f", and {more} more jumps" if more else ""
    return f"{track.name} has {', '.join(told)}{rest}; it was put back in step"
