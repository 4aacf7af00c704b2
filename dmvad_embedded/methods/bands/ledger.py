"""Each talker's decisions over a whole recording, as the tracks come in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.methods.merging import inherited_frames


@dataclass
class Account:
    speech: NDArray[np.bool_]
    probability: NDArray[np.uint8]
    hearing: NDArray[np.float32]


class Ledger:
    def __init__(self, nodes: int, frames: int) -> None:
        self.nodes, self.frames = nodes, frames
        self.accounts: dict[int, Account] = {}

    def _account(self, label: int) -> Account:
        if label not in self.accounts:
            self.accounts[label] = Account(
                np.zeros(self.frames, np.bool_),
                np.zeros(self.frames, np.uint8),
                np.zeros(self.nodes, np.float32),
            )
        return self.accounts[label]

    def enter(
        self,
        label: int,
        frames: NDArray[np.intp],
        speech: NDArray[np.bool_],
        probability: NDArray[np.uint8],
    ) -> None:
        """Overwrite these frames. Those outside the recording are dropped."""
        account, inside = self._account(label), (frames >= 0) & (frames < self.frames)
        account.speech[frames[inside]] = speech[inside]
        account.probability[frames[inside]] = probability[inside]

    def note_hearing(self, hearing: dict[int, NDArray[np.float32]]) -> None:
        for label, shares in hearing.items():
            self._account(label).hearing = shares

    def merge(self, label: int, heir: int) -> None:
        double, account = self.accounts.pop(label), self._account(heir)
        early = inherited_frames(account.speech)
        account.speech[early] = double.speech[early]
        account.probability[early] = double.probability[early]
