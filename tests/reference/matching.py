"""The bands method's voices, and its matching of sound against signatures, in float64."""

import numpy as np

BANDS, UNKNOWN, MAX_ERROR = 16, 96, 31.5


def embed(own, low_bins, tables):
    """A frame's place among the voices' axes, and its weight from 0 to 1."""
    audible = own.over_noise.reshape(-1, 2).mean(axis=1) - 16
    x = np.r_[own.level - own.level.mean(), low_bins, audible] / 32
    hidden = np.maximum(tables["voice.hidden_weights"] @ x + tables["voice.hidden_bias"], 0)
    out = tables["voice.output_weights"] @ hidden + tables["voice.output_bias"]
    return out[:-1].clip(-8, 8), np.clip(out[-1], 0, 1) * (own.over_noise.sum() >= 96)


class Voice:
    def __init__(self, fading=0):
        self.mean, self.weight, self._fading = np.zeros(7), 0, fading

    def learn(self, place, weight):
        self.weight = min(self.weight * (1 - self._fading) + weight, 1024)
        if weight:
            self.mean = self.mean + (place - self.mean) * weight / self.weight

    def distance(self, other):
        return np.sum((self.mean - other.mean) ** 2) if self.weight and other.weight else None


def _variance(errors):
    """(neighbours, ...) in half decibels -> 16ths of a squared decibel. The node's own is 0."""
    errors = errors.clip(-MAX_ERROR, MAX_ERROR)
    return 4 * np.var([*errors, 0 * errors[0]], axis=0, ddof=1)


def compare(errors, weights):
    """(neighbours, bands) -> the misfit, and the part of it that no gain changes."""
    shares = weights / (weights.sum() + 1 / 4)
    whole = _variance(errors) @ shares
    return whole, max(whole - _variance(errors.clip(-MAX_ERROR, MAX_ERROR) @ shares), 0)


def _log(x):
    return min(12 * np.log2(x + 1) - 48, 127)


def _voice_feature(distance):
    return UNKNOWN if distance is None else _log(8 * distance)


class Recent:
    """What a node keeps of the last second, for neighbours that it always hears."""

    def __init__(self, neighbours, tables):
        self._differences, self._weights = np.zeros((neighbours, BANDS)), np.zeros(BANDS)
        self._voices, self._tables = (Voice(1 / 32), Voice(1 / 128)), tables
        self._distances, self._usual, self._turn = {}, {}, 0
        self.embeddings = []

    def push(self, view, low_bins, signatures, speakers=0):
        """`signatures` maps places in the node's table of tracks to theirs."""
        self.embeddings.append(embed(view.own, low_bins, self._tables))
        if speakers > 1:
            self.embeddings[-1] = (np.zeros(7), 0)
        for voice in self._voices:
            voice.learn(*self.embeddings[-1])

        self._lateness = max(0, *(x.lag for x in view.others))
        back, self._signatures = 1 + self._lateness, signatures
        self._onsets, heard = np.zeros(BANDS, bool), 0 * self._differences
        if len(view.own.levels) > back + 2:
            self._onsets = view.own.onsets[-1 - back]
            heard = view.own.held(back) - np.array([x.held(back - x.lag) for x in view.others])
        self._weights = self._weights * 31 / 32 + self._onsets
        gains = self._onsets / np.maximum(self._weights, 1)
        self._differences = self._differences + gains * (heard - self._differences)

        placed = {k: x.bands for k, x in signatures.items() if all(x.differences)}
        self._misfits = {k: _variance(heard - x) * self._onsets for k, x in placed.items()}
        for k in (k for k, x in signatures.items() if not x.level.cells):
            self._distances[k], self._usual[k] = np.full(2, UNKNOWN), np.full(2, 12)
        if placed:
            self._turn = k = min(placed, key=lambda k: (k <= self._turn, k))
            misfits = compare(self._differences - placed[k], self._weights)
            self._distances[k] = np.array([_log(x) for x in misfits])
        if placed and self._weights.sum() >= 25:
            errors = self._distances[k := self._nearest(None)] - self._usual[k]
            self._usual[k] = self._usual[k] + errors / np.where(errors > 0, 256, 64)

    def _nearest(self, skip):
        others = (k for k in self._misfits if k != skip)
        return min(others, key=lambda k: self._distances[k][0], default=None)

    def _half(self, index, bands):
        onsets = self._onsets[bands].sum()
        if not onsets:
            return [0] * 5
        own = self._misfits[index][bands] if index in self._misfits else None
        others = np.array([x[bands] for k, x in self._misfits.items() if k != index])
        rival = others.sum(axis=1).min() if len(others) else None
        lead = won = 0
        if own is not None and rival is not None:
            lead = 16 * onsets * (rival - own.sum()) / (rival + own.sum() + 16)
            won = 12 * np.sum(others.min(axis=0) > 1.5 * own + 16)
        sums = (None if own is None else own.sum(), rival)
        return [
            8 * onsets,
            *(UNKNOWN if x is None else _log(x / onsets / 2) for x in sums),
            lead,
            won,
        ]

    def weigh(self, index, unplaced=0):
        rival, nobody = self._nearest(index), np.array([UNKNOWN, UNKNOWN, 0, 0])
        own, other = (
            np.r_[self._distances[k], self._usual[k]] if k in self._misfits else nobody
            for k in (index, rival)
        )
        voices = {k: x.voice for k, x in self._signatures.items()}
        mine, theirs = (voices.get(k, Voice()) for k in (index, rival))
        now, weight = Voice(), self.embeddings[-1][1]
        now.learn(*self.embeddings[-1])
        to_own, to_other = now.distance(mine), now.distance(theirs)

        def distances(heard):
            others = (heard.distance(x) for k, x in voices.items() if k != index)
            least = min((x for x in others if x is not None), default=None)
            return map(_voice_feature, (heard.distance(mine), heard.distance(theirs), least))

        cells = 0 if rival is None else _log(min(self._signatures[rival].level.cells / 16, 64))
        features = [
            *self._half(index, np.s_[:8]),
            *self._half(index, np.s_[8:]),
            *(own[0], other[0], own[2], _log(self._weights.sum()), cells, other[2]),
            64 * weight,
            _voice_feature(to_own) * weight,
            0 if to_own is None or to_other is None else 8 * weight * (to_other - to_own),
            *distances(self._voices[0]),
            *(_log(4 * self._voices[0].weight), _log(mine.weight)),
            *(32 * self._lateness, 32 * min(unplaced, 2)),
            *(own[1], other[1], own[3]),
            *distances(self._voices[1]),
        ]
        return np.clip(features, -128, 127)
