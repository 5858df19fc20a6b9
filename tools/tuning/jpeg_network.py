"""The network of spec/jpeg-model.md in real numbers, and its training. It needs PyTorch."""

import math

import torch
from torch import Tensor
from torch.nn import functional

from sbcodec.jpeg.constants import COEFFICIENTS
from sbcodec.jpeg.model import constants as c
from tools.tuning.jpeg_features import Array

_BATCH = 256
_LARGEST_UNIT = c.LARGEST_UNIT / 2**c.UNIT_BITS
_LARGEST_WEIGHT = 3.99
_RIM = slice(c.FIRST_RIM_SLOT, None)
_GROUP_OF = torch.tensor([c.INNER] * c.FIRST_RIM_SLOT + [c.RIM] * (c.MEAN_SLOT - c.FIRST_RIM_SLOT) + [c.MEAN])
_COMES_BEFORE = torch.triu(torch.ones(COEFFICIENTS, COEFFICIENTS), 1)
_SIZE_SCALE = math.log(2)  # The size head counts in octaves.


class Network(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.biases = _parameter(0.03, COEFFICIENTS, c.UNITS, mean=0.3)
        self.feeds = _parameter(0.01, COEFFICIENTS, c.FEEDS, c.UNITS)
        self.hints = _parameter(0.15, c.GROUPS, c.HINTS, c.UNITS)
        self.heads = _parameter(0.05, COEFFICIENTS, c.HEADS, c.UNITS)
        self.head_biases = _parameter(0, COEFFICIENTS, c.HEADS)
        self.ties = _parameter(0, COEFFICIENTS, 2)

    def forward(self, blocks: dict[str, Tensor]) -> Tensor:
        """The mean cost of a block, in nats, without its inner signs."""
        numbers = blocks["number"]
        magnitudes, nothing = numbers.abs(), torch.zeros_like(numbers)
        fraction, exponent = torch.frexp(1 + magnitudes)
        sizes = exponent + 2 * fraction - 2
        hints = self.hints[_GROUP_OF]
        sums = self._sums(blocks, sizes, hints, nothing)
        outputs = torch.bmm(sums.clamp(0, _LARGEST_UNIT), self.heads[:, : c.SIGN].mT)
        more, nonzero, size = (outputs + self.head_biases[:, None, : c.SIGN]).permute(2, 1, 0)

        units = (sums[_RIM] + sizes.T[_RIM, :, None] * hints[_RIM, None, c.OWN_SIZE]).clamp(0, _LARGEST_UNIT)
        sign = torch.bmm(units, self.heads[_RIM, c.SIGN, :, None])[..., 0].T + self.head_biases[_RIM, c.SIGN]
        for number, name in enumerate(("guide lean", "earlier lean")):
            sign = sign + blocks["direction"] * blocks.get(name, nothing)[:, _RIM] * self.ties[_RIM, number]

        is_nonzero, always = magnitudes > 0, torch.ones(len(numbers), 1, dtype=torch.bool)
        runs = is_nonzero[:, : c.FIRST_RIM_SLOT], is_nonzero[:, c.FIRST_RIM_SLOT : c.MEAN_SLOT]
        is_reached = torch.cat([*(run.flip(1).cumsum(1).flip(1) > 0 for run in runs), always], 1)
        is_asked = torch.cat([always, runs[0][:, :-1], always, runs[1][:, :-1], ~always], 1)
        cost = _flags(more, is_reached, is_asked) + _flags(nonzero, is_nonzero, is_reached)
        cost = cost + _flags(sign, numbers[:, _RIM] * blocks["direction"] > 0, is_nonzero[:, _RIM])
        return (cost + (_magnitudes(size * _SIZE_SCALE, magnitudes) * is_nonzero).sum()) / len(numbers)

    def _sums(self, blocks: dict[str, Tensor], sizes: Tensor, hints: Tensor, nothing: Tensor) -> Tensor:
        """[slot, block, unit]"""
        sources = {"left": c.RIGHT, "above": c.BELOW, "far": c.FAR}
        around = sum(blocks[name] @ self.feeds[:, feed] for name, feed in sources.items())
        own = sizes @ (_COMES_BEFORE[:, :, None] * self.feeds[:, None, c.OWN]).reshape(COEFFICIENTS, -1)
        told = [nothing] * c.HINTS
        told[c.NEAR], told[c.STEP] = (blocks["above"] + blocks["left"]) / 2, blocks["step"] - 3
        told[c.GUIDE], told[c.EARLIER] = blocks.get("guide", nothing), blocks.get("earlier", nothing)
        for hint, name in (c.PREDICTION, "prediction"), (c.FRACTION, "fraction"):
            told[hint] = functional.pad(blocks[name], (c.FIRST_RIM_SLOT, 0))
        sums = own.view(len(sizes), COEFFICIENTS, c.UNITS).transpose(0, 1) + around + self.biases[:, None]
        return torch.baddbmm(sums, torch.stack(told, -1).transpose(0, 1), hints)


def _parameter(spread: float, *shape: int, mean: float = 0) -> Tensor:
    return torch.nn.Parameter(mean + spread * torch.randn(*shape))


def _flags(logits: Tensor, bits: Tensor, is_coded: Tensor) -> Tensor:
    return (functional.binary_cross_entropy_with_logits(logits, bits.float(), reduction="none") * is_coded).sum()


def _magnitudes(logits: Tensor, magnitudes: Tensor) -> Tensor:
    """A geometric distribution's cost. Outliers are limited as in the coder's own learning, so that both agree."""
    limited = torch.minimum(magnitudes, 3 * (1 + logits.detach().exp()))
    return functional.softplus(logits) + (limited - 1) * functional.softplus(-logits)


def trained(blocks: dict[str, Array], steps: int) -> dict[str, Array]:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    data, network = {name: torch.from_numpy(values) for name, values in blocks.items()}, Network()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.01, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=steps, pct_start=0.05)
    total, report_every = 0.0, max(steps // 8, 1)
    for step in range(1, steps + 1):
        chosen = torch.randint(len(data["number"]), (_BATCH,))
        cost = network({name: values[chosen].float() for name, values in data.items()})
        optimiser.zero_grad()
        cost.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 20)
        optimiser.step()
        schedule.step()
        for weights in network.feeds, network.hints, network.heads:
            weights.data.clamp_(-_LARGEST_WEIGHT, _LARGEST_WEIGHT)
        total += cost.item()
        if step % report_every == 0:
            print(f"step {step} of {steps}: {total / report_every / math.log(2):.2f} bits a block", flush=True)
            total = 0
    tables = {name: weights.detach().numpy().copy() for name, weights in network.named_parameters()}
    tables["biases"] -= 3 * tables["hints"][_GROUP_OF.numpy(), c.STEP]  # The step's hint was centred.
    for hint, name in (c.GUIDE, "guide"), (c.EARLIER, "earlier"):
        tables["hints"][:, hint] *= name in blocks
    tables["hints"][c.INNER, c.PREDICTION : c.OWN_SIZE + 1] = 0
    return tables
