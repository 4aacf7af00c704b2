"""The example that mutes the bleed in a multitrack podcast."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests import podcast

SCRIPT = Path(__file__).parents[2] / "examples" / "mute_bleed.py"


def run(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [str(SCRIPT), *map(str, arguments)])
    runpy.run_path(str(SCRIPT), run_name="__main__")


def decibels(after, before):
    return 10 * np.log10(np.sum(after**2) / np.sum(before**2))


@pytest.mark.parametrize("separate", [False, True])
def test_the_talker_stays_and_the_bleed_goes(tmp_path, monkeypatch, separate):
    scene, before = podcast.scene(), podcast.tracks() / 32768
    soundfile.write(tmp_path / "show.wav", podcast.tracks(), podcast.RATE)
    files = sorted(podcast.write_nodes(tmp_path / "show").iterdir())
    run(monkeypatch, *(files if separate else [tmp_path / "show.wav"]), tmp_path / "out.flac")
    after = soundfile.read(tmp_path / "out.flac")[0]
    assert after.shape == before.shape
    for seat, speaks in zip(scene.source_positions, scene.mask(1), strict=True):
        track = np.linalg.norm(scene.node_positions - seat, axis=1).argmin()
        # Half a second around the talker's own speech may stay open.
        around = np.roll(speaks, 8000) | speaks | np.roll(speaks, -8000)
        assert decibels(after[speaks, track], before[speaks, track]) > -0.2
        assert decibels(after[~around, track], before[~around, track]) < -12


def test_an_existing_file_is_kept(tmp_path, monkeypatch, capsys):
    files = sorted(podcast.write_nodes(tmp_path / "show").iterdir())
    with pytest.raises(SystemExit):
        run(monkeypatch, *files)
    assert "node03.wav exists" in capsys.readouterr().err


def test_a_stereo_file_beside_a_mono_one_is_three_tracks(tmp_path, monkeypatch):
    tracks = podcast.tracks()[: 3 * podcast.RATE]
    soundfile.write(tmp_path / "a.wav", tracks[:, [0, 0]], podcast.RATE)
    soundfile.write(tmp_path / "b.wav", tracks[:, 1], podcast.RATE)
    run(monkeypatch, tmp_path / "a.wav", tmp_path / "b.wav", tmp_path / "out.wav")
    assert soundfile.read(tmp_path / "out.wav")[0].shape == tracks.shape
