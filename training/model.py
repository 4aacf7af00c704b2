"""The core's two networks in PyTorch, and how they are fitted."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from functools import reduce
from itertools import groupby

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from dmvad_embedded.kernels import _bands as core
from training import export
from training.examples import FRAME_AT, NEIGHBOURS_AT, Example
from training.optimiser import Soap
from training.recurrence import Recurrence

UNROLL = 125  # frames between truncations of the gradient
FRESH = 4  # examples that join the batch in each step
ROUNDED_SHARE = 0.06  # of the steps, at the end, in which the weights are used as integers


class Network(nn.Module):
    """A dense layer, a GRU, and each answer at two lags."""

    def __init__(self, layout: export.Layout, inputs: int, units: int, answers: int) -> None:
        super().__init__()
        self.layout, self.units = layout, units
        self.dense = nn.Linear(inputs, units)
        self.gate = nn.Linear(2 * units, 2 * units)
        # Units start with memories from one frame to a few dozen.
        self.gate.bias.data[:units] = torch.linspace(-1, 3, units)
        self.output = nn.Linear(units, 2 * answers)

    def _inputs(self, evidence: Tensor, neighbours: int) -> Tensor:
        """(frames, bytes) to the dense layer's output."""
        raise NotImplementedError

    def forward(
        self, examples: list[tuple[NDArray[np.int8], int]], state: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Evidence and its count of neighbours, to logits: (frames, examples, lags, answers)."""
        parts = [
            self._inputs(torch.from_numpy(np.concatenate([x for x, _ in alike])), neighbours)
            for neighbours, alike in groupby(examples, lambda example: example[1])
        ]
        dense = torch.cat(parts).unflatten(0, (len(examples), -1)).transpose(0, 1).contiguous()
        of_dense, of_state = self.gate.weight.chunk(2, dim=1)
        states = Recurrence.apply(
            nn.functional.linear(dense, of_dense, self.gate.bias), state, of_state
        )
        return self.output(states).unflatten(2, (2, -1)), states[-1]

    def _named(self) -> dict[str, Tensor]:
        """The parameters, by the names of the core's tables."""
        named = self.named_parameters()
        return {x.replace(".weight", "_weights").replace(".", "_"): y for x, y in named}

    def tables(self) -> dict[str, NDArray[np.float32]]:
        return {name: values.detach().numpy().copy() for name, values in self._named().items()}

    def load(self, tables: export.Tables) -> None:
        for name, values in self._named().items():
            values.data.copy_(torch.from_numpy(tables[name]))

    def quantise(self, rounded: bool) -> None:
        """Keep the weights within what the core can hold, and if `rounded` on its grid."""
        with torch.no_grad():
            for name, values in self._named().items():
                scale, limit = (
                    2 ** self.layout.tables[name].fraction,
                    self.layout.tables[name].limit,
                )
                values.clamp_(-limit, limit)
                if rounded:
                    values.mul_(scale).round_().div_(scale)


class Classifier(Network):
    def __init__(self) -> None:
        # The layers are made in the order in which they run, which the seeded weights depend on.
        band = nn.Linear(core.BAND_FEATURES, core.BAND_UNITS)
        neighbour = nn.Linear(core.NEIGHBOUR_FEATURES, core.NEIGHBOUR_UNITS, bias=False)
        inputs = core.BAND_UNITS * core.BANDS // 2 + core.NEIGHBOUR_UNITS + core.FRAME_FEATURES
        super().__init__(export.CLASSIFIER, inputs, core.GRU_UNITS, 4)
        self.band, self.neighbour = band, neighbour
        self.match = nn.Linear(core.MATCH_FEATURES, core.DENSE_UNITS, bias=False)

    def _inputs(self, evidence: Tensor, neighbours: int) -> Tensor:
        linear, frames = nn.functional.linear, len(evidence)
        pairs = evidence[:, :FRAME_AT].float().view(-1, 2 * core.BAND_FEATURES)
        # Two bands at once make a matrix of a shape that BLAS is quicker at.
        weight = torch.block_diag(self.band.weight, self.band.weight) / 32
        units = linear(pairs, weight, self.band.bias.repeat(2)).relu_()
        pooled = (units @ torch.eye(core.BAND_UNITS).repeat(2, 1)).view(frames, -1)
        of_bands, of_neighbours, of_frame = self.dense.weight.split(
            [pooled.shape[1], core.NEIGHBOUR_UNITS, core.FRAME_FEATURES], dim=1
        )
        by_band = of_bands.unflatten(1, (core.BAND_UNITS, -1)).transpose(1, 2).flatten(1)
        dense = linear(pooled, by_band, self.dense.bias)
        of_whole = torch.cat([of_frame, self.match.weight], dim=1)
        dense = dense.addmm(evidence[:, FRAME_AT:NEIGHBOURS_AT].float(), of_whole.T / 32)
        if neighbours:
            rows = evidence[:, NEIGHBOURS_AT:].unflatten(1, (core.DETAILED, -1))[:, :neighbours]
            each = linear(rows.float(), self.neighbour.weight / 32)
            most = reduce(torch.maximum, each.unbind(1))
            dense = dense.addmm(nn.functional.hardtanh(most, 0, 16), of_neighbours.T)
        return nn.functional.hardtanh(dense, 0, 8)


class Attribution(Network):
    def __init__(self) -> None:
        super().__init__(export.ATTRIBUTION, core.SHARE_FEATURES, core.ATTRIBUTION_UNITS, 1)

    def _inputs(self, evidence: Tensor, neighbours: int) -> Tensor:
        return nn.functional.hardtanh(self.dense(evidence.float() / 32), 0, 8)


def lagged(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """(frames, lags, answers): what each output should say, with zeros before the start."""
    lags = (core.SHORT_LAG, core.LONG_LAG)
    return np.stack([np.pad(values[:-lag], ((lag, 0), (0, 0))) for lag in lags], axis=1)


class _Stream:
    """An example, taken a piece at a time."""

    def __init__(self, example: Example, units: int) -> None:
        arrays = (example.evidence, lagged(example.target), lagged(example.weight))
        self.pieces = deque(zip(*(np.split(x, len(x) // UNROLL) for x in arrays), strict=True))
        self.neighbours, self.state = example.neighbours, torch.zeros(units)


def _backward(model: Network, streams: list[_Stream]) -> float:
    streams.sort(key=lambda stream: stream.neighbours)
    evidence, *labels = zip(*(stream.pieces.popleft() for stream in streams), strict=True)
    target, weight = (torch.from_numpy(np.stack(x, axis=1)) for x in labels)
    inputs = [(x, stream.neighbours) for x, stream in zip(evidence, streams, strict=True)]
    logits, last = model(inputs, torch.stack([stream.state for stream in streams]))
    loss = nn.functional.binary_cross_entropy_with_logits(logits, target, weight)
    loss.backward()
    for stream, state in zip(streams, last.detach(), strict=True):
        stream.state = state
    return float(loss.item())


def fit(model: Network, examples: Iterator[Example], steps: int, rate: float) -> Iterator[float]:
    """Yields each step's cross-entropy. A batch has examples at all stages from cold to settled."""
    optimiser, streams = Soap(model.parameters()), list[_Stream]()
    for step in range(steps):
        streams = [x for x in streams if x.pieces] + [
            _Stream(next(examples), model.units) for _ in range(FRESH)
        ]
        exact = [x.detach().clone() for x in model.parameters()]
        model.quantise(rounded=step >= (1 - ROUNDED_SHARE) * steps)
        loss = _backward(model, streams)
        with torch.no_grad():
            for parameter, value in zip(model.parameters(), exact, strict=True):
                parameter.copy_(value)
        nn.utils.clip_grad_norm_(model.parameters(), 0.3)
        optimiser.step(rate * min((step + 1) / 100, 1, (1 - step / steps) / 0.9))
        model.quantise(rounded=False)
        yield loss
