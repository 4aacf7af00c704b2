"""The bands method's features and classifier in float64, with no rounding.

Levels count half decibels. Each stage takes one frame at a time, as the core's does with up to four
neighbours.
"""

from collections import deque
from types import SimpleNamespace

import numpy as np

from tests.reference.matching import Recent, Voice

BANDS, DETAILED, LEARNING_LAG, YES = 16, 3, 10, 32
HALVES = np.repeat(np.eye(2), BANDS // 2, axis=1)


def voicing(levels):
    """(frames, 81) from the front end -> (frames, 24): the features, and the lowest bins."""
    standing, past, rows = np.zeros(48), deque([np.zeros(48)] * 3, 3), []
    for frame in levels.astype(float):
        fine = frame[BANDS:-1]
        excess = (7 * fine[3:51] - np.convolve(fine, np.ones(7), "valid")[:48]).clip(-168, 168)
        fresh = 8 * excess - standing
        standing = standing + fresh / 32
        now, before, earlier = fresh / 32, past[-1], past[0]
        low, high = np.s_[:16], np.s_[16:]
        rows.append(
            [
                now[low] @ now[low] / 128 - 40,
                now[high] @ now[high] / 256 - 40,
                now[low] @ before[low] / 128,
                now[high] @ before[high] / 256,
                now @ earlier / 256,
                abs(now[8:40] @ (before[7:39] - before[9:41])) / 256,
                standing @ standing / 2**17,
                fine[0] - frame[0] + 16,
                *(now[:32] @ now[lag : lag + 32] / 128 for lag in range(2, 10)),
                *fine[:8] - frame[:4].mean() + 16,
            ]
        )
        past.append(now)
    return np.clip(rows, -128, 127)


class Channel:
    """A node's levels, which are never digitally silent, with their floor, echo and peak."""

    def __init__(self):
        self.levels, self.onsets, self.uneventful, self.usual_noise = [], [], 0, None
        self.frames = deque(maxlen=3)
        """Newest first."""

    def push(self, level):
        age = len(self.levels)
        if not age:
            self.noise, self.peak, self.echo = level, level + 30, level
            self.previous = [np.zeros(BANDS), level]
        self.echo = np.maximum(self.previous[-1], self.echo - 8)
        fall = (level - self.noise) / 2 if age < 16 else np.maximum((level - self.noise) / 8, -2)
        self.noise = self.noise + np.minimum(fall, 5 / 64)
        self.peak = self.peak + np.maximum((level - self.peak) / 4, -3 / 64)
        self.level, self.over_echo = level, level - self.echo
        self.over_noise, self.over_peak = level - self.noise, level - self.peak
        self.mean_noise = self.noise.mean()
        self.decays = (self.over_echo < -2) & (self.over_noise > 12)
        self.onsets.append((self.over_echo >= 6) & (self.over_noise > 17))
        self.uneventful = 0 if self.onsets[-1].sum() >= 4 else self.uneventful + 1
        self.levels.append(level)
        self.frames.appendleft(SimpleNamespace(**vars(self)))
        self.previous = [self.previous[-1], level]
        if len(self.levels) % 16 == 0:
            self.noise = self.noise + np.maximum(np.min(self.levels[-96:], 0) - self.noise, 0) / 2
            usual = self.mean_noise if age < 64 else self.usual_noise
            self.usual_noise = usual + (self.mean_noise - usual) / 16

    def held(self, back):
        end = len(self.levels) - back + 1
        return np.max(self.levels[max(end - 3, 0) : end], axis=0)

    @property
    def drift(self):
        return 0 if self.usual_noise is None else self.mean_noise - self.usual_noise

    @property
    def minimum(self):
        return np.min(self.levels[-(len(self.levels) % 16 + 16) :], axis=0)


class Profile:
    def __init__(self, memory, upward=1):
        self.bands, self.cells, self._memory, self._upward = np.zeros(BANDS), 0, memory, upward

    def __bool__(self):
        return bool(self.cells >= 12)

    def learn(self, values, cells):
        if cells.sum() < 3:
            return
        errors, seen = (values - self.bands) * cells, self.cells + cells.sum()
        if self:
            errors = np.where(errors > 0, self._upward, 1) * errors.clip(-16, 16)
            memory = min(2 ** np.ceil(np.log2(seen)), self._memory)
            per_band = np.clip(2 ** int(seen // BANDS).bit_length(), 4, 64)
            self.bands = self.bands + errors.sum() / memory + errors / per_band
        else:
            self.bands = self.bands + errors.sum() / seen
        self.cells = seen

    def over(self, other):
        return (self.bands - other.bands).mean() if self and other else 0


class Neighbour(Channel):
    def __init__(self):
        super().__init__()
        self.diffuse, self.leak = Profile(64), Profile(128, 1 / 8)
        self.lag, self._coincidences = 0, np.zeros(5)

    def follow_lag(self, own):
        """Then `mine` and `theirs` are the newest two frames of the same moment."""
        if len(own.onsets) > 4 and own.onsets[-3].sum() >= 4:
            both = np.sum(self.onsets[-5:] & own.onsets[-3], axis=1)
            counts = self._coincidences = self._coincidences * 127 / 128 + both
            best = 0 if counts[2] == counts.max() else counts.argmax() - 2
            if not best or counts[best + 2] > 1.25 * counts[self.lag + 2] + 12:
                self.lag = best
        self.mine, self.theirs = own.frames[max(self.lag, 0)], self.frames[max(-self.lag, 0)]
        self.weights = np.minimum(self.mine.over_noise - 6, self.mine.over_echo + 12).clip(1, 30)

    @property
    def noisy(self):
        return np.maximum(12 - self.theirs.over_noise, 0)

    @property
    def over_leak(self):
        room = np.clip(8 - self.diffuse.over(self.leak), 0, 32)
        difference = self.mine.level - self.theirs.level
        return difference - (self.leak or self.diffuse).bands + self.noisy + room

    @property
    def means(self):
        """(2, bands): weights for a mean over each half."""
        return HALVES * self.weights / (HALVES @ self.weights)[:, None]


def _log(count):
    return 6 * min(int(count).bit_length(), 10) - YES


def _neighbour_features(own, other):
    mine, theirs, mean, totals = other.mine, other.theirs, other.means, HALVES @ other.weights
    difference = mine.level - theirs.level
    over = [4 * mean @ (difference - x.bands) * bool(x) for x in (other.diffuse, other.leak)]
    over.append(4 * mean @ (difference - other.signature.bands) * bool(other.signature))
    halves = np.array(
        [
            mean @ difference,
            *over,
            2 * mean @ (mine.over_noise - theirs.over_noise),
            4 * mean @ (mine.over_echo - theirs.over_echo),
            2 * mean @ (mine.over_peak - theirs.over_peak),
            mean @ theirs.over_noise,
        ]
    ).clip(-128, 127)
    other.recent += (halves[[1, 3]] - other.recent[:, None]) @ totals / 1024
    return [
        *halves.T.ravel(),
        YES,
        *totals / 4,
        *(_log(x.cells) for x in (other.diffuse, other.leak, other.signature)),
        2 * other.diffuse.over(other.leak),
        2 * other.signature.over(other.diffuse),
        2 * (own.mean_noise - other.mean_noise - other.diffuse.bands.mean()),
        2 * (own.drift - other.drift),
        *other.recent,
        4 * other.onsets[-1].sum(),
        4 * np.sum(other.onsets[-2:-1]),
        _log(other.uneventful),
        _log(len(other.levels)),
    ]


def _band_features(own, others, usual, leak_echo):
    def each(value):
        return np.array([value(x) for x in others])

    difference, noisy = each(lambda x: x.mine.level - x.theirs.level), each(lambda x: x.noisy)
    over_diffuse = difference - each(lambda x: x.diffuse.bands)
    misfit = difference - each(lambda x: (x.signature or x.diffuse).bands)
    over_leak = each(lambda x: x.over_leak).min(axis=0, initial=80)
    echo = leak_echo - 6
    leak_echo[:] = np.maximum(own.level - over_leak, echo)
    return np.transpose(
        [
            own.over_noise,
            np.minimum(4 * own.over_noise - 32, 64),
            2 * own.over_echo,
            own.over_peak + 32,
            own.level - own.minimum,
            own.level - own.level.mean(),
            (own.level - usual.bands) * bool(usual),
            over_leak,
            own.level - echo,
            2 * (over_diffuse + noisy).min(axis=0, initial=40),
            3 * over_diffuse.mean(axis=0),
            2 * (misfit + noisy).min(axis=0, initial=16),
            2 * misfit.max(axis=0, initial=-32),
            2 * each(lambda x: x.mine.over_noise - x.theirs.over_noise).min(axis=0, initial=40),
            2 * each(lambda x: x.mine.over_echo - x.theirs.over_echo).min(axis=0, initial=40),
            4 * np.arange(BANDS) - 30,
        ]
    )


class Signature:
    def __init__(self, neighbours):
        self.level, self.differences = Profile(256), [Profile(256) for _ in range(neighbours)]
        self.voice = Voice()

    @property
    def bands(self):
        return np.array([x.bands for x in self.differences])


class Memory:
    """What one run of the classifier keeps from frame to frame."""

    def __init__(self, neighbours):
        self.leak_echo, self.recent = np.zeros(BANDS), np.zeros((neighbours, 2))
        self.state = np.zeros(48)


class View:
    """One node's own channel and its neighbours'."""

    def __init__(self, neighbours):
        self.own, self.others = Channel(), [Neighbour() for _ in range(neighbours)]

    def push(self, levels):
        own = self.own
        for channel, level in zip([own, *self.others], levels.astype(float), strict=True):
            channel.push(level)
        for other in self.others:
            other.follow_lag(own)
            mine, theirs, back = other.mine, other.theirs, 1 + max(other.lag, 0)
            if own.levels[1:]:
                other.diffuse.learn(mine.level - theirs.level, mine.decays & theirs.decays)
                difference = own.held(back) - other.held(back - other.lag)
                other.leak.learn(difference, other.onsets[other.lag - back - 1])

    def weigh(self, signature, memory):
        """The features of the bands, of the frame but for its voicing, and of the neighbours."""
        own, others, usual = self.own, self.others, signature.level
        for other, difference in zip(others, signature.differences, strict=True):
            other.signature = difference
        for other, recent in zip(others, memory.recent, strict=True):
            other.recent = recent
        detailed = sorted(others, key=lambda x: (x.means @ x.over_leak).sum())[:DETAILED]
        rows = np.clip([_neighbour_features(own, other) for other in detailed], -128, 127)
        whole = [
            *(0, _log(len(own.levels)), YES, _log(own.uneventful), 4 * own.onsets[-1].sum()),
            *(own.peak.mean() - own.mean_noise - YES, 2 * own.drift, 8 * len(others), 0, 0),
            *(YES * bool(usual), _log(usual.cells), self.snr(signature)),
            *(4 * own.decays.sum(), rows[:, [3, 11]].mean(), rows[:, [1, 9]].mean()),
        ]
        bands = _band_features(own, others, usual, memory.leak_echo)
        return [np.clip(part, -128, 127) for part in (bands, whole, rows)]

    def snr(self, signature):
        return max(signature.level.bands.mean() - self.own.mean_noise, 0) * bool(signature.level)

    def teach(self, signature, bands=True):
        """From the frame LEARNING_LAG back."""
        if len(self.own.levels) > LEARNING_LAG:
            cells, here = self.own.onsets[-1 - LEARNING_LAG] & bands, self.own.held(LEARNING_LAG)
            signature.level.learn(here, cells)
            for other, difference in zip(self.others, signature.differences, strict=True):
                difference.learn(here - other.held(LEARNING_LAG - other.lag), cells)


def evidence(bands, low_bins, speech, tables):
    """(nodes, frames, bands) of two or more nodes, and the frames of the talker to learn."""
    count, found = len(bands) - 1, []
    view, signature, memory = View(count), Signature(count), Memory(count)
    recent = Recent(count, tables)
    for frame, levels in enumerate(bands.swapaxes(0, 1)):
        view.push(levels)
        recent.push(view, low_bins[frame], {0: signature})
        found.append([*view.weigh(signature, memory), recent.weigh(0)])
        if frame >= LEARNING_LAG and speech[frame - LEARNING_LAG]:
            view.teach(signature)
            signature.voice.learn(*recent.embeddings[frame - LEARNING_LAG])
    return [np.array(part) for part in zip(*found, strict=True)]


def parts(records):
    """The core's evidence, in the form in which `evidence` gives it."""
    bands, frame, match, neighbours = np.split(records.astype(int), [256, 288, 320], axis=1)
    return bands.reshape(-1, 16, 16), frame[:, 16:], neighbours.reshape(-1, DETAILED, 32), match


def logistic(x):
    """The core's stand-in for it, which the model is trained with."""
    tail = np.maximum(1 - 9 * np.abs(x) / 64, 0) ** 4 / 2
    return np.where(x < 0, tail, 1 - tail)


def _layer(tables, name, x):
    return x @ tables[f"{name}_weights"].T + tables.get(f"{name}_bias", 0)


def recur(inputs, tables, state=None):
    """The dense layer's inputs, frame by frame -> probabilities. `state` is updated in place."""
    state, states = np.zeros(len(tables["gate_bias"]) // 2) if state is None else state, []
    for dense in _layer(tables, "dense", inputs).clip(0, 8):
        update, candidate = _layer(tables, "gate", np.r_[dense, state]).reshape(2, -1)
        kept = logistic(update)
        state[:] = kept * state + (1 - kept) * (2 * logistic(2 * candidate) - 1)
        states.append(state.copy())
    return logistic(_layer(tables, "output", np.array(states)))


def classify(records, tables, state=None):
    """The core's evidence and weights as trained -> (frames, 2 lags, 4 answers)."""
    bands, frame, neighbours = np.split(records / 32, [256, 320], axis=1)
    units = np.maximum(_layer(tables, "band", bands.reshape(-1, BANDS, 16)), 0)
    pairs = (units[:, 0::2] + units[:, 1::2]).swapaxes(1, 2).reshape(len(records), -1)
    pooled = _layer(tables, "neighbour", neighbours.reshape(len(records), -1, 32)).max(axis=1)
    inputs = np.hstack([pairs.clip(0, 16), pooled.clip(0, 16), frame])
    dense = np.hstack([tables["dense_weights"], tables["match_weights"]])
    return recur(inputs, {**tables, "dense_weights": dense}, state).reshape(-1, 2, 4)
