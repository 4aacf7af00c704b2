"""A drift and jumps, from the lags between two nodes.

A lag is the clocks' difference plus the difference of the sound's paths. That second part changes
with the talker, but it is bounded, it recurs, and the level difference changes with it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dmvad_embedded.audio.alignment.clock import Jump
from dmvad_embedded.audio.alignment.gcc import Matches
from dmvad_embedded.audio.alignment.search import MAX_DRIFT

Seconds = NDArray[np.float64]

MAX_TRAVEL = 0.07  # seconds that sound takes to cross a large hall

_JITTER = 0.0005  # seconds by which one seated talker's lag varies
_SLACK = 0.005  # seconds beyond the talkers' range that still fit a piece
_MIN_JUMP = 0.012  # seconds
_MAX_IGNORED = 0.021  # seconds that smaller steps may add up to
_JUMP_COST = 3.5  # matches that a new piece must explain
_NEIGHBOURS = 15  # matches on each side within which a talker is expected to recur
_STRAYS = 2  # among those
_SAME_TALKER_DB = 3.0
_DOUBTFUL = 6  # matches at the end of a piece that may belong to the next
_CONTEXT = 100  # matches on each side of a step
_MIN_SUPPORT = 10  # of those, for a step that talkers could make
_PAIR_DISTANCES = 60
_COMMON_DRIFT = 3e-4


@dataclass(frozen=True)
class Step:
    time: float
    """Of the first match after it."""
    size: float
    earliest: float
    latest: float
    """It surely lies between these two times."""


@dataclass(frozen=True)
class Fit:
    offset: float
    """The lag at time 0, midway between the talkers'."""
    slope: float
    steps: list[Step]
    travel: float
    """The talkers' lags lie this far to either side."""
    ambiguous: bool
    """A step as large as a jump was put down to a change of talker."""


def fit_clock(matches: Matches, expected: Sequence[Jump]) -> Fit:
    """`matches` are in the order of time. A step like an `expected` jump needs no more evidence."""
    slope = fit_slope(matches["time"], matches["lag"])
    pieces = _split(matches, matches["lag"] - slope * matches["time"])
    steps, ambiguous = _steps(matches, pieces, slope, expected)
    times, lags = (np.concatenate(pieces)[name] for name in ("time", "lag"))
    for step in steps:
        lags = lags - step.size * (times >= step.time)
    low, high = lag_range(lags - slope * times)
    return Fit((low + high) / 2, slope, steps, (high - low) / 2, ambiguous)


def lag_range(lags: Seconds) -> tuple[float, float]:
    """The least and the greatest, without the rarer ones that reflections give."""
    spare = (len(lags) + 4) // 10
    ordered = np.sort(lags)
    return float(ordered[spare]), float(ordered[-1 - spare])


def fit_slope(times: Seconds, lags: Seconds) -> float:
    """The slope on which most pairs of matches lie, near pairs and distant ones alike.

    A regression would take a change of talker, or a jump, for drift.
    """
    distances = np.unique(np.geomspace(1, max(len(times) - 1, 1), _PAIR_DISTANCES).astype(int))
    apart, rise = (np.concatenate([x[k:] - x[:-k] for k in distances]) for x in (times, lags))
    apart, rise = apart[apart > 0], rise[apart > 0]
    lows, highs = (np.sort((rise + error) / apart) for error in (-_JITTER, _JITTER))
    edges = np.sort(np.r_[lows, highs, -MAX_DRIFT, MAX_DRIFT]).clip(-MAX_DRIFT, MAX_DRIFT)
    trials = np.r_[0, (edges[1:] + edges[:-1]) / 2]
    votes = lows.searchsorted(trials, "right") - highs.searchsorted(trials)
    # Chance lines up a few pairs, so a slope needs a lead over none, and a rare one a larger lead.
    needed = np.where(trials == 0, 0, np.where(abs(trials) <= _COMMON_DRIFT, 2, 3))
    best = trials[(votes - needed * np.sqrt(votes)).argmax()]
    on_line = abs(rise - best * apart) <= _JITTER
    return float(rise[on_line] @ apart[on_line] / (apart[on_line] ** 2).sum()) if best else 0.0


def _split(matches: Matches, lags: Seconds) -> list[Matches]:
    """Into runs about one lag each, by the Viterbi algorithm. Strays are left out."""
    width = _talker_range(lags) / 2 + _SLACK
    if np.ptp(lags) <= 2 * width:
        return [matches]
    grid = _SLACK / 2
    centres = np.unique(np.round((lags[:, None] + [-width, 0, width]) / grid)) * grid
    costs = np.zeros(len(centres))
    switched = np.zeros((len(lags), len(centres)), np.bool_)
    cheapest = np.zeros(len(lags), np.intp)
    for n, lag in enumerate(lags):
        cheapest[n] = costs.argmin()
        limit = costs[cheapest[n]] + _JUMP_COST
        switched[n] = costs > limit
        costs = np.minimum(costs, limit) + (abs(lag - centres) > width)
    path, state = np.zeros(len(lags), np.intp), costs.argmin()
    for n in reversed(range(len(lags))):
        path[n] = state
        state = cheapest[n] if switched[n, state] else state
    fits = abs(lags - centres[path]) <= width
    if not np.diff(path).any():
        return [matches[abs(lags - centres[path]) <= width + MAX_TRAVEL]]
    return np.split(matches[fits], np.flatnonzero(np.diff(path[fits])) + 1)


def _talker_range(lags: Seconds) -> float:
    """How far the lag goes and comes back again, which it does not at a jump."""
    padded = np.pad(lags, _NEIGHBOURS, "edge")
    around = np.sort(sliding_window_view(padded, _NEIGHBOURS + 1))
    low, high = around[:, _STRAYS], around[:, -1 - _STRAYS]
    up = lags - np.maximum(low[:-_NEIGHBOURS], low[_NEIGHBOURS:])
    down = np.minimum(high[:-_NEIGHBOURS], high[_NEIGHBOURS:]) - lags
    return float(np.clip(np.percentile(np.maximum(up, down), 75), 0, 2 * MAX_TRAVEL))


def _steps(
    matches: Matches, pieces: list[Matches], slope: float, expected: Sequence[Jump]
) -> tuple[list[Step], bool]:
    """The jumps between the pieces, and whether the fit is ambiguous."""
    steps, ignored, ambiguous = [], 0.0, False
    for before, after in pairwise(pieces):
        size, time = _change(before, after, slope), after["time"][0]
        step = Jump(time + after["lag"][0], size)
        sure = abs(size) > 2 * MAX_TRAVEL or any(map(step.resembles, expected))
        if not sure and (
            _is_new_talker(before, after, size) or not _moves_all(matches, time, size, slope)
        ):
            ambiguous |= abs(size) >= _MIN_JUMP
            continue
        ignored += size
        if abs(size) >= _MIN_JUMP or abs(ignored) > _MAX_IGNORED:
            bounds = before["time"][-_DOUBTFUL:][0], after["time"][:_DOUBTFUL][-1]
            steps.append(Step(time, ignored, *bounds))
            ignored = 0.0
    return steps, ambiguous


def _is_new_talker(before: Matches, after: Matches, size: float) -> bool:
    """Whoever is nearer to a node reaches it both sooner and louder."""
    old, new = (-np.sign(size) * x["level_difference"] for x in (before, after))
    apart = np.percentile(new, 5) > np.percentile(old, 95)
    return bool(apart and np.median(new) - np.median(old) > _SAME_TALKER_DB)


def _moves_all(matches: Matches, time: float, size: float, slope: float) -> bool:
    """Whether the lags that were usual before this time have moved by `size`, and stay there."""
    lags, middle = matches["lag"] - slope * matches["time"], matches["time"].searchsorted(time)
    before, after = lags[:middle][-_CONTEXT:], lags[middle:][:_CONTEXT]
    moved, stayed = (abs(after[:, None] - before - x) <= 2 * _JITTER for x in (size, 0))
    support = min(moved.any(axis=0).sum(), moved.any(axis=1).sum())
    spread = max(np.ptp(lag_range(x)) for x in (before, after))
    # Other people may speak after a jump than before it, and a few matches may miss some of them.
    unseen = 0 if min(len(before), len(after)) >= _MIN_SUPPORT else MAX_TRAVEL / 2
    enough = support >= _MIN_SUPPORT or abs(size) > 3 * spread + unseen
    return bool(enough and moved.sum() > 3 * stayed.sum())


def _change(before: Matches, after: Matches, slope: float) -> float:
    """The commonest change of lag, above all within one talker."""
    before, after = (x[:: -(-len(x) // 100)] for x in (before, after))
    times, lags, levels = (
        (after[name][:, None] - before[name]).ravel()
        for name in ("time", "lag", "level_difference")
    )
    changes = lags - slope * times
    order = changes.argsort()
    changes, levels = changes[order], levels[order]
    weights = np.r_[0, (1 / (1 + (levels / _SAME_TALKER_DB) ** 2)).cumsum()]
    low, high = (np.searchsorted(changes, changes + x) for x in (-_JITTER, _JITTER))
    best = (weights[high] - weights[low]).argmax()
    alike = slice(low[best], high[best])
    return float(np.median(changes[alike]))
