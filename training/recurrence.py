"""The core's GRU, which has no reset gate, with its gradient written out for speed."""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor

SLOPE = 9 / 64  # the core's logistic function has the tail (1 - SLOPE |x|)^4 / 2


def _steepened(values: Tensor, dim: int) -> Tensor:
    """Gate sums in units of 1 / SLOPE. The candidate's count twice: tanh x = 2 logistic 2x - 1."""
    update, candidate = values.chunk(2, dim)
    return torch.cat([SLOPE * update, 2 * SLOPE * candidate], dim)


class Recurrence(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, driven: Tensor, state: Tensor, weight: Tensor) -> Tensor:
        """(frames, examples, 2 * units), the input's part of each gate, to the states."""
        gates, weight = _steepened(driven, 2), _steepened(weight, 0)
        rests, states = torch.empty_like(gates), state.new_empty(len(gates) + 1, *state.shape)
        states[0], transposed, one = state, weight.T.contiguous(), torch.ones(())
        for both, update, candidate, rest, new in zip(
            gates, *gates.chunk(2, 2), rests, states[1:], strict=True
        ):
            torch.sub(one, both.addmm_(state, transposed).abs(), out=rest).relu_()
            square = rest * rest
            torch.copysign(torch.addcmul(one, square, square, value=-1), both, out=both)
            state = torch.lerp(candidate, state, update.add_(one).mul_(0.5), out=new)
        context.save_for_backward(gates, rests, states, weight)
        return states[1:]

    @staticmethod
    def backward(context: Any, outer: Tensor) -> tuple[Tensor, None, Tensor]:
        gates, rests, states, weight = context.saved_tensors
        updates, candidates = gates.chunk(2, 2)
        # How each gate's sum moves the new state.
        slopes = torch.cat([2 * (states[:-1] - candidates), 4 - 4 * updates], 2)
        slopes.mul_(rests).mul_(rests).mul_(rests)
        totals = outer.clone(memory_format=torch.contiguous_format)
        frames = zip(totals, slopes, slopes.unflatten(2, (2, -1)), updates, strict=True)
        later = None
        for total, slope, halves, update in reversed(list(frames)):
            if later:
                total.addcmul_(later[0], later[1]).addmm_(later[2], weight)
            halves.mul_(total[:, None])
            later = total, update, slope
        of_weight = slopes.flatten(0, 1).T @ states[:-1].flatten(0, 1)
        return _steepened(slopes, 2), None, _steepened(of_weight, 0)
