"""The lag between two nodes in each second, by generalised cross-correlation (GCC-PHAT)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.audio.alignment.features import (
    COARSE_RATE,
    FRAME_SAMPLES,
    FRAME_SECONDS,
    PASSBAND,
    Features,
    Floats,
    Indices,
)
from dmvad_embedded.audio.alignment.onsets import keep_onsets

WINDOW, SHORT_WINDOW = 32, 8  # frames
WINDOW_SECONDS = WINDOW * FRAME_SECONDS

MATCH = np.dtype([("time", "f8"), ("lag", "f8"), ("level_difference", "f8"), ("score", "f8")])
"""A window that both nodes heard: its middle in b, a's time less b's, a's level less b's, and the
height of the peak in standard deviations."""
Matches = NDArray[np.void]

_REACH = 4 * FRAME_SAMPLES  # samples either way: 128 ms
_MIN_SCORE = 6.3  # standard deviations of the whole correlation
_MIN_SHARPNESS = 4.0  # of the part within reach, all of which two vowels of one pitch raise
_MIN_FRAMES = 4  # with sound, in a window
_POOL = 4  # windows
_NEIGHBOURS = 12
_SAME_LAG = 0.001  # seconds
_UNSEEN_DRIFT = 5e-4


def gcc_phat(a: Floats, b: Floats, size: int) -> Floats:
    """The circular correlation of whitened rows. It peaks at n if a is b delayed by n samples."""
    cross = np.fft.rfft(a, size) * np.fft.rfft(b, size).conj()
    low, high = (hertz * size // COARSE_RATE for hertz in PASSBAND)
    cross[..., :low] = cross[..., high:] = 0
    cross[..., low:high] *= 1 / (np.abs(cross[..., low:high]) + np.float32(1e-6))
    return np.fft.irfft(cross, size).astype(np.float32, copy=False)


def match_windows(
    a: Features, b: Features, starts: Indices, lag: float, *, onsets: bool = False
) -> Matches:
    """Those of b's windows, from these frames on, that a heard within 128 ms of `lag`."""
    shift = round(lag / FRAME_SECONDS)
    frames = np.sort(starts)[:, None] + np.arange(WINDOW)
    in_a, in_b = (frames + shift).clip(0, len(a) - 1), frames.clip(0, len(b) - 1)
    heard = (in_a == frames + shift) & (a.loudness[in_a] > 0) & (b.loudness[in_b] > 0)
    useful = (heard & (a.active[in_a] | b.active[in_b])).sum(axis=1) >= _MIN_FRAMES
    frames, in_a, in_b = frames[useful], in_a[useful], in_b[useful]
    if not len(frames):
        return np.zeros(0, MATCH)
    rows = a.waveform(frames + shift), b.waveform(frames)
    if onsets:
        rows = keep_onsets(rows[0]), keep_onsets(rows[1])
    curves = gcc_phat(*rows, WINDOW * FRAME_SAMPLES)
    scores, peaks = _peaks(curves)
    found = scores > 0
    # Far from a talker one window is too little, so those that failed are tried in fours.
    pools = np.flatnonzero(~found)[: (~found).sum() // _POOL * _POOL].reshape(-1, _POOL)
    pools = pools[np.ptp(frames[pools, 0], axis=1) < 2 * _POOL * WINDOW]
    middles = pools[:, _POOL // 2]
    scores[middles], peaks[middles] = _peaks(curves[pools].sum(axis=1))
    matches = np.zeros(len(frames), MATCH)
    matches["time"] = (frames[:, 0] + WINDOW / 2) * FRAME_SECONDS
    matches["lag"] = shift * FRAME_SECONDS + peaks / COARSE_RATE
    matches["level_difference"] = a.loudness[in_a].max(axis=1) - b.loudness[in_b].max(axis=1)
    matches["score"] = scores
    return matches[scores > 0]


def _peaks(curves: Floats) -> tuple[Floats, Indices]:
    """Per correlation: the score of the peak within reach, or 0 if it is none, and its lag."""
    # The magnitude, because a microphone may be wired in either polarity.
    near = np.abs(np.hstack([curves[:, -_REACH:], curves[:, :_REACH]]))
    chance, around = (np.sqrt((x**2).mean(axis=1)) for x in (curves, near))
    found = near.max(axis=1) > np.maximum(_MIN_SCORE * chance, _MIN_SHARPNESS * around)
    return found * near.max(axis=1) / (chance + 1e-12), near.argmax(axis=1) - _REACH


def corroborated(matches: Matches) -> Matches:
    """Those whose lag comes again among their neighbours, which one by chance seldom does."""
    matches = np.sort(matches, order="time")
    kept = np.zeros(len(matches), np.bool_)
    for step in range(1, min(_NEIGHBOURS + 1, len(matches))):
        apart, change = (matches[x][step:] - matches[x][:-step] for x in ("time", "lag"))
        alike = abs(change) <= np.minimum(_SAME_LAG + _UNSEEN_DRIFT * apart, 4 * _SAME_LAG)
        kept[step:] |= alike
        kept[:-step] |= alike
    return matches[kept]


def short_scores(a: Features, b: Features, starts: Indices, lag: float, reach: float) -> Floats:
    """For short windows of b from these frames on: how well a matches within `reach` of `lag`."""
    shift, rest = divmod(round(lag * COARSE_RATE), FRAME_SAMPLES)
    frames, size = starts[:, None] + np.arange(SHORT_WINDOW), SHORT_WINDOW * FRAME_SAMPLES
    curves = np.abs(gcc_phat(a.waveform(frames + shift), b.waveform(frames), size))
    width = round(reach * COARSE_RATE)
    near = curves.take(np.arange(rest - width, rest + width + 1), axis=1, mode="wrap")
    return np.asarray(near.max(axis=1) / (np.sqrt((curves**2).mean(axis=1)) + 1e-9))
