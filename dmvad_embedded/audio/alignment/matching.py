"""The windows that two nodes both heard, from a guess outwards and across jumps."""

from __future__ import annotations

import numpy as np

from dmvad_embedded.audio.alignment.clock import Clock
from dmvad_embedded.audio.alignment.clock_fit import (
    fit_slope,
    lag_range,
)
from dmvad_embedded.audio.alignment.features import FRAME_SECONDS, Features, Indices
from dmvad_embedded.audio.alignment.gcc import (
    MATCH,
    WINDOW,
    WINDOW_SECONDS,
    Matches,
    corroborated,
    match_windows,
)
from dmvad_embedded.audio.alignment.search import MAX_DRIFT, Guess, search_levels, search_waveform

_BATCH = 32  # windows that are matched about one lag
_TRIAL = 16  # windows in which a guess is tested
MIN_MATCHES = 3  # among those
_DRIFT_STEP = 5e-4  # the waveform of a window still matches at half of this
_DRIFT_SUPPORT = 2  # probes behind a guess that is worth trying at every drift
_DRIFT_LEAD = 30  # in the sum of scores: four weak matches
SUSTAINED = 12  # matches: more than a chime or a cough that two tracks have in common
_MIN_UNMATCHED = 4.0  # seconds that are searched again, at an end or at a jump
_MIN_PAUSE = 20.0  # the same, where the lag is alike on both sides
_MAX_GUESSES = 3


def _windows(node: Features) -> Indices:
    return np.arange(0, len(node) - WINDOW // 2, WINDOW)


def verify(a: Features, b: Features, guess: Guess, drifts: bool) -> float | None:
    """The pace of b at which the waveform confirms the guess, or None if it does not."""
    starts = _windows(b)
    if not guess.score:  # A guess that no search made has no time, so try the busiest windows.
        frames = starts[:, None] + np.arange(WINDOW)
        theirs = a.active.take(frames + round(guess.lag / FRAME_SECONDS), mode="clip")
        busy = (theirs & b.active.take(frames, mode="clip")).sum(axis=1)
        chosen = starts[np.argsort(-busy, kind="stable")[:_TRIAL]]
        matches = corroborated(match_windows(a, b, chosen, guess.lag))
        return 1.0 if len(matches) >= MIN_MATCHES else None
    first = max(round(guess.time / FRAME_SECONDS) - _TRIAL * WINDOW // 2, 0)
    excerpt = b[first : first + _TRIAL * WINDOW]
    middle = guess.time - first * FRAME_SECONDS

    def matches_at(pace: float) -> Matches:
        paced = excerpt.warped(Clock(pace=pace))
        lag = guess.time + guess.lag - middle * pace
        return corroborated(match_windows(a, paced, _windows(paced), lag))

    pace, matches = 1.0, matches_at(1.0)
    # A drift that is not undone leaves weaker matches, whose lags scatter.
    steady = (
        len(matches) >= MIN_MATCHES
        and np.ptp(lag_range(matches["lag"])) <= FRAME_SECONDS
        and abs(guess.slope) <= _DRIFT_STEP / 2
        and (guess.support > _DRIFT_SUPPORT or len(matches) > _TRIAL * 3 // 4)
    )
    if drifts and not steady and guess.support >= _DRIFT_SUPPORT:
        trials = ((x, matches_at(x)) for x in 1 + np.arange(-MAX_DRIFT, MAX_DRIFT, _DRIFT_STEP))
        best = max(trials, key=lambda trial: trial[1]["score"].sum())
        # The best of so many trials is a little better by chance.
        if best[1]["score"].sum() > matches["score"].sum() + _DRIFT_LEAD:
            pace, matches = best
    if len(matches) < MIN_MATCHES:
        return None
    refined = pace * (1 + fit_slope(matches["time"], matches["lag"])) if drifts else pace
    if abs(refined - pace) <= _DRIFT_STEP / 2:
        return float(pace)
    return float(refined if matches_at(refined)["score"].sum() > matches["score"].sum() else pace)


def follow(a: Features, b: Features, guess: Guess) -> Matches:
    """Every window of b, outwards from the guess, each batch about the lag of the last."""
    starts = _windows(b)
    middle = int(np.searchsorted(starts, guess.time / FRAME_SECONDS))
    found = [np.zeros(0, MATCH)]
    for side in (starts[middle:], starts[:middle][::-1]):
        lag = guess.lag
        for first in range(0, len(side), _BATCH):
            found.append(match_windows(a, b, side[first : first + _BATCH], lag))
            if len(sure := corroborated(found[-1])) >= MIN_MATCHES:
                lag = float(np.median(sure["lag"]))
    return corroborated(np.concatenate(found))


def follow_across_jumps(a: Features, b: Features, matches: Matches) -> Matches:
    """Add the matches beyond jumps: what is unmatched in b is sought in what is unmatched in a."""
    found, pending = [matches], _unmatched(matches, (0, 0), (a.seconds, b.seconds))
    while pending:
        start, end = pending.pop()
        (a_first, b_first), (a_last, b_last) = (
            [max(round(time / FRAME_SECONDS), 0) for time in times] for times in (start, end)
        )
        more = _search(a[a_first:a_last], b[b_first:b_last])
        if len(more):
            more["time"] += b_first * FRAME_SECONDS
            more["lag"] += (a_first - b_first) * FRAME_SECONDS
            found.append(more)
            pending += _unmatched(more, start, end)
    # Where a stretch was searched again, the later finding stands.
    every = np.concatenate(found[::-1])
    return every[np.unique(every["time"] // WINDOW_SECONDS, return_index=True)[1]]


_Times = tuple[float, float]  # in a and in b


def _unmatched(matches: Matches, start: _Times, end: _Times) -> list[tuple[_Times, _Times]]:
    # A match far from all others may be chance, and must not hide a jump behind it.
    times = matches["time"]
    around = times.searchsorted(times + _MIN_UNMATCHED) - times.searchsorted(times - _MIN_UNMATCHED)
    matches = matches[around >= min(MIN_MATCHES, around.max())]
    middles = np.c_[matches["time"] + matches["lag"], matches["time"]]
    starts = np.vstack([start, middles + WINDOW_SECONDS / 2])
    ends = np.vstack([middles - WINDOW_SECONDS / 2, end])
    steady = np.r_[False, abs(np.diff(matches["lag"])) < FRAME_SECONDS, False]
    wide = (ends - starts).min(axis=1) >= np.where(steady, _MIN_PAUSE, _MIN_UNMATCHED)
    return [(tuple(x), tuple(y)) for x, y in zip(starts[wide], ends[wide], strict=True)]


def _search(a: Features, b: Features) -> Matches:
    # A repeated sound matches too, but leaves most of what is around it unmatched.
    enough = max(min(a.active.sum(), b.active.sum()) / WINDOW / 3, MIN_MATCHES + 1)
    best = np.zeros(0, MATCH)
    for search in (search_levels, search_waveform):
        for guess in search(a, b)[:_MAX_GUESSES]:
            if verify(a, b, guess, drifts=False):
                best = max(best, follow(a, b, guess), key=len)
                if len(best) >= enough:
                    return best
    return best if len(best) >= SUSTAINED else best[:0]
