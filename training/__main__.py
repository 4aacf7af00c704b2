"""python -m training DATA WORK: from public recordings to weights.c. See training/README.md."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import torch

from dmvad_embedded.formats.atomic import write_text
from training import (
    arrays,
    corpus,
    examples,
    export,
    model,
    same_talker,
    scenes,
    validation,
    voices,
)
from training.examples import Emphasis

HERE = Path(__file__).parent
# Steps and the first learning rate. After each of the classifier's rounds the same-talker score is
# fitted anew, since the tracker that makes the examples needs it.
ROUNDS = {
    "first": (4_000, 5e-3, Emphasis()),
    "second": (26_000, 4e-3, Emphasis()),
    "third": (10_000, 1.5e-3, Emphasis()),
    "fourth": (12_000, 1.5e-3, Emphasis(halls=2.5, linked=0.6)),
}
ATTRIBUTION_ROUND = (3_000, 5e-3)
# How many scenes of each series a split has. Their seeds count up from a base for each.
SCENES = {
    "training": {
        "ordinary": 560,
        "restless": 360,
        "processed": 150,
        "halls": 90,
        "breathing": 80,
        "overhearing": 260,
        "scattered": 200,
        "moving": 200,
        "distant": 160,
        "crowds": 110,
        "playing": 330,
    },
    "validation": {
        "ordinary": 60,
        "restless": 24,
        "processed": 10,
        "halls": 6,
        "breathing": 0,
        "overhearing": 12,
        "scattered": 16,
        "moving": 16,
        "distant": 12,
        "crowds": 8,
        "playing": 16,
    },
}
# And how many scenes have one array, two and three.
ARRAYS = {"training": (120, 60, 20), "validation": (14, 6, 0)}
SPLIT_SEEDS, SERIES_SEEDS, ARRAY_SEEDS = 1_000_000, 10_000, 100_000


def _render(folder: Path, recorders: dict[int, Callable[..., None]]) -> list[Path]:
    """A file for each seed. Those that an earlier run left are kept."""
    folder.mkdir(exist_ok=True)
    base = SPLIT_SEEDS * corpus.SPLITS.index(folder.parent.name)
    paths = {seed: folder / f"{base + seed}.npz" for seed in recorders}
    with ProcessPoolExecutor() as pool:
        jobs = [
            pool.submit(recorders[seed], folder.parent, base + seed, path)
            for seed, path in paths.items()
            if not path.exists()
        ]
        for job in jobs:
            job.result()
    return [*paths.values()]


def _scenes(split: Path) -> list[scenes.Recorded]:
    recorders: dict[int, Callable[..., None]] = {
        SERIES_SEEDS * number + index: partial(scenes.record, series=name)
        for number, (name, count) in enumerate(SCENES[split.name].items())
        for index in range(count)
    }
    return [scenes.Recorded.load(path) for path in _render(split / "scenes", recorders)]


def _arrays(split: Path) -> list[arrays.Recorded]:
    recorders: dict[int, Callable[..., None]] = {
        ARRAY_SEEDS * nodes + index: partial(arrays.record, nodes=nodes)
        for nodes, count in enumerate(ARRAYS[split.name], 1)
        for index in range(count)
    }
    return [arrays.Recorded.load(path) for path in _render(split / "arrays", recorders)]


def _kept(path: Path, make: Callable[[], export.Tables]) -> export.Tables:
    """What an earlier run left at `path`, or else what `make` gives."""
    if not path.exists():
        torch.manual_seed(0)
        scenes.save(path, **make())
    return dict(np.load(path))


def _fit(
    network: model.Network, stream: Iterator[examples.Example], steps: int, rate: float
) -> export.Tables:
    losses = []
    for loss in model.fit(network, stream, steps, rate):
        losses.append(loss)
        if len(losses) % 500 == 0:
            print(f"step {len(losses)}: loss {np.mean(losses[-500:]):.4f}", file=sys.stderr)
    return network.tables()


def _round(recorded: Sequence[scenes.Recorded], before: export.Tables, name: str) -> export.Tables:
    network = model.Classifier()
    network.load(before)

    def weights() -> bytes:
        return export.CLASSIFIER.to_bytes({**before, **network.tables()})

    steps, rate, emphasis = ROUNDS[name]
    stream = examples.stream(recorded, weights, emphasis, seed=[*ROUNDS].index(name))
    after = {**before, **_fit(network, stream, steps, rate)}
    return {**after, **same_talker.fit(*same_talker.collect(after, None, recorded, hearings=1))}


def _classifier(recorded: Sequence[scenes.Recorded], work: Path) -> export.Tables:
    tables = _kept(
        work / "start.npz",
        lambda: {**model.Classifier().tables(), **voices.fit(recorded), **same_talker.PLAIN},
    )
    for name in ROUNDS:
        before = tables
        tables = _kept(work / f"{name}.npz", partial(_round, recorded, before, name))
    # The last round favours halls. The mean of the last two has fewer bad cases than either.
    return {name: (before[name] + tables[name]) / 2 for name in tables}


def _attribution(recorded: Sequence[arrays.Recorded], classifier: export.Tables) -> export.Tables:
    stream = arrays.examples(recorded, export.CLASSIFIER.to_bytes(classifier))
    return _fit(model.Attribution(), stream, *ATTRIBUTION_ROUND)


def _data(folder: Path, recorded: Sequence[scenes.Recorded]) -> dict[str, float]:
    parts = ("voices", "sounds", "breaths", "backgrounds", "stirrings")
    return {
        **{part: len([*(folder / part).iterdir()]) for part in parts},
        "array_scenes": sum(ARRAYS[folder.name]),
        "scenes": len(recorded),
        "node_hours": round(sum(len(x.sounds) for x in recorded) * scenes.SECONDS / 3600, 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the default method, and write weights.c.")
    parser.add_argument("data", type=Path, metavar="DATA", help="the public recordings")
    parser.add_argument("work", type=Path, metavar="WORK", help="a folder for 4 GB of results")
    args = parser.parse_args()

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    if not (done := args.work / "prepared").exists():
        corpus.prepare(args.data, args.work)
        done.touch()
    training, held_out = (args.work / split for split in corpus.SPLITS)
    recorded = _scenes(training)
    classifier = _classifier(recorded, args.work)
    with_arrays = _arrays(training)
    attribution = _kept(
        args.work / "attribution.npz", partial(_attribution, with_arrays, classifier)
    )
    pairs = same_talker.collect(classifier, attribution, [*recorded, *with_arrays], hearings=2)
    classifier = {**classifier, **same_talker.fit(*pairs)}

    models = export.CLASSIFIER.to_bytes(classifier), export.ATTRIBUTION.to_bytes(attribution)
    unseen = _scenes(held_out)
    pinned = [line.partition("==")[0] for line in (HERE / "requirements.txt").read_text().split()]
    record = {
        "versions": {name: version(name) for name in pinned},
        "data": {"training": _data(training, recorded), "validation": _data(held_out, unseen)},
        "steps": {name: steps for name, (steps, *_) in ROUNDS.items()},
        "validation": validation.figures(models, unseen, _arrays(held_out)),
    }
    write_text(HERE / "record.json", json.dumps(record, indent=1) + "\n")
    for name, layout, tables in (
        ("classifier", export.CLASSIFIER, classifier),
        ("attribution", export.ATTRIBUTION, attribution),
    ):
        scenes.save(HERE / f"{name}.npz", **tables)
        write_text(layout.path, layout.to_c(tables))


if __name__ == "__main__":
    main()
