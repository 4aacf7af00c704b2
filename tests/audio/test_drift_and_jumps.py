"""Nodes stay in step through small offsets, drift and jumps. Unrelated tracks never move."""

import numpy as np
import pytest
import soundfile
import soxr

from dmvad_embedded.audio.loading import load
from tests.audio.signals import RATE, chatter, gated, late, nodes_of, noise, table


def aligned(nodes):
    return load(list(nodes), RATE, align=True)


def without(sound, start, seconds):
    return np.delete(sound, slice(round(start * RATE), round((start + seconds) * RATE)))


def worst_lag(recording, originals, seconds):
    """How far any node is from its original, in seconds, at these times."""
    lags = []
    for found, original in zip(nodes_of(recording), originals, strict=True):
        for start in seconds:
            span = slice(start * RATE, (start + 1) * RATE)
            spectra = np.fft.rfft([found[span, 0], original[span]])
            lags.append(np.fft.fftshift(np.fft.irfft(spectra[0] * spectra[1].conj())).argmax())
    return np.abs(np.array(lags) / RATE - 0.5).max()


def is_untouched(recording):
    return not any(track.offset or track.drift or track.jumps for track in recording.tracks)


def test_a_table_that_is_in_step_is_untouched():
    for nodes in (table(), [gated(x, 0.05) for x in table()]):
        recording = aligned(nodes)
        assert is_untouched(recording) and not recording.warnings


@pytest.mark.parametrize("seconds", [0.009, 0.03, 0.08, 0.4])
def test_a_small_offset_is_undone_though_the_lengths_agree(seconds):
    first, second, third = table(30)
    recording = aligned([first, -late(second, seconds), third])
    assert [x.offset for x in recording.tracks] == pytest.approx([0, -seconds, 0], abs=0.001)


def test_an_offset_has_no_limit():
    sound = chatter(330, 3)
    assert aligned([sound, sound[290 * RATE :]]).tracks[1].offset == pytest.approx(290, abs=0.001)


@pytest.mark.parametrize("ppm", [-5000, 400, 5000])
def test_a_large_drift_is_undone(ppm):
    first, second, third = table()
    recording = aligned([first, soxr.resample(second, RATE, RATE * (1 + ppm * 1e-6)), third])
    assert recording.tracks[1].drift * 1e6 == pytest.approx(ppm, abs=15)
    assert worst_lag(recording, table(), [1, 30, 57]) < 0.002


@pytest.mark.parametrize(("node", "seconds"), [(1, 0.03), (2, 0.1), (1, 12.0), (0, 0.5)])
def test_lost_samples_are_a_gap_in_the_node_that_lost_them(node, seconds):
    nodes = list(table())
    nodes[node] = without(nodes[node], 25.5, seconds)
    recording = aligned(nodes)
    assert [len(track.gaps) for track in recording.tracks] == [k == node for k in range(3)]
    ((start, end),) = np.array(recording.tracks[node].gaps) / RATE
    assert start == pytest.approx(25.5, abs=0.3)
    assert end - start == pytest.approx(seconds, abs=0.001)
    assert worst_lag(recording, table(), [2, 23, 40, 57]) < 0.002
    (warning,) = recording.warnings
    assert warning.startswith(f"node{node + 1} has {seconds:.3f} s missing at 25.")
    assert not recording.diagnose().faults


def test_an_edited_track_that_started_late_and_drifts():
    first, second, third = table(90)
    edited = np.r_[second[: 30 * RATE], chatter(5, 9), without(second, 60, 2)[30 * RATE :]]
    recording = aligned([first, soxr.resample(edited[4 * RATE :], RATE, RATE * 1.0002), third])
    jumps = np.array(recording.tracks[1].placed_jumps) / RATE
    assert jumps == pytest.approx(np.array([[30, -5], [60, 2]]), abs=0.3)
    assert worst_lag(recording, table(90), [5, 28, 32, 58, 64, 88]) < 0.002
    assert abs(recording.tracks[1].end - len(second)) < 0.002 * RATE


def test_one_long_speech_after_another_is_no_jump():
    sound = chatter(80, 4)
    near, far = np.split(sound, 2)
    here, there = np.r_[near, late(far, 0.012) / 5], np.r_[late(near, 0.012) / 5, far]
    assert is_untouched(aligned([here + noise(len(here), 30) / 32768, there]))


def test_a_short_clip_whose_levels_tell_nothing_is_placed_by_its_waveform():
    common, own = noise(25 * RATE, 1000), (chatter(25, seed) * 20000 for seed in (5, 6))
    first, second = ((common + x) / 32768 for x in own)
    recording = aligned([first[: 20 * RATE], second[3 * RATE + 77 :]])
    assert recording.tracks[1].offset == pytest.approx(3 + 77 / RATE, abs=0.001)


def test_a_node_whose_waveform_is_lost_is_placed_by_its_levels():
    sound = chatter(70, 7)
    vocoded = sound * np.sign(noise(len(sound)))
    recording = aligned([sound, vocoded[5 * RATE :]])
    assert recording.tracks[1].offset == pytest.approx(5, abs=0.008)


@pytest.mark.parametrize("seed", range(4))
def test_isolated_tracks_stay_and_get_no_warning(seed):
    tracks = [gated(chatter(60, 10 * seed + k)) for k in range(4)]
    jingle = chatter(20, 99)[: 6 * RATE] + noise(6 * RATE) / 32768
    tracks[0][5 * RATE : 11 * RATE] = tracks[2][40 * RATE : 46 * RATE] = jingle
    recording = aligned(tracks)
    assert is_untouched(recording)
    assert not recording.warnings and not recording.diagnose().faults


def test_a_long_jingle_moves_no_track_of_another_length():
    first, second = chatter(120, 1), chatter(110, 2)
    first[: 20 * RATE] = second[70 * RATE : 90 * RATE] = table(30)[0][: 20 * RATE]
    assert is_untouched(aligned([first, second]))


def test_isolated_tracks_stay_beside_their_mix_and_their_echo():
    near, far, _ = (gated(x, 0.15) for x in table())
    assert is_untouched(aligned([near, far, near + far]))
    near, far = (chatter(60, k) * (np.arange(60 * RATE) // RATE // 5 % 2 == k) for k in range(2))
    assert is_untouched(aligned([near + late(far, 0.2) / 10, far]))


def test_tracks_of_unlike_lengths_that_share_no_sound_get_a_warning():
    recording = aligned([chatter(30, 1), chatter(24, 2)])
    assert is_untouched(recording)
    assert "share no sound and differ in length" in recording.warnings[0]


@pytest.mark.parametrize("seconds", [30, 200])
def test_a_wireless_channel_is_put_in_step_with_the_wired_ones(tmp_path, seconds):
    first, second, third = table(seconds)
    soundfile.write(tmp_path / "a.wav", np.c_[first, late(second, 0.019), third], RATE)
    offsets = [track.offset for track in load(tmp_path / "a.wav").tracks]
    assert offsets == pytest.approx([0, -0.019, 0], abs=0.001)
    assert is_untouched(load(tmp_path / "a.wav", align=False))


def heard(turns, paths, seconds=30):
    """Talkers take equal turns. `paths[node][talker]` lists each path's milliseconds and gain."""
    sound = table(seconds, 1)[0]
    talker = np.take(turns, np.arange(len(sound)) * len(turns) // len(sound))
    return [
        sum(
            gain * late(sound * (talker == q), ms / 1000)
            for q, x in enumerate(row)
            for ms, gain in x
        )
        + noise(len(sound), 10, k) / np.float32(32768)
        for k, row in enumerate(paths)
    ]


@pytest.mark.parametrize("seconds", [0, 0.02, 0.03])
def test_a_reflection_that_is_louder_than_the_direct_sound_hides_no_offset(seconds):
    near, far = [(0, 0.5)], [(3, 0.1), (22, 0.12)]
    first, second = heard([0, 1] * 5, [[near, far], [far, near]])
    recording = aligned([first, late(second, seconds)])
    assert recording.tracks[1].offset == pytest.approx(-seconds, abs=0.002)


@pytest.mark.parametrize("seconds", [0, 0.02, 0.05])
def test_an_offset_shows_when_only_one_person_speaks(seconds):
    nodes = heard([0], [[[(ms, 0.3)]] for ms in (2, 0, 4, 7, 5)], 18)
    nodes[2] = late(nodes[2], seconds)
    offsets = [track.offset for track in aligned(nodes).tracks]
    assert offsets == pytest.approx([0, 0, -seconds, 0, 0], abs=0.003)


def test_a_node_far_from_every_talker_of_a_hall_stays():
    arrivals = [(3, 26), (24, 3), (17, 29), (22, 38), (22, 45), (33, 56)]
    assert is_untouched(aligned(heard([0, 1] * 3, [[[(x, 0.3)] for x in row] for row in arrivals])))


def test_a_jump_after_which_other_people_speak():
    arrivals = [(0, 1, 4, 2), (3, 3, 0, 3.5)]
    first, second = heard([0, 1, 0, 1, 2, 3, 2, 3], [[[(x, 0.3)] for x in row] for row in arrivals])
    recording = aligned([first, without(second, 15, 0.03)])
    ((start, end),) = np.array(recording.tracks[1].gaps) / RATE
    assert start == pytest.approx(15, abs=0.3)
    assert end - start == pytest.approx(0.03, abs=0.01)


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (2, 1, 0)])
def test_a_jump_that_one_pair_takes_for_a_change_of_talker(order):
    gains = [(0.3, 0.3), (0.3, 0.3), (0.3, 0.12)]
    nodes = heard([0, 1], [[[(k, gain)] for gain in row] for k, row in enumerate(gains)])
    nodes[0] = without(nodes[0], 15, 0.03)
    recording = aligned(nodes[k] for k in order)
    assert [len(track.jumps) for track in recording.tracks] == [k == 0 for k in order]
