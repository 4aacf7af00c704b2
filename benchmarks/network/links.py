"""Accuracy and traffic over good and bad links."""

from __future__ import annotations

from statistics import fmean

from benchmarks.markdown import table
from benchmarks.network.site import Scenes, Site, means
from dmvad_embedded.network import Conditions, Design, simulate

CONDITIONS = {
    "good": Conditions(),
    "30% loss": Conditions(loss=0.3),
    "rough": Conditions(loss=0.1, delay=0.01, jitter=0.02, reorder=0.05, duplicate=0.05),
    "dropouts": Conditions(dropout=(0.1, 5)),
}


def _figures(site: Site, design: Design) -> list[float]:
    runs = [simulate(site, site.links, site.fit(design), x) for x in CONDITIONS.values()]
    scores = [site.score(run) for run in runs]
    counted = fmean(not x.extra and all(talker.match for talker in x.talkers) for x in scores)
    kbps = fmean(node.kbps for node in runs[0].nodes)
    return [*(x.der for x in scores), scores[0].cd, kbps, 100 * counted]


def accuracy(scenes: Scenes, design: Design) -> str:
    rows = [
        [kind, *means(_figures(Site.read(folder), design) for folder in folders)]
        for kind, folders in scenes.items()
    ]
    ders = (f"DER, {name}" for name in CONDITIONS)
    return table(["Scene", *ders, "CD, good", "kbit/s, good", "Counted %, all"], rows)
