"""One node followed through another's recording, from a guess to its clock."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dmvad_embedded.audio.alignment.clock import Clock, Jump
from dmvad_embedded.audio.alignment.clock_fit import Step, fit_clock, fit_slope, lag_range
from dmvad_embedded.audio.alignment.features import FRAME_SECONDS, Features, Indices
from dmvad_embedded.audio.alignment.gcc import (
    MATCH,
    SHORT_WINDOW,
    WINDOW,
    WINDOW_SECONDS,
    Matches,
    corroborated,
    match_windows,
    short_scores,
)
from dmvad_embedded.audio.alignment.search import MAX_DRIFT, Guess, search_levels, search_waveform

MAX_LATENCY = 0.5  # seconds: of a wireless link, or of an echo through a call

_BATCH = 32  # windows that are matched about one lag
_TRIAL = 16  # windows in which a guess is tested
_MIN_MATCHES = 3  # among those
_DRIFT_STEP = 5e-4  # the waveform of a window still matches at half of this
_DRIFT_SUPPORT = 2  # probes behind a guess that is worth trying at every drift
_DRIFT_LEAD = 30  # in the sum of scores: four weak matches
_MIN_SLIP = 0.002  # seconds over the whole node: less drift cannot be told from a moving talker
_SUSTAINED = 12  # matches: more than a chime or a cough that two tracks have in common
_LONG = 60  # matches: more than a jingle
_MIN_UNMATCHED = 4.0  # seconds that are searched again, at an end or at a jump
_MIN_PAUSE = 20.0  # the same, where the lag is alike on both sides
_MAX_GUESSES = 3
_LAG_ERROR = 0.005  # seconds
_SHORT_CHANCE = 3.5  # the score that a short window reaches by chance


@dataclass(frozen=True)
class Link:
    clock: Clock
    """From b's time to a's."""
    travel: float
    """The talkers' lags lie this many seconds to either side of it."""
    coverage: float
    """The share of the shorter node that was matched."""


def find_link(
    a: Features, b: Features, guesses: Iterable[Guess], *, same_length: bool, same_clock: bool
) -> Link | None:
    """From the first guess that much shared sound bears out. `same_clock` allows only an offset."""
    for guess in guesses:
        if same_clock and abs(guess.lag) > MAX_LATENCY:
            continue
        pace = _trial(a, b, guess, drifts=not same_clock)
        if pace is None:
            continue
        paced = b.warped(Clock(pace=pace))
        time = guess.time * pace
        matches = _follow(a, paced, Guess(time, guess.time + guess.lag - time))
        if len(matches) < _MIN_MATCHES:
            continue
        if same_length and _is_echo(a, paced, matches):
            return None
        if not same_clock and (len(matches) >= _SUSTAINED or _is_sustained(a, b, matches, False)):
            matches = _complete(a, paced, matches)
        if not _is_sustained(a, paced, matches, same_length):
            continue
        if same_clock:
            low, high = lag_range(matches["lag"])
            return Link(Clock((low + high) / 2), (high - low) / 2, _coverage(a, b, matches))
        return _link(a, paced, pace, matches)
    return None


def lags_as_they_are(a: Features, b: Features) -> tuple[float, float] | None:
    """The range of lags near 0 in the nodes' first minute, if they share sound there."""
    matches = corroborated(match_windows(a, b, _windows(b)[: 2 * _BATCH], 0))
    if len(matches) < _MIN_MATCHES:
        return None
    # A reflection may give the peak for a whole turn, but a weak one.
    return lag_range(matches["lag"][matches["score"] >= np.median(matches["score"])])


def _coverage(a: Features, b: Features, matches: Matches) -> float:
    return len(matches) * WINDOW_SECONDS / min(a.seconds, b.seconds)


def _windows(node: Features) -> Indices:
    return np.arange(0, len(node) - WINDOW // 2, WINDOW)


def _trial(a: Features, b: Features, guess: Guess, drifts: bool) -> float | None:
    """The pace at which the waveform bears the guess out, if there is one."""
    starts = _windows(b)
    if not guess.score:  # It is tied to no moment, so the busiest windows are tried.
        frames = starts[:, None] + np.arange(WINDOW)
        theirs = a.active.take(frames + round(guess.lag / FRAME_SECONDS), mode="clip")
        busy = (theirs & b.active.take(frames, mode="clip")).sum(axis=1)
        chosen = starts[np.argsort(-busy, kind="stable")[:_TRIAL]]
        matches = corroborated(match_windows(a, b, chosen, guess.lag))
        return 1.0 if len(matches) >= _MIN_MATCHES else None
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
        len(matches) >= _MIN_MATCHES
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
    if len(matches) < _MIN_MATCHES:
        return None
    refined = pace * (1 + fit_slope(matches["time"], matches["lag"])) if drifts else pace
    if abs(refined - pace) <= _DRIFT_STEP / 2:
        return float(pace)
    return float(refined if matches_at(refined)["score"].sum() > matches["score"].sum() else pace)


def _follow(a: Features, b: Features, guess: Guess) -> Matches:
    """Every window of b, outwards from the guess, each batch about the lag of the last."""
    starts = _windows(b)
    middle = int(np.searchsorted(starts, guess.time / FRAME_SECONDS))
    found = [np.zeros(0, MATCH)]
    for side in (starts[middle:], starts[:middle][::-1]):
        lag = guess.lag
        for first in range(0, len(side), _BATCH):
            found.append(match_windows(a, b, side[first : first + _BATCH], lag))
            if len(sure := corroborated(found[-1])) >= _MIN_MATCHES:
                lag = float(np.median(sure["lag"]))
    return corroborated(np.concatenate(found))


def _is_sustained(a: Features, b: Features, matches: Matches, same_length: bool) -> bool:
    """Whether the nodes share their sound, and not just a jingle that both tracks hold."""
    coverage = _coverage(a, b, matches)
    spread = np.ptp(matches["time"]) / min(a.seconds, b.seconds)
    if coverage >= 0.4 or (coverage >= 0.2 and spread > 0.5):
        return True
    # Chance seldom puts a shared sound at the same time in both.
    near = abs(np.median(matches["lag"])) <= MAX_LATENCY
    if spread > 0.25 and len(matches) >= (_MIN_MATCHES + 1 if near else _SUSTAINED):
        return True
    # Tracks of one length most likely began together, so they need more to be moved far.
    return len(matches) >= _LONG and bool(near or not same_length)


def _is_echo(a: Features, b: Features, matches: Matches) -> bool:
    """Whether one plays the other through a loudspeaker, while its own talker stays unheard."""
    lag = float(np.median(matches["lag"]))
    if abs(lag) > MAX_LATENCY:
        return False
    first, last = np.round(matches["time"][[0, -1]] / WINDOW_SECONDS - 0.5).astype(int)
    frames = np.arange(first * WINDOW, (last + 1) * WINDOW).reshape(-1, WINDOW)
    later = a if lag > 0 else b
    loudness = later.loudness.take(frames + round(max(lag, 0) / FRAME_SECONDS), mode="clip")
    loudest = first + np.argsort(-loudness.max(axis=1))[: max(len(frames) // 8, _MIN_MATCHES)]
    return bool(np.isin(loudest, (matches["time"] / WINDOW_SECONDS).astype(int)).mean() < 0.4)


def _complete(a: Features, b: Features, matches: Matches) -> Matches:
    """Add those beyond jumps: what is unmatched in b is sought in what is unmatched in a."""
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
    matches = matches[around >= min(_MIN_MATCHES, around.max())]
    middles = np.c_[matches["time"] + matches["lag"], matches["time"]]
    starts = np.vstack([start, middles + WINDOW_SECONDS / 2])
    ends = np.vstack([middles - WINDOW_SECONDS / 2, end])
    steady = np.r_[False, abs(np.diff(matches["lag"])) < FRAME_SECONDS, False]
    wide = (ends - starts).min(axis=1) >= np.where(steady, _MIN_PAUSE, _MIN_UNMATCHED)
    return [(tuple(x), tuple(y)) for x, y in zip(starts[wide], ends[wide], strict=True)]


def _search(a: Features, b: Features) -> Matches:
    # A repeated sound matches too, but leaves most of what is around it unmatched.
    enough = max(min(a.active.sum(), b.active.sum()) / WINDOW / 3, _MIN_MATCHES + 1)
    best = np.zeros(0, MATCH)
    for search in (search_levels, search_waveform):
        for guess in search(a, b)[:_MAX_GUESSES]:
            if _trial(a, b, guess, drifts=False):
                best = max(best, _follow(a, b, guess), key=len)
                if len(best) >= enough:
                    return best
    return best if len(best) >= _SUSTAINED else best[:0]


def _link(a: Features, b: Features, pace: float, matches: Matches) -> Link:
    """`b` is already at this pace."""
    fit = fit_clock(matches)
    jumps: list[Jump] = []
    for step in fit.steps:
        lag = fit.offset + fit.slope * step.time + sum(jump.size for jump in jumps)
        earliest = jumps[-1].at + max(-jumps[-1].size, 0) if jumps else 0
        at = _locate(a, b, step, lag, fit.travel) * (1 + fit.slope)
        jumps.append(Jump(max(at, earliest), step.size))
    clock = Clock(fit.offset, pace * (1 + fit.slope), tuple(jumps))
    if abs(clock.pace - 1) * b.seconds < _MIN_SLIP:
        clock = Clock(fit.offset + (clock.pace - 1) * b.seconds / 2, 1.0, clock.jumps)
    return Link(clock, fit.travel, _coverage(a, b, matches))


def _locate(a: Features, b: Features, step: Step, lag: float, travel: float) -> float:
    """The time in b until which `lag` fits, and after which the new one does."""
    first, last = (round(time / FRAME_SECONDS) for time in (step.earliest, step.latest))
    extra = round(max(-step.size, 0) / FRAME_SECONDS)
    # After a long silence, which tells nothing, only the end is looked at.
    first = max(first, last - extra - 4 * _BATCH * WINDOW)
    hop = SHORT_WINDOW // 2
    starts = np.arange(max(first - WINDOW, 0), max(last - extra, first) + WINDOW, hop)
    reach = min(travel + _LAG_ERROR, abs(step.size) / 2)
    old = short_scores(a, b, starts, lag, reach)
    new = short_scores(a, b, starts + extra, lag + step.size, reach)
    evidence = np.maximum(old, _SHORT_CHANCE) - np.maximum(new, _SHORT_CHANCE)
    sums = np.r_[0, evidence.cumsum()]
    # In a pause all times fit alike, and its middle is taken.
    middle = np.median(np.flatnonzero(sums >= sums.max() - 1))
    return float(starts[0] + (middle + 0.5) * hop) * FRAME_SECONDS
