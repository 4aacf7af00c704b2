"""The bands method's tracker in float64, on the models of the stages before it.

It is for a few nodes that all hear each other, never stop and start in silence.
Probabilities count 255ths, and the thresholds are from the core's table.
"""

import copy
import re
from collections import namedtuple
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np

from dmvad_embedded.export.sources import core_directory
from tests.reference.bands import LEARNING_LAG, Memory, Signature, View, classify
from tests.reference.matching import Recent, compare

_TABLE = (core_directory() / "src/bands/tracker/thresholds.h").read_text()
T = SimpleNamespace(**{k: int(v) for k, v in re.findall(r"DMVAD_(\w+) +\(?(-?\d+)", _TABLE)})
SHORT_LAG, ROSTER_LAG, LONG_LAG, NEWS_LAG, EVEN, PERIOD, SLOTS = 3, 6, 9, 10, 128, 8, 3
Answer = namedtuple("Answer", "talker near any novel")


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

    @property
    def spoke(self):
        return max(self.speech, default=self.born)


class Track:
    """What one node has learned of a talker."""

    def __init__(self, talker, neighbours):
        self.talker, self.signature = talker, Signature(neighbours)
        self.near_in_speech = self.near_in_silence = self.frames = 0
        self.sure_frames = self.hosted_frames = 0

    @property
    def nearness(self):
        return max(self.near_in_speech - self.near_in_silence, 0)


@dataclass(eq=False)
class Slot:
    """A run of the classifier."""

    track: Track | None = None
    hosted_since: int | None = None
    spoke: bool = False
    teaches: bool = False

    @property
    def hosted(self):
        return self.hosted_since is not None


def coactivity(mine, theirs, first, last):
    """Frames of both, of only one, of the other and of neither. Then my edges: with one of theirs,
    without, and with an opposite one."""
    a, b = (np.array([x in y.speech for x in range(first, last + 1)], int) for y in (mine, theirs))
    my_edges, their_edges = np.diff(a), np.diff(b)
    edges = np.flatnonzero(my_edges[:-2])
    shared, relays = (
        sum(sign * my_edges[at] in their_edges[max(at - 2, 0) : at + 3] for at in edges)
        for sign in (1, -1)
    )
    a, b = a[:-2], b[:-2]
    frames = a @ b, a @ (1 - b), (1 - a) @ b, (1 - a) @ (1 - b)
    return *frames, shared, len(edges) - shared, relays


def signature_terms(mine, theirs):
    """Whether both are placed, their distance, no angle, their mismatch, and two for voices."""
    placed = all(mine.differences) and all(theirs.differences)
    distance = np.abs((mine.bands - theirs.bands).mean(axis=1)).max()
    mismatch = compare(mine.bands - theirs.bands, np.full(16, 2))[1]
    voices = mine.voice.distance(theirs.voice)
    return [
        *placed
        * np.array([4, 2 * np.log2(distance + 4) - 4, 0, 2 * np.log2(mismatch / 2 + 1) - 4]),
        0 if voices is None else 2 * np.log2(8 * voices + 1) - 8,
        np.log2(min(mine.voice.weight, theirs.voice.weight, 255) + 1),
    ]


def same_talker_score(terms, tables):
    weights = tables["term_weights"][:, : len(terms)]
    units = np.maximum(weights @ terms + tables["term_bias"], 0)
    return 256 * (tables["score_weights"] @ units + tables["score_bias"][0])


class Listener:
    def __init__(self, index, nodes, tables):
        self.index, self.order = index, (index + np.arange(nodes)) % nodes
        self._tables, self._view, self._recent = tables, View(nodes - 1), Recent(nodes - 1, tables)
        self._tracks, self._slots = [None] * 8, [Slot() for _ in range(SLOTS)]
        self._memories = {0: Memory(nodes - 1)}
        self._near = self._waiting = self._unreported = self._novelty = self._caution = 0

    def step(self, frame, levels, voicing, roster):
        self._frame, self._roster = frame, roster
        self._view.push(levels[self.order])
        self._follow_roster()
        if (frame + self.index + 1) % PERIOD == 0:
            self._review()
        short, long = self._classify(voicing)
        self._learn()
        self._look_back(long)
        self._decide(short)

    @property
    def _known(self):
        return [x for x in self._tracks if x]

    @property
    def _hosting(self):
        return [x for x in self._slots if x.hosted]

    def _track_of(self, talker):
        return next((x for x in self._known if x.talker is talker), None)

    def _slot_of(self, track):
        return next((x for x in self._slots if x.track is track), None)

    def _new_track(self, talker):
        track = self._tracks[self._tracks.index(None)] = Track(talker, len(self.order) - 1)
        return track

    def _classify(self, voicing):
        """For each look-ahead, the answer of each slot that runs."""
        then, warm = self._frame - ROSTER_LAG, self._frame >= 15
        signatures = {k: x.signature for k, x in enumerate(self._tracks) if x and warm}
        placed = sum(then in x.talker.speech and bool(x.signature.level) for x in self._known)
        unplaced = sum(then in x.speech for x in self._roster) - placed
        self._recent.push(self._view, voicing[16:], signatures, placed)
        running, source = self._hosting or self._slots[:1], self._memories[min(self._memories)]
        self._memories = {
            k: self._memories.get(k) or copy.deepcopy(source)
            for k in map(self._slots.index, running)
        }
        answers = {}, {}
        for slot, memory in zip(running, self._memories.values(), strict=True):
            index = self._tracks.index(slot.track) if slot.track and warm else None
            signature = signatures.get(index) or Signature(len(self.order) - 1)
            bands, whole, rows = self._view.weigh(signature, memory)
            match = self._recent.weigh(index, unplaced)
            record = np.r_[bands.ravel(), voicing[:16], whole, match, rows.ravel()]
            both = 255 * classify(record[None], self._tables, memory.state)[0]
            answers[0][slot], answers[1][slot] = (Answer(*x) for x in both)
        return answers

    def _reported(self, frame):
        """Here, and elsewhere. The nodes before this one have already decided in this step."""
        decided = self._frame - SHORT_LAG
        hosts = {x.host for x in self._roster if x.speaks(frame, decided - (x.host >= self.index))}
        return self.index in hosts, bool(hosts - {self.index})

    def _probabilities(self, answers, reported, waiting):
        """Each slot's, the best slot, and that this node should report speech at all."""
        found = {}
        for slot, (talker, near, _, _) in answers.items():
            nearness = slot.track.nearness if slot.hosted else 0
            found[slot] = talker - max(talker - near, 0) * nearness * T.DOUBT / 2**16
        best = max(found, key=found.get)
        found = {x: p - T.SHARING_PENALTY * (x is not best) for x, p in found.items()}

        (talker, near, anybody, novel), (here, elsewhere) = answers[best], reported
        fit = best.hosted * talker + min(novel, near)
        own, bid = min(near, fit), (near + 3 * fit) / 4
        raised = own + (own + bid * max(waiting - 2, 0) if here else bid * waiting) / 2
        return found, best, own - T.OVERLAP_PENALTY if elsewhere else min(anybody, raised)

    def _look_back(self, answers):
        reported = self._reported(self._frame - LONG_LAG)
        waiting = max(self._waiting - T.NOISY_WAITING, 0)
        found, best, speech = self._probabilities(answers, reported, waiting)
        found[best] = max(found[best], speech * best.hosted)
        self._near = near = answers[best].near
        for slot, answer in answers.items():
            fits = answer.talker >= T.TEACHING_TALKER and answer.novel <= T.TEACHING_NOVEL
            young = slot.track and slot.track.signature.level.cells <= T.YOUNG_CELLS
            slot.spoke = found[slot] >= EVEN
            slot.teaches = found[slot] >= T.TEACHING and (fits or young)
        if best.hosted and (track := best.track).sure_frames < T.ESTABLISHED_FRAMES:
            doubtful = track.sure_frames and best.spoke and near < EVEN
            track.sure_frames += 1 if near >= T.CONFIRMING else -bool(doubtful)
            track.hosted_frames += best.spoke

    def _decide(self, answers):
        decided = self._frame - SHORT_LAG
        reported = self._reported(decided)
        found, best, speech = self._probabilities(answers, reported, self._waiting)
        answer, own = answers[best], self._view.own
        change = T.WAITING_IN_PAUSE if answer.any < EVEN else not reported[0]
        change = T.WAITING_IN_OVERLAP if reported[1] else change
        most = T.MAX_WAITING if np.mean(own.peak - own.noise) > T.QUIET_SNR else T.NOISY_WAITING
        self._waiting = np.clip(self._waiting + change, 0, most)

        change = answer.novel - T.NOVELTY_DRIFT - self._caution
        if not best.hosted or self._frame - best.track.talker.born >= T.NEWBORN_FRAMES:
            self._novelty = max(self._novelty + change + (change > 0) * answer.near / 4, 0)
        novel = self._novelty > T.NOVELTY
        new = novel or (not best.hosted and self._is_new(best.track, speech, answer))
        if new and decided >= 0 and len(self._hosting) < SLOTS:
            self._roster.append(born := Talker(self.index, decided, self.index))
            best, speech = self._host(self._new_track(born)), max(speech, novel * answer.novel)
            best.spoke = best.teaches = False
        found[best] = max(found.get(best, 0), speech)
        for slot in self._hosting:
            said = slot.track.talker.speech
            if found[slot] >= (T.SPEECH_STOP if decided - 1 in said else T.SPEECH_START):
                said.add(decided)

    def _is_new(self, followed, speech, answer):
        decided = self._frame - SHORT_LAG
        margin = T.FITTING_MARGIN if answer.talker >= EVEN else T.MARGIN
        explained = (
            followed and followed.signature.level and answer.near < followed.nearness + margin
        )
        reported = explained and followed.talker.speech & {*range(decided - 3, decided + 1)}
        change = (
            -1 if reported else 2 * (max(speech, bool(explained) * answer.near) >= T.SPEECH_START)
        )
        self._unreported = np.clip(self._unreported + change, 0, 255)
        return change > 0 and (not explained or self._unreported >= 2 * T.MAX_UNREPORTED)

    def _host(self, track):
        slot = self._slot_of(track) or next(x for x in self._slots if not x.hosted)
        slot.track, slot.hosted_since, track.talker.host = track, self._frame, self.index
        self._unreported = self._novelty = 0
        return slot

    def _learn(self):
        then = self._frame - LEARNING_LAG
        own_speakers = sum(x.spoke for x in self._hosting)
        for track in self._known:
            speaks, own = then in track.talker.speech, track.talker.host == self.index
            if own_speakers > (own and speaks):
                continue
            if not speaks:
                track.near_in_silence += (self._near - track.near_in_silence) / 256
                continue
            memory = np.clip(2 ** track.frames.bit_length(), 1 if own else 64, 256)
            track.near_in_speech += (self._near - track.near_in_speech) / memory
            track.frames += 1
            if (slot := self._slot_of(track)) and slot.teaches:
                self._view.teach(track.signature)
            elif not own and self._near <= track.nearness + T.MARGIN:
                host = self._view.others[(track.talker.host - self.index) % len(self.order) - 1]
                self._view.teach(track.signature, host.onsets[host.lag - 1 - LEARNING_LAG])
        if len(speakers := [x for x in self._known if then in x.talker.speech]) == 1:
            speakers[0].signature.voice.learn(*self._recent.embeddings[then])

    def _quality(self, track):
        return 32 + 5 * track.nearness / 8 + min(self._view.snr(track.signature), 96) / 2

    def _drop(self, track):
        self._tracks[self._tracks.index(track)] = None
        self._slots = [Slot() if x.track is track else x for x in self._slots]

    def _let_go(self, track):
        gone, elder = track.talker, self._track_of(track.talker.merged_into)
        moved = gone.spoke - gone.merged_into.spoke > T.MOVED_FRAMES
        if elder and moved and track.signature.level.cells >= T.MOVED_CELLS:
            track.signature.voice, elder.signature = elder.signature.voice, track.signature
        self._drop(track)

    def _follow_roster(self):
        for slot in self._hosting:
            if slot.track.talker.host != self.index:
                slot.hosted_since = None
        running = self._hosting or self._slots[:1]
        self._slots = [x if x in running else Slot() for x in self._slots]
        for track in self._known:
            if track.talker.merged_into:
                self._let_go(track)

    def _review(self):
        self._caution = max(self._caution - 1, 0)
        for slot in self._hosting:
            track, mine = slot.track, slot.track.talker
            beside = slot is not self._slots[0] and self._slots[0].hosted
            needed = T.CONFIRM_FRAMES * (4 if beside else 1)
            mine.confirmed = track.sure_frames >= (1 if mine.confirmed else needed)
            mine.quality = self._quality(track)
            self._merge_or_confirm(slot)
        for talker in self._roster:
            if not self._track_of(talker):
                self._new_track(talker)
        if not (followed := [x for x in self._known if x.talker.host != self.index]):
            return
        best, hosts = max(followed, key=self._quality), len(self._hosting)
        if not hosts:
            self._slots[0].track = best
        lead = self._quality(best) - best.talker.quality
        known = best.talker.confirmed and best.frames >= T.HANDOVER_FRAMES
        if known and hosts < SLOTS and lead > T.HANDOVER_LEAD * (2 if hosts else 1):
            best.talker.quality, best.sure_frames = self._quality(best), T.ESTABLISHED_FRAMES
            self._host(best)

    def _merge_or_confirm(self, slot):
        def rank(talker):
            return not talker.confirmed, talker.born, talker.finder

        track, mine = slot.track, slot.track.talker
        scores = {x: self._score(slot, x) for x in self._roster if rank(x) < rank(mine)}
        scores = {x: score for x, score in scores.items() if score is not None}
        score = max(scores.values(), default=-np.inf)
        if score < T.DISTINCT_SCORE and track.hosted_frames >= T.DISTINCT_FRAMES:
            track.sure_frames = T.ESTABLISHED_FRAMES
        if not scores:
            return
        elder, silence = max(scores, key=scores.get), self._frame - mine.spoke
        patience = T.TENTATIVE_SILENCE + T.SILENCE_PER_SURE_FRAME * track.sure_frames
        expired = not mine.confirmed and silence > patience
        dormant = track.sure_frames < T.ESTABLISHED_FRAMES and silence > T.DORMANT_SILENCE
        dormant &= mine.quality <= elder.quality
        needed = T.DORMANT_MERGE_SCORE if dormant else T.MERGE_SCORE
        if elder.host == self.index and track.frames >= T.SHARING_FRAMES:
            needed = T.SHARING_MERGE_SCORE
        if not expired and score < needed:
            return
        mine.merged_into, followed = elder, self._track_of(elder)
        self._roster.remove(mine)
        self._caution = min(self._caution + T.CAUTION, T.MAX_CAUTION)
        if expired or elder.host == self.index:
            self._let_go(track)
            return
        if followed:
            track.signature.voice = followed.signature.voice
            self._drop(followed)
        track.talker, slot.hosted_since = elder, None

    def _score(self, slot, theirs):
        track, mine = slot.track, slot.track.talker
        first = max(mine.born, theirs.born, slot.hosted_since - NEWS_LAG - PERIOD)
        counts = coactivity(mine, theirs, first, self._frame - NEWS_LAG)
        both, only_mine, only_theirs, neither, shared, lone, relays = counts
        needed = np.clip(track.frames // 2, T.ESTABLISHED_FRAMES, T.COMPARED_FRAMES)
        if both + only_mine < needed and track.sure_frames >= T.ESTABLISHED_FRAMES:
            return None
        followed = self._track_of(theirs) or Track(theirs, len(self.order) - 1)
        contained = (both + 0.5) / (both + only_mine + 1)
        chance = (only_theirs + 0.5) / (only_theirs + neither + 1)
        terms = [
            *np.log2([both + 1, only_mine + 4, only_theirs + 4, shared + 1, lone + 1]),
            (both / (both + only_mine + only_theirs + 1)) ** 2 * np.log2(both + 1),
            *np.array([mine.quality, theirs.quality, track.nearness, followed.nearness]) / 32,
            *np.log2(np.minimum([track.frames, followed.frames], 255) + 1),
            4,
            *signature_terms(track.signature, followed.signature),
            4 * (theirs.host == self.index),
            np.log2(relays + 1),
            (contained - chance) * np.log2(both + only_mine + 1),
            8 * chance,
            8 * contained,
            len(self.order) - 1,
        ]
        return same_talker_score(np.array(terms), self._tables)


def track(levels, voicing, tables):
    """(nodes, frames, values) of each -> every talker who was ever born, in that order."""
    listeners = [Listener(index, len(levels), tables) for index in range(len(levels))]
    roster, everybody = [], {}
    for frame in range(levels.shape[1]):
        for listener in listeners:
            listener.step(frame, levels[:, frame], voicing[listener.index, frame], roster)
            everybody |= dict.fromkeys(roster)
    return [*everybody]
