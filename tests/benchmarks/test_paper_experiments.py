import re

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.paper import counting, published, rates, single, sohn, synthetic
from benchmarks.paper.__main__ import TABLES, main
from benchmarks.paper.bench import HALL
from dmvad_embedded.scoring import equal_error_rate


def row(text, label):
    line = next(line for line in text.splitlines() if f"| {label} |" in line)
    return [float(cell.split()[0]) for cell in line.partition(label)[2].split("|")[1:-1]]


def figure(text, method):
    return float(re.search(rf"{method} ([\d.]+)", text)[1])


def test_one_command_writes_every_table_and_plot(tmp_path, monkeypatch):
    """In a small hall, and with stand-ins for the peers, which the `test` extra lacks."""
    small = {"room": (12, 8, 5), "nodes": 7, "microphones": 1, "talkers": 2}
    hall = type(HALL)(**vars(HALL) | small)
    for module in "bench", "counting", "clusters":
        monkeypatch.setattr(f"benchmarks.paper.{module}.HALL", hall)
    monkeypatch.setattr(counting, "TALKERS", range(4, 5))
    monkeypatch.setattr(counting, "SNRS", (0, 20))
    monkeypatch.setattr(synthetic, "TRIALS_PER_ROOM", 1)
    monkeypatch.setattr(published, "SINGLE", dict([*published.SINGLE.items()][1:2]))
    monkeypatch.setattr(single.vads, "versions", dict)
    monkeypatch.setattr(single.vads, "silero", lambda pcm: np.zeros(len(pcm) // 512))
    monkeypatch.setattr(single.vads, "webrtc", lambda pcm, mode: np.ones(len(pcm) // 512, bool))
    monkeypatch.setattr("benchmarks.markdown.PAGES", tmp_path)
    monkeypatch.setenv("WRITE_DOCS", "1")
    page = tmp_path / "paper.md"
    page.write_text("".join(f"Prose.\n<!-- {name} -->\nstale\n<!-- end -->\n" for name in TABLES))

    flags = ["--rooms", "1", "--seconds", "18", "--out", str(tmp_path)]
    done = CliRunner().invoke(main, flags, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    plots = {"counting", "synthetic", "clusters", "unmixing", "sequential"}
    assert {path.stem for path in tmp_path.glob("*.png")} == plots
    text = page.read_text()
    assert text.count("Prose.") == 2 and "stale" not in text
    assert re.findall(r"^\| (\d)\. ", text, re.MULTILINE) == list("1234567")
    assert row(text, "printed DMVAD+, K-medoids")[1] < row(text, "printed DMVAD, K-medoids")[1]
    assert row(text, "improved, K-medoids")[0] > row(text, "printed DMVAD+, K-medoids")[0]
    assert figure(text, "Sohn") > 85 > figure(text, "WebRTC")
    assert figure(text, "central MNICA") > 0.8


def test_the_published_rates_add_up():
    for table in (*published.BATCH.values(), *published.SEQUENTIAL.values()):
        assert np.sum(table[:3], axis=0) == pytest.approx(100, abs=0.21)


def test_cells_put_the_papers_figure_in_brackets():
    ours = np.array([[92.04, 88], [4, 6], [4, 6], [0.123, 0.123], [0.3, 0.3]])
    cells = rates.cells([ours], [[80], [9], [11], [0.2], [0.5]])
    assert [cells[k] for k in (0, 3, 5)] == ["90.0 (80.0)", "0.12 (0.20)", "88.0 (80.0)"]


def test_misplaced_nodes_ignore_names_but_not_the_dummy_cluster():
    assert synthetic.misplaced(np.array([1, 2, 0, -1])[synthetic.SOURCES]) == 0
    assert synthetic.misplaced(np.array([0, 1, -1, 2])[synthetic.SOURCES]) == 5


def test_sohn_finds_a_tone_below_the_noise():
    speaking = np.arange(400) // 50 % 2 == 1
    tone = 300 * np.sin(0.3 * np.arange(400 * 512)) * speaking.repeat(512)
    odds = sohn.log_odds(np.int16(tone + np.random.default_rng(0).normal(0, 300, len(tone))))
    assert equal_error_rate(speaking, odds) < 0.03 and abs(np.median(odds[~speaking])) < 0.1
