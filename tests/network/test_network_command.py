"""`dmvad network`."""

import json

import pytest
import soundfile
from click.testing import CliRunner

from dmvad_embedded import Result
from dmvad_embedded.cli import group


def network(*arguments):
    return CliRunner().invoke(group, ["network", "--no-align", *map(str, arguments)])


def succeed(folder, *arguments):
    done = network(*arguments, "-o", folder / "found.json", "--report", folder / "report.json")
    assert done.exit_code == 0, done.output
    return Result.load(folder / "found.json"), json.loads((folder / "report.json").read_text())


@pytest.fixture(scope="module")
def short(scene, tmp_path_factory):
    path = tmp_path_factory.mktemp("short")
    for name, pcm in zip(scene.names, scene.audio, strict=True):
        soundfile.write(path / f"{name}.wav", pcm[: 10 * 16000], 16000)
    return path


def test_a_result_and_a_report(folder, tmp_path):
    result, report = succeed(
        tmp_path,
        *(folder / "audio", "--links", folder / "links.txt", "--loss", 0.05, "--drift", 100),
        *("--stop", "node01@20", "--start", "node01@30", "--start", "node02@1.5"),
        *("--split", "node03,node04@34-35", "--least-speech", 0.5),
    )
    assert sum(talker.talk_time > 10 for talker in result.talkers) == 2
    assert min(x.end - x.start for x in result.segments) >= 0.5
    nodes = report["nodes"].values()
    assert [node["seconds"] for node in nodes] == [30, 38.5, 40, 40]
    rates = [node["bytes_sent"] * 8 / 1000 / node["seconds"] for node in nodes]
    assert report["kbps_mean"] == pytest.approx(sum(rates) / 4, abs=0.001)
    assert report["kbps_max"] == pytest.approx(max(rates), abs=0.001)


def test_a_radio_sets_the_packets_and_reports_its_channel(short, tmp_path):
    _, report = succeed(
        tmp_path, short, "--radio", "802.15.4", "--stay-awake", "--dropout", "0.1/5"
    )
    assert report["settings"]["max_packet"] == 95 and report["collisions"] == 0
    assert report["packets_per_second_mean"] == pytest.approx(31.25 / 3, rel=0.03)
    nodes = report["nodes"].values()
    octets = sum(x["bytes_sent"] + (6 + 11 + 21) * x["packets_sent"] for x in nodes)
    assert report["airtime_percent"] == pytest.approx(100 * octets * 32e-6 / 10, abs=0.1)
    assert all(x["lost_samples"] >= 1600 for x in nodes)


def test_the_papers_method_and_its_options(short, tmp_path):
    _, report = succeed(tmp_path, short, "--method", "paper", "--window", 100, "--no-correction")
    assert all(node["packets_sent"] > node["frame"] for node in report["nodes"].values())


def test_processes_do_as_the_simulation_does(short, tmp_path):
    flags = short, "--stop", "node04@8", "--start", "node03@0.5"
    simulated, expected = succeed(tmp_path, *flags)
    real, report = succeed(tmp_path, *flags, "--processes")
    assert real.talkers and simulated.talkers
    assert (real.mask(0.1).any(0) == simulated.mask(0.1).any(0)).mean() > 0.7
    assert report["kbps_mean"] == pytest.approx(expected["kbps_mean"], rel=0.25)
    assert report["nodes"]["node03"]["clock_jumps"] >= 1
    assert report["nodes"]["node04"]["seconds"] < report["nodes"]["node01"]["seconds"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--stop node1@3", "node01"),
        ("--stop node01", "NODE@SECONDS"),
        ("--split node01@5-2", "cannot last from second 5.0 to 2.0"),
        ("--loss 10", "0<=x<=1"),
        ("--loss nan", "loss must be from 0 to 1"),
        ("--radio esp-now --method paper", "too long for a sealed frame"),
        ("--radio 802.15.4 --max-packet 100", "holds a packet of 95 bytes"),
        ("--radio 802.15.4 --frames-per-packet 4", "max_packet of 112 bytes"),
        ("--method paper --frames-per-packet 2", "for every frame"),
        ("--dropout 0.1", "SECONDS/PERIOD"),
        ("--talkers 0", "talkers must be"),
        ("--processes --loss 0.1", "--loss needs simulated links"),
        ("--method paper --clustering kmeans", "kmedoids only"),
        ("--report -", "cannot both go to standard output"),
        ("--report same.json -o same.json", "written twice"),
        ("--report same.png --plot same.png", "written twice"),
        ("--links missing.txt", "missing.txt"),
    ],
)
def test_mistakes_get_a_message(short, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    done = network(short, *flags.split())
    assert done.exit_code and message in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "flags", ["--links kept.txt -o kept.txt", "--truth kept.txt --plot a.png --report kept.txt"]
)
def test_no_input_is_overwritten(short, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.txt").write_text("# empty\n")
    done = network(short, *flags.split())
    assert done.exit_code and "kept.txt is an input too" in done.stderr


def test_a_geometry_is_refused_and_not_ignored(short):
    done = network(short, "--geometry", "0,0 0.05,0")
    assert done.exit_code == 2 and "--geometry needs `dmvad detect`" in done.stderr
