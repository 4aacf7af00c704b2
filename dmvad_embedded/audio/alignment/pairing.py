"""One node's clock against another's, if they share enough sound."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dmvad_embedded.audio.alignment.clock import Clock, Jump
from dmvad_embedded.audio.alignment.clock_fit import (
    Fit,
    Seconds,
    Step,
    fit_clock,
    lag_range,
)
from dmvad_embedded.audio.alignment.features import FRAME_SECONDS, Features
from dmvad_embedded.audio.alignment.gcc import (
    SHORT_WINDOW,
    WINDOW,
    WINDOW_SECONDS,
    Matches,
    corroborated,
    match_windows,
    short_scores,
)
from dmvad_embedded.audio.alignment.matching import (
    MIN_MATCHES,
    SUSTAINED,
    follow,
    follow_across_jumps,
    verify,
)
from dmvad_embedded.audio.alignment.search import Guess

MAX_LATENCY = 0.5  # seconds: of a wireless link, or of an echo through a call

_MIN_DRIFT_SUM = (
    0.002  # seconds over the whole node: less drift cannot be told from a moving talker
)
_LONG = 60  # matches: more than a jingle
_MAX_JUMP_SPAN = 128 * WINDOW  # frames in which a jump is located
_LAG_ERROR = 0.005  # seconds
_SHORT_CHANCE = 3.5  # the score that a short window reaches by chance
_PLAINLY_IN_STEP = 0.005  # seconds: lags that all lie this near to 0 need no closer look
_ONSET_WINDOWS = 40  # at most, in which the direct paths are sought
_MIN_ONSET_SHARE = 1 / 3  # of those: fewer may leave talkers out


@dataclass(frozen=True)
class Pairing:
    clock: Clock
    """From b's time to a's."""
    travel: float
    """The talkers' lags lie this many seconds to either side of it."""
    coverage: float
    """The share of the shorter node that was matched."""
    ambiguous: bool = False
    """What was taken for a change of talker may be a jump."""


def find_pairing(
    a: Features,
    b: Features,
    guesses: Iterable[Guess],
    undone: Sequence[Jump],
    *,
    same_length: bool,
    same_clock: bool,
) -> Pairing | None:
    """From the first guess that much shared sound confirms. `same_clock` allows only an offset.

    `undone` are the jumps that were taken out of a. If they were the other nodes', b has them too.
    """
    for guess in guesses:
        if same_clock and abs(guess.lag) > MAX_LATENCY:
            continue
        pace = verify(a, b, guess, drifts=not same_clock)
        if pace is None:
            continue
        paced = b.warped(Clock(pace=pace))
        time = guess.time * pace
        matches = follow(a, paced, Guess(time, guess.time + guess.lag - time))
        if len(matches) < MIN_MATCHES:
            continue
        if same_length and _is_echo(a, paced, matches):
            return None
        if not same_clock and (len(matches) >= SUSTAINED or _is_sustained(a, b, matches, False)):
            matches = follow_across_jumps(a, paced, matches)
        if not _is_sustained(a, paced, matches, same_length):
            continue
        if same_clock:
            low, high = lag_range(matches["lag"])
            found = Pairing(Clock((low + high) / 2), (high - low) / 2, _coverage(a, b, matches))
        else:
            fit = fit_clock(matches, undone)
            clock = _clock(a, paced, pace, fit)
            found = Pairing(clock, fit.travel, _coverage(a, b, matches), fit.ambiguous)
        return _without_reflections(a, b, found, matches["time"] / pace)
    return None


def _without_reflections(a: Features, b: Features, pairing: Pairing, times: Seconds) -> Pairing:
    """With the offset and travel time of the direct paths alone, unless noise hides the onsets."""
    clock = pairing.clock
    if abs(clock.offset) + pairing.travel <= _PLAINLY_IN_STEP:
        return pairing
    middles = [clock.elapsed(x) for x in times[:: -(-len(times) // _ONSET_WINDOWS)]]
    starts = np.rint(np.divide(middles, FRAME_SECONDS) - WINDOW / 2).astype(np.intp)
    direct = corroborated(match_windows(a, b.warped(clock), starts, clock.offset, onsets=True))
    if len(direct) < max(_MIN_ONSET_SHARE * len(starts), MIN_MATCHES):
        return pairing
    low, high = lag_range(direct["lag"])
    return replace(pairing, clock=replace(clock, offset=(low + high) / 2), travel=(high - low) / 2)


def _coverage(a: Features, b: Features, matches: Matches) -> float:
    return len(matches) * WINDOW_SECONDS / min(a.seconds, b.seconds)


def _is_sustained(a: Features, b: Features, matches: Matches, same_length: bool) -> bool:
    """Whether the nodes share their sound, and not just a jingle that both tracks hold."""
    coverage = _coverage(a, b, matches)
    spread = np.ptp(matches["time"]) / min(a.seconds, b.seconds)
    if coverage >= 0.4 or (coverage >= 0.2 and spread > 0.5):
        return True
    # Chance seldom puts a shared sound at the same time in both.
    near = abs(np.median(matches["lag"])) <= MAX_LATENCY
    if spread > 0.25 and len(matches) >= (MIN_MATCHES + 1 if near else SUSTAINED):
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
    loudest = first + np.argsort(-loudness.max(axis=1))[: max(len(frames) // 8, MIN_MATCHES)]
    return bool(np.isin(loudest, (matches["time"] / WINDOW_SECONDS).astype(int)).mean() < 0.4)


def _clock(a: Features, b: Features, pace: float, fit: Fit) -> Clock:
    """`b` is already at this pace."""
    jumps: list[Jump] = []
    for step in fit.steps:
        lag = fit.offset + fit.slope * step.time + sum(jump.size for jump in jumps)
        earliest = jumps[-1].at + max(-jumps[-1].size, 0) if jumps else 0
        at = _locate(a, b, step, lag, fit.travel) * (1 + fit.slope)
        jumps.append(Jump(max(at, earliest), step.size))
    clock = Clock(fit.offset, pace * (1 + fit.slope), tuple(jumps))
    if abs(clock.pace - 1) * b.seconds < _MIN_DRIFT_SUM:
        clock = Clock(fit.offset + (clock.pace - 1) * b.seconds / 2, 1.0, clock.jumps)
    return clock


def _locate(a: Features, b: Features, step: Step, lag: float, travel: float) -> float:
    """The time in b until which `lag` fits, and after which the new one does."""
    first, last = (round(time / FRAME_SECONDS) for time in (step.earliest, step.latest))
    extra = round(max(-step.size, 0) / FRAME_SECONDS)
    # After a long silence, which tells nothing, only the end is looked at.
    first = max(first, last - extra - _MAX_JUMP_SPAN)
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
