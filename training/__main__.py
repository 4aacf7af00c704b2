"""Train the default method's two classifiers, and write csrc/src/bands/weights.c.

    python -m training FOLDER FluidR3_GM.sf2

FOLDER keeps the speech, the scenes and each fitted classifier. What is there is used again.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from dmvad_embedded.formats.atomic import replacing, write_bytes
from training.corpus import (
    LIVELY_LONE_NODES,
    LONE_NODES,
    SAMPLED_SOUNDS,
    Corpus,
    is_lively,
    is_lone,
)
from training.examples import Example, Network, bereft, networks
from training.export import c_source
from training.model import Classifier, fit

SEED = 0
WEIGHTS = Path(__file__).parent.parent / "csrc/src/bands/weights.c"


@dataclass(frozen=True)
class Lesson:
    scenes: int
    epochs: int
    rate: float
    stereo: bool
    stand_ins: bool = False


@dataclass(frozen=True)
class Recipe:
    gru_units: int
    examples: Callable[[Network], Iterator[Example]]
    emphasis: tuple[float, float]  # on the prompt output and the patient one
    lessons: tuple[Lesson, ...]


RECIPES = {
    "talker": Recipe(
        32,
        Network.talker_examples,
        (1, 1),
        (
            Lesson(LONE_NODES, 28, 0.008, stereo=False),
            Lesson(SAMPLED_SOUNDS, 6, 0.002, stereo=True),
            Lesson(LIVELY_LONE_NODES, 14, 0.004, stereo=True, stand_ins=True),
        ),
    ),
    "scout": Recipe(
        16,
        Network.scout_examples,
        (1, 0.3),
        (
            Lesson(SAMPLED_SOUNDS, 12, 0.008, stereo=True),
            Lesson(LIVELY_LONE_NODES, 7, 0.004, stereo=True),
        ),
    ),
}


def teach(model: Classifier, recipe: Recipe, lesson: Lesson, corpus: Corpus, seed: int) -> None:
    rng = np.random.default_rng(seed)
    examples = [
        example
        for index in range(lesson.scenes)
        for network in networks(
            corpus.scene(index), is_lone(index), is_lively(index), lesson.stereo, rng
        )
        for example in recipe.examples(network)
    ]
    if lesson.stand_ins:
        rooms = (index for index in range(lesson.scenes) if not is_lone(index))
        examples += [example for index in rooms for example in bereft(corpus.scene(index), rng)]
    fit(model, examples, lesson.epochs, lesson.rate, recipe.emphasis, rng)


def train(name: str, recipe: Recipe, corpus: Corpus) -> Classifier:
    torch.manual_seed(SEED)
    model = Classifier(recipe.gru_units)
    for number, lesson in enumerate(recipe.lessons):
        fitted = corpus.folder / f"{name}-{number}.pt"
        if not fitted.exists():
            teach(model, recipe, lesson, corpus, SEED + number)
            with replacing(fitted) as draft:
                torch.save(model.state_dict(), draft)
        model.load_state_dict(torch.load(fitted))
    return model


def main() -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("soundfont", type=Path, help="FluidR3_GM.sf2")
    args = parser.parse_args()
    corpus = Corpus(args.folder, args.soundfont, SEED)
    torch.set_num_threads(1)  # sums then come in one order
    models = {name: train(name, recipe, corpus) for name, recipe in RECIPES.items()}
    write_bytes(WEIGHTS, c_source(models).encode())


if __name__ == "__main__":
    main()
