import json
import tracemalloc
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.bands.cases import from_events, miscount
from benchmarks.bands.stagings import as_case
from dmvad_embedded import Detector, InputError, detect
from dmvad_embedded.formats.detector_state import read_state
from dmvad_embedded.formats.segment import by_talker
from tests import podcast
from tests.podcast import RATE, SECONDS

MICROPHONES = [1, 1, 1]
SAMPLE = Path(__file__).parent / "formats/samples/detector-v1.json"


def play(detector, nodes, cuts=()):
    """The events, and each talker's probabilities from frame 0."""
    chunks = zip(*(np.split(node, sorted(cuts)) for node in nodes), strict=True)
    updates = [*(detector.push(chunk) for chunk in chunks), detector.flush()]
    rows = {}
    for update in updates:
        for name, values in update.probabilities.items():
            row = rows.setdefault(name, np.zeros(update.first_frame, np.float32))
            assert len(row) == update.first_frame
            rows[name] = np.r_[row, values]
    events = [event for update in updates for event in update.events]
    return events, {name: row.tolist() for name, row in rows.items()}


@cache
def whole():
    return play(Detector(MICROPHONES), podcast.scene().audio)


def test_events_tell_who_speaks():
    events, probabilities = whole()
    marks = as_case(podcast.scene()).score(from_events(events), start=SECONDS / 2)
    assert miscount(marks) == (0, 0)
    assert marks.cd > 96
    assert [event.time for event in events] == sorted(event.time for event in events)
    assert [*probabilities] == ["talker1", "talker2", "talker3"]
    assert {len(row) for row in probabilities.values()} == {-(-SECONDS * RATE // 512)}


def test_it_decides_as_a_streamed_detect_does():
    segments = by_talker(detect(podcast.scene().audio, RATE, stream=True).segments)
    assert from_events(whole()[0]) == segments


@settings(max_examples=8)
@given(st.lists(st.integers(0, SECONDS * RATE), max_size=40))
def test_the_chunks_do_not_matter(cuts):
    assert play(Detector(MICROPHONES), podcast.scene().audio, cuts) == whole()


def test_other_rates_and_floats_give_the_same_talkers_in_any_chunks():
    nodes = [soxr.resample(x / 32768, RATE, 44100)[: 20 * 44100] for x in podcast.scene().audio]
    found = play(Detector(MICROPHONES, 44100), nodes)
    assert len(found[1]) == 3
    assert play(Detector(MICROPHONES, 44100), nodes, [1, 2, 999, 400_001]) == found


def test_decisions_lag_by_at_most_128_ms():
    detector, lags = Detector(MICROPHONES), []
    for end in range(256, 15 * RATE, 256):
        update = detector.push([node[end - 256 : end] for node in podcast.scene().audio])
        lags += [end - round(event.time * RATE) for event in update.events]
    assert len(lags) > 4
    assert max(lags) <= 0.128 * RATE


def test_flush_ends_open_speech_at_the_last_sample():
    name, (_, end) = max(
        ((name, span) for name, spans in from_events(whole()[0]).items() for span in spans),
        key=lambda found: found[1][1] - found[1][0],
    )
    samples = round(end * RATE) - 8001
    last = play(Detector(MICROPHONES), [node[:samples] for node in podcast.scene().audio])[0][-1]
    assert (last.kind, last.talker, last.time) == ("end", name, samples / RATE)


def test_nothing_pushed_is_nothing_said():
    assert play(Detector([2]), [np.zeros((0, 2), np.int16)]) == ([], {})


def test_reset_forgets_and_flush_does_not():
    detector, nodes = Detector(MICROPHONES), podcast.scene().audio
    play(detector, nodes)
    assert len(detector.hearing) == 3
    detector.push([node[:1000] for node in nodes])
    detector.reset()
    assert not detector.hearing
    assert play(detector, nodes) == whole()


def test_labels_outlast_minutes_of_silence_in_constant_memory():
    detector, nodes = Detector(MICROPHONES), podcast.scene().audio
    rng = np.random.default_rng(0)
    floors = [node[: len(node) // 512 * 512].reshape(-1, 512).std(axis=1).min() for node in nodes]
    hiss = [np.rint(rng.normal(0, floor, 10 * RATE)).astype(np.int16) for floor in floors]
    play(detector, nodes)
    tracemalloc.start()
    used = []
    for _ in range(30):
        assert not detector.push(hiss).events
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[-1] < used[5] + 20_000
    detector.flush()
    assert matches(play(detector, nodes)[0]) == matches(whole()[0])


def matches(events, turned=0):
    """The name that each true talker has. The sound began at second `turned`, and wrapped."""
    found = {
        name: [((a + turned) % SECONDS, (a + turned) % SECONDS + b - a) for a, b in spans]
        for name, spans in from_events(events).items()
    }
    marks = as_case(podcast.scene()).score(found)
    assert marks.der < 10
    return [talker.match for talker in marks.talkers], marks.extra


def in_another_order(detector):
    """The last talker to begin now speaks first."""
    nodes = [np.roll(node, -7 * RATE, axis=0) for node in podcast.scene().audio]
    return matches(play(detector, nodes)[0], 7)


def test_a_loaded_detector_knows_its_talkers_by_name(tmp_path):
    first, second = Detector(MICROPHONES), Detector(MICROPHONES, arith="float32")
    names = matches(play(first, podcast.scene().audio)[0])
    first.save(tmp_path / "room.json")
    second.load(tmp_path / "room.json")
    assert in_another_order(second) == names != in_another_order(Detector(MICROPHONES))


def test_version_1_knows_its_talkers_by_name_and_saves_them_again(tmp_path):
    detector = Detector(MICROPHONES)
    detector.load(SAMPLE)
    detector.save(tmp_path / "again.json")
    for path in (SAMPLE, tmp_path / "again.json"):
        detector.load(path)
        assert read_state(path).names == read_state(SAMPLE).names
        assert in_another_order(detector) == (["talker2", "talker1", "talker3"], ())


def test_version_1_of_nodes_with_several_microphones_has_no_directions_and_opens(tmp_path):
    stereo = tmp_path / "stereo.json"
    stereo.write_text(json.dumps(json.loads(SAMPLE.read_text()) | {"microphones": [2, 2, 2]}))
    (detector := Detector([2, 2, 2])).load(stereo)
    nodes = [np.hstack([x, np.roll(x, 1)]) for x in podcast.scene().audio]
    assert matches(play(detector, nodes)[0]) == (["talker2", "talker1", "talker3"], ())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "has version 3; this release reads 1 to 2"),
        ({"format": "other"}, "is not a saved detector"),
        ({"microphones": [1, 1]}, r"saved for nodes with \[1, 1\] microphones"),
        ({"learned": "AAAA"}, "damaged"),
        ({"learned": "eJwDAAAAAAE="}, "does not fit its nodes"),
        ({"names": {}}, "does not fit its nodes"),
    ],
)
def test_a_bad_file_is_named_and_changes_nothing(tmp_path, change, message):
    path = tmp_path / "bad.json"
    path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    detector = Detector(MICROPHONES)
    detector.load(SAMPLE)
    with pytest.raises(InputError, match=f"bad.json.*{message}"):
        detector.load(path)
    assert len(detector.hearing) == 3


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (np.zeros((800, 3), np.int16), "got 800 chunks for 3 nodes.*pass its .T"),
        ([np.zeros(800), np.zeros(800), np.zeros(799)], r"equally long, not \[799, 800\]"),
        ([np.zeros(800), np.zeros((800, 2)), np.zeros(800)], "node 2 has shape"),
        ([np.zeros(800), np.zeros(800), np.full(800, np.nan)], "node 3 holds NaN"),
    ],
)
def test_a_bad_chunk_is_named_and_not_taken(nodes, message):
    detector = Detector(MICROPHONES)
    with pytest.raises(InputError, match=message):
        detector.push(nodes)
    assert play(detector, podcast.scene().audio) == whole()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"microphones": 3}, r"such as \[1, 1, 2\], not 3"),
        ({"microphones": []}, "from 1 to 500 nodes"),
        ({"microphones": [1, 0]}, "node 2 has 0 microphones"),
        ({"microphones": [1], "sample_rate": 16}, "sample rate"),
        ({"microphones": [1], "arith": "float"}, "float32"),
        ({"microphones": [1], "speakers": 0}, "speakers"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Detector(**arguments)
