"""The choices that the paper's method leaves open."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from dmvad_embedded.checks.values import check_choice, check_whole

Clustering = Literal["kmeans", "kmedians", "kmedoids"]
Enumerator = Literal["lappo", "edc"]
Affinity = Literal["projector", "magnitude"]
Form = Literal["improved", "printed"]

_MIN_WINDOW, _MAX_WINDOW = 32, 65535


@dataclass(frozen=True)
class PaperOptions:
    """Variants of the paper's method."""

    clustering: Clustering = "kmedoids"
    """How frames are split into speech and pause. The sequential mode has K-medoids only."""
    correction: bool = True
    """Give quiet frames back to speech, which the paper calls DMVAD+."""
    enumerator: Enumerator = "lappo"
    """How talkers are counted, when their number is not given."""
    affinity: Affinity = "projector"
    """What nodes are grouped by: the signal subspace's projector, or the paper's magnitudes."""
    window: int | None = None
    """Frames that the sequential mode clusters. None is the growing window."""
    form: Form = "improved"
    """Decide in decibels over the other clusters' leak, or by MNICA as the paper prints it."""

    def __post_init__(self) -> None:
        check_choice("clustering", self.clustering, Clustering)
        check_choice("enumerator", self.enumerator, Enumerator)
        check_choice("affinity", self.affinity, Affinity)
        check_choice("form", self.form, Form)
        if self.window is not None:
            check_whole("window", self.window, _MIN_WINDOW, _MAX_WINDOW, "frames")
