"""The bands method's tracker in float64, on the models of the stages before it.

It is for a few nodes that all hear each other, never stop, start in silence, and host one talker
each at most. Probabilities count 255ths, and the thresholds are from the core's table.
"""

import re
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np

from dmvad_embedded.export.sources import core_directory
from tests.reference.bands import LEARNING_LAG, Signature, View, classify

_TABLE = (core_directory() / "src/bands/tracker/thresholds.h").read_text()
T = SimpleNamespace(**{k: int(v) for k, v in re.findall(r"DMVAD_(\w+) +\(?(-?\d+)", _TABLE)})
SHORT_LAG, LONG_LAG, EVEN, PERIOD, NEWS_LAG = 3, 9, 128, 8, 10


@dataclass(eq=False)
class Talker:
    """An entry of the roster."""

    host: int
    born: int
    finder: int
    speech: set = field(default_factory=set)
    """The frames that were decided so."""
    quality: float = 32
    confirmed: bool = False
    merged_into: "Talker | None" = None

    def speaks(self, frame, decided):
        """The newest decision, which is for `decided`, holds for later frames."""
        return min(frame, decided) in self.speech


class Track:
    """What one node has learned of a talker."""

    def __init__(self, neighbours):
        self.signature = Signature(neighbours)
        self.near_in_speech = self.near_in_silence = self.frames = self.hosted_frames = 0

    @property
    def nearness(self):
        return max(self.near_in_speech - self.near_in_silence, 0)


def coactivity(mine, theirs, first, last):
    """Frames of both, of only one and of the other, and my edges with and without one of theirs."""
    a, b = (np.array([x in y.speech for x in range(first, last + 1)], int) for y in (mine, theirs))
    my_edges, their_edges = np.diff(a), np.diff(b)
    edges = np.flatnonzero(my_edges[:-2])
    shared = sum(my_edges[at] in their_edges[max(at - 2, 0) : at + 3] for at in edges)
    a, b = a[:-2], b[:-2]
    return a @ b, a @ (1 - b), (1 - a) @ b, shared, len(edges) - shared


def same_talker_score(terms, tables):
    units = np.maximum(tables["term_weights"] @ terms + tables["term_bias"], 0)
    return 256 * (tables["score_weights"] @ units + tables["score_bias"][0])


class Listener:
    def __init__(self, index, nodes, tables):
        self.index, self.order = index, (index + np.arange(nodes)) % nodes
        self._tables, self._state, self._view = tables, np.zeros(48), View(nodes - 1)
        self._tracks, self._talker = {}, None  # the one whom the classifier runs for
        self._near = self._teaching = self._waiting = self._unreported = self._sure = 0
        self._hosted_since = 0

    @property
    def _hosts(self):
        return self._talker is not None and self._talker.host == self.index

    @property
    def _quiet(self):
        return np.mean(self._view.own.peak - self._view.own.noise) > T.QUIET_SNR

    def step(self, frame, levels, voicing, roster):
        self._view.push(levels[self.order])
        self._tracks = {x: track for x, track in self._tracks.items() if not x.merged_into}
        self._talker = self._talker if self._talker in self._tracks else None
        if (frame + self.index + 1) % PERIOD == 0:
            self._review(frame, roster)
        track = self._tracks.get(self._talker) or Track(len(self.order) - 1)
        bands, whole, rows = self._view.weigh(track.signature)
        record = np.r_[bands.ravel(), voicing, whole, rows.ravel()]
        short, long = 255 * classify(record[None], self._tables, self._state)[0]
        self._learn(frame)
        self._look_back(frame, roster, track, *long)
        self._decide(frame, roster, track, *short)

    def _reported(self, roster, frame, now):
        """Here, and elsewhere. The nodes before this one have already decided in this step."""
        hosts = {
            x.host for x in roster if x.speaks(frame, now - SHORT_LAG - (x.host >= self.index))
        }
        return self.index in hosts, bool(hosts - {self.index})

    def _probabilities(self, reported, waiting, track, talker, near, anybody):
        """That the track's talker speaks, and that this node should report speech at all."""
        here, elsewhere = reported
        halves = max(1 + waiting, 3) if here else 2 + waiting
        speech = max(near - T.OVERLAP_PENALTY, 0) if elsewhere else min(anybody, near * halves / 2)
        doubt = max(talker - near, 0) * track.nearness / 256
        return max(talker - doubt, speech) if self._hosts else talker, speech

    def _look_back(self, frame, roster, track, talker, near, anybody):
        reported = self._reported(roster, frame - LONG_LAG, frame)
        waiting = max(self._waiting - T.NOISY_WAITING, 0)
        self._teaching, _ = self._probabilities(reported, waiting, track, talker, near, anybody)
        self._near, speaks = near, self._teaching >= EVEN
        if self._hosts and self._sure < T.ESTABLISHED_FRAMES:
            doubtful = self._sure and speaks and near < EVEN
            self._sure += 1 if near >= T.CONFIRMING else -bool(doubtful)
            track.hosted_frames += speaks

    def _decide(self, frame, roster, track, talker, near, anybody):
        decided = frame - SHORT_LAG
        reported = self._reported(roster, decided, frame)
        fit, speech = self._probabilities(reported, self._waiting, track, talker, near, anybody)
        change = T.WAITING_IN_PAUSE if anybody < EVEN else not reported[0]
        change = T.WAITING_IN_OVERLAP if reported[1] else change
        most = T.MAX_WAITING if self._quiet else T.NOISY_WAITING
        self._waiting = np.clip(self._waiting + change, 0, most)
        if not self._hosts and self._is_new(decided, track, fit, speech, near) and decided >= 0:
            roster.append(born := Talker(self.index, decided, self.index))
            self._tracks[born], self._teaching, self._sure = Track(len(self.order) - 1), 0, 0
            self._host(born, frame)
            fit = max(fit, speech)
        if self._hosts:
            spoke = decided - 1 in self._talker.speech
            if fit >= (T.SPEECH_STOP if spoke else T.SPEECH_START):
                self._talker.speech.add(decided)

    def _is_new(self, decided, track, fit, speech, near):
        margin = T.FITTING_MARGIN if fit >= EVEN else T.MARGIN
        explained = bool(track.signature.level) and near < track.nearness + margin
        reported = explained and self._talker.speech & {*range(decided - 3, decided + 1)}
        change = -1 if reported else 2 * (speech >= T.SPEECH_START)
        self._unreported = np.clip(self._unreported + change, 0, 255)
        return change > 0 and (not explained or self._unreported >= 2 * T.MAX_UNREPORTED)

    def _host(self, talker, frame):
        talker.host, self._talker = self.index, talker
        self._unreported, self._hosted_since = 0, frame

    def _learn(self, frame):
        own_speech = self._hosts and self._teaching >= EVEN
        for talker, track in self._tracks.items():
            speaks, own = frame - LEARNING_LAG in talker.speech, talker.host == self.index
            if own_speech and not (own and speaks):
                continue
            if not speaks:
                track.near_in_silence += (self._near - track.near_in_silence) / 256
                continue
            memory = np.clip(2 ** track.frames.bit_length(), 1 if own else 64, 256)
            track.near_in_speech += (self._near - track.near_in_speech) / memory
            track.frames += 1
            sure = self._teaching >= T.TEACHING and 2 * self._near >= track.near_in_speech
            if talker is self._talker and sure:
                self._view.teach(track.signature)
            elif not own and self._near <= track.nearness + T.MARGIN:
                host = self._view.others[(talker.host - self.index) % len(self.order) - 1]
                self._view.teach(track.signature, host.onsets[-1 - LEARNING_LAG])

    def _quality(self, track):
        return 32 + 5 * track.nearness / 8 + min(self._view.snr(track.signature), 96) / 2

    def _review(self, frame, roster):
        if self._hosts:
            mine = self._talker
            mine.confirmed = self._sure >= (1 if mine.confirmed else T.CONFIRM_FRAMES)
            mine.quality = self._quality(self._tracks[mine])
            self._merge_or_confirm(frame, roster, mine)
        for talker in roster:
            if talker.confirmed:
                self._tracks.setdefault(talker, Track(len(self.order) - 1))
        if self._tracks and not self._hosts:
            best = self._talker = max(self._tracks, key=lambda x: self._quality(self._tracks[x]))
            lead = self._quality(self._tracks[best]) - best.quality
            known = best.confirmed and self._tracks[best].frames >= T.HANDOVER_FRAMES
            if known and lead > T.HANDOVER_LEAD:
                best.quality, self._sure = best.quality + lead, T.ESTABLISHED_FRAMES
                self._host(best, frame)

    def _merge_or_confirm(self, frame, roster, mine):
        def rank(talker):
            return not talker.confirmed, talker.born, talker.finder

        scores = {x: self._score(frame, mine, x) for x in roster if rank(x) < rank(mine)}
        scores = {x: score for x, score in scores.items() if score is not None}
        score, track = max(scores.values(), default=-np.inf), self._tracks[mine]
        if score < T.DISTINCT_SCORE and track.hosted_frames >= T.DISTINCT_FRAMES:
            self._sure = T.ESTABLISHED_FRAMES
        if not scores:
            return
        elder = max(scores, key=scores.get)
        silence = frame - max(mine.speech, default=mine.born)
        patience = T.TENTATIVE_SILENCE + T.SILENCE_PER_SURE_FRAME * self._sure
        expired = not mine.confirmed and silence > patience
        dormant = self._sure < T.ESTABLISHED_FRAMES and silence > T.DORMANT_SILENCE
        dormant &= mine.quality <= elder.quality
        if expired or score >= (T.DORMANT_MERGE_SCORE if dormant else T.MERGE_SCORE):
            mine.merged_into, self._talker = elder, None
            roster.remove(mine)
            del self._tracks[mine]
            if not expired:
                self._tracks[elder] = track

    def _score(self, frame, mine, theirs):
        first = max(mine.born, theirs.born, self._hosted_since - NEWS_LAG - PERIOD)
        both, only_mine, only_theirs, *edges = coactivity(mine, theirs, first, frame - NEWS_LAG)
        if both + only_mine < T.ESTABLISHED_FRAMES <= self._sure:
            return None
        track, followed = self._tracks[mine], self._tracks.get(theirs) or Track(0)
        pairs = zip(track.signature.differences, followed.signature.differences, strict=False)
        distances = [abs(a.over(b)) for a, b in pairs if a and b]
        terms = [
            *np.log2([both + 1, only_mine + 4, only_theirs + 4, edges[0] + 1, edges[1] + 1]),
            (both / (both + only_mine + only_theirs + 1)) ** 2 * np.log2(both + 1),
            *np.array([mine.quality, theirs.quality, track.nearness, followed.nearness]) / 32,
            *np.log2(np.minimum([track.frames, followed.frames], 255) + 1),
            4,
            *((4, 2 * np.log2(max(distances) + 4) - 4) if distances else (0, 0)),
            0,
        ]
        return same_talker_score(np.array(terms), self._tables)


def track(levels, voicing, tables):
    """(nodes, frames, 16) of each -> every talker who was ever born, in that order."""
    listeners = [Listener(index, len(levels), tables) for index in range(len(levels))]
    roster, everybody = [], {}
    for frame in range(levels.shape[1]):
        for listener in listeners:
            listener.step(frame, levels[:, frame], voicing[listener.index, frame], roster)
            everybody |= dict.fromkeys(roster)
    return [*everybody]
