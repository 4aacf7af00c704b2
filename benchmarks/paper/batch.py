"""Experiment 6: six talkers at once, by each clustering, with and without the correction step."""

from __future__ import annotations

from benchmarks.paper import published, rates
from benchmarks.paper.bench import Bench, Located, Rows
from dmvad_embedded import PaperOptions
from dmvad_embedded.methods.paper import talker_probability
from dmvad_embedded.methods.paper_options import Clustering, Form

TITLE = "Batch"
NAMES: dict[Clustering, str] = {
    "kmeans": "K-means",
    "kmedians": "K-medians",
    "kmedoids": "K-medoids",
}
VARIANTS = {
    **{
        f"printed {name}, {title}": PaperOptions(clustering, correction, form="printed")
        for name, correction in (("DMVAD", False), ("DMVAD+", True))
        for clustering, title in NAMES.items()
    },
    "improved, K-medoids": PaperOptions(),
}
FORMS: tuple[Form, ...] = ("printed", "improved")


def run(bench: Bench) -> Rows:
    for name, options in VARIANTS.items():
        decided = (decide(located, options) for located in bench.located)
        ours = list(map(rates.of_frames, bench.halls, decided))
        yield [name, *rates.cells(ours, published.BATCH[options.clustering, options.correction])]
    for form in FORMS:
        yield [f"`detect`, {form}", *detected(bench, form, stream=False)]


def detected(bench: Bench, form: Form, *, stream: bool) -> list[str]:
    """The first third of a stream is left out, since it must also find the talkers."""
    runs = []
    for hall in bench.halls:
        options = PaperOptions(form=form)
        result = bench.detect(hall.audio, method="paper", paper=options, stream=stream)
        runs.append(rates.of_result(hall, result, start=hall.seconds / 3 if stream else 0))
    return rates.cells(runs)


def decide(located: Located, options: PaperOptions) -> list[rates.Frames]:
    talkers = range(len(located.clusters.nodes))
    scores = (talker_probability(located.energies, located.clusters, k, options) for k in talkers)
    return [(x > 0.5, x) for x in scores]
