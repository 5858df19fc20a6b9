"""Learn the edge filter and the eight block bases of switched16 from a folder of pictures. Needs PyTorch.

    python -m tools.tuning.switched_bank FOLDER

Crops go through a differentiable stand-in for the codec: each block takes the shapes that the encoder would, small
coefficients fade out, the others get noise, and the loss is their bits plus the visible error. The result is part of
the format: files written with other tables do not open.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from scipy import fft
from torch import Tensor

from sbcodec import banks
from sbcodec.lossy.transform.switched import TABLE_FILE, TABLE_UNIT
from tools.tuning import training_set

# The search starts from blocks cut into these lengths, with a lapped transform in each part.
_SPLITS = [(16,), (8, 8), (4, 4, 4, 4), (4, 4, 8), (8, 4, 4), (4, 8, 4), (4, 12), (12, 4)]
_CROP, _BATCH = 80, 64
_PRICE = 0.13  # of a bit, in squared steps
_MASKING = 0.25


def first_shape(split: tuple[int, ...]) -> NDArray[np.float64]:
    """[sample, slot]: the parts' cosines in order of frequency, their constants merged into smooth slots."""
    starts = np.cumsum((0, *split))
    cosines, frequencies, steps = [], [], np.zeros((16, len(split)))
    for part, (start, length) in enumerate(zip(starts, split, strict=False)):
        steps[start : start + length, part] = length**-0.5
        for order, wave in enumerate(fft.dct(np.eye(length), norm="ortho", axis=0)[1:], 1):
            cosines.append(np.pad(wave, (start, 16 - start - length)))
            frequencies.append(order / length + start * 1e-4)
    smooth = steps @ steps.T @ fft.dct(np.eye(16), norm="ortho", axis=0)[: len(split)].T
    smooth, triangle = np.linalg.qr(smooth)
    basis = np.column_stack([smooth * np.sign(np.diag(triangle)), *(cosines[k] for k in np.argsort(frequencies))])
    for start in starts[1:-1]:
        for reach, keep in enumerate((0.62, 0.88)):
            change = (basis[start + reach] - basis[start - 1 - reach]) * (keep - 1) / 2
            basis[start + reach] += change
            basis[start - 1 - reach] -= change
    return basis


class Switched(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.edge = torch.nn.Parameter(torch.diag(torch.tensor([0.5, 0.75, 0.9, 0.97, 1, 1, 1, 1])))
        self.free = torch.nn.Parameter(torch.tensor(np.array([first_shape(each) for each in _SPLITS]))[..., 1:].float())

    def across_edges(self, edge: Tensor, blocks: int) -> Tensor:
        """The filter of every inner edge of a row of blocks, as one matrix."""
        differences = torch.cat([-torch.eye(8).flip(0), torch.eye(8)])
        one = torch.eye(16) + differences @ (edge - torch.eye(8)) @ differences.T / 2
        return torch.block_diag(torch.eye(8), *[one] * (blocks - 1), torch.eye(8))

    def shapes(self) -> Tensor:
        """[shape, sample, slot]. Slot 0 is constant, the rest sum to zero, and shape 0 has linear phase."""
        free = self.free - self.free.mean(dim=1, keepdim=True)
        linear_phase = (free[:1] + free[:1].flip(1) * (-1.0) ** torch.arange(1, 16)) / 2
        shapes = torch.cat([torch.ones(8, 16, 1), torch.cat([linear_phase, free[1:]])], dim=2)
        return shapes / (self.across_edges(self.edge, 3)[:, 16:32] @ shapes).norm(dim=1, keepdim=True)


def _steps(frequencies: Tensor) -> Tensor:
    """The shape of a visual matrix, from frequencies in cycles per sample."""
    logs = torch.log(8 * torch.hypot(frequencies[:, None], frequencies).clamp(min=0.02))
    return torch.exp(0.4 * logs + 0.05 * logs**2)


def _to_blocks(crops: Tensor) -> Tensor:
    return crops.unflatten(1, (-1, 16)).unflatten(3, (-1, 16)).transpose(2, 3)


@torch.no_grad()
def choose(blocks: Tensor, analysis: Tensor, steps: Tensor) -> tuple[Tensor, Tensor]:
    """The shapes down and across, searched one direction at a time."""

    def best(samples: Tensor) -> Tensor:
        scaled = torch.einsum("sky,...yu->...sku", analysis, samples) / steps[..., None, :, :]
        return (scaled.square_().mul_(3).log1p_().sum(dim=(-1, -2)) + 1.5 * (torch.arange(8) > 0)).argmin(dim=-1)

    down = best(blocks @ analysis[0].T)
    across = best((analysis[down] @ blocks).mT)
    return best(blocks @ analysis[across].mT), across


def loss(model: Switched, crops: Tensor) -> Tensor:
    squares = crops.unflatten(1, (-1, 4)).unflatten(3, (-1, 4)).var(dim=(2, 4), correction=0)
    visibility = 140 / (40 + squares)
    block_scales = torch.nn.functional.avg_pool2d(visibility, 4) ** -0.15
    scales = 2 ** (2.6 + 2.8 * torch.rand(len(crops), 1, 1))
    steps = (scales * block_scales)[..., None, None] * _steps((torch.arange(16) + 0.5) / 32)

    shapes, edges = model.shapes(), model.across_edges(model.edge, _CROP // 16)
    analysis, undo = torch.linalg.inv(shapes), torch.linalg.inv(edges)
    blocks = _to_blocks(undo @ crops @ undo.T)
    down, across = choose(blocks, analysis, steps)
    scaled = analysis[down] @ blocks @ analysis[across].mT / steps
    kept = scaled**4 / (scaled**4 + 0.65**4)
    kept = torch.where(torch.arange(256).reshape(16, 16) == 0, 1.0, kept)
    bits = (kept * (3.6 + 1.6 * torch.log2(1 + scaled.abs()))).sum(dim=(1, 2, 3, 4))
    noise = torch.randn_like(scaled) * (kept / 12 + kept * (1 - kept) * scaled**2 + 1e-9).sqrt()
    errors = shapes[down] @ ((noise - (1 - kept) * scaled) * steps) @ shapes[across].mT
    errors = edges @ errors.transpose(2, 3).reshape(crops.shape) @ edges.T
    cosines = torch.tensor(fft.dct(np.eye(_CROP), norm="ortho", axis=0)).float()
    seen = cosines.T @ (cosines @ errors @ cosines.T / _steps((torch.arange(_CROP) + 0.5) / (2 * _CROP))) @ cosines
    local = torch.nn.functional.avg_pool2d((seen / scales) ** 2, 4) * 16
    distortion = (local * visibility ** (2 * _MASKING)).sum(dim=(1, 2)) * 0.85
    # Without this, the crops with the finest steps would decide everything.
    return ((bits + distortion / _PRICE) * scales.ravel() / 16).mean() / _CROP**2


def train(folder: Path, rounds: int) -> Switched:
    planes = [torch.tensor(each @ np.array([0.3, 0.59, 0.11]) - 128).float() for each in training_set.pictures(folder)]
    random = np.random.default_rng(0)
    torch.manual_seed(0)

    def crop() -> Tensor:
        plane = planes[random.integers(len(planes))]
        top, left = (random.integers(side - _CROP + 1) for side in plane.shape)
        return plane[top : top + _CROP, left : left + _CROP].rot90(int(random.integers(4)))

    model = Switched()
    optimiser = torch.optim.Adam(model.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.004, total_steps=rounds, pct_start=0.1)
    losses = []
    for done in range(1, rounds + 1):
        optimiser.zero_grad()
        value = loss(model, torch.stack([crop() for _ in range(_BATCH)]))
        value.backward()
        optimiser.step()
        schedule.step()
        losses.append(value.item())
        if done % 200 == 0:
            print(f"round {done}: {np.mean(losses[-200:]):.4f}", flush=True)
    return model


def save(model: Switched) -> None:
    """Write the tables, and the plain bank of shape 0 that stands for switched16 in plots and previews."""
    edge, shapes = ((part.detach() * TABLE_UNIT).round() for part in (model.edge, model.shapes()))
    training_set.save(TABLE_FILE, {"edge": edge.int().tolist(), "shapes": shapes.int().tolist()})
    edges = model.across_edges(edge / TABLE_UNIT, 3).double().numpy()
    first = shapes[0].double().numpy() / TABLE_UNIT
    analysis, synthesis = np.linalg.inv(first) @ np.linalg.inv(edges)[16:32, 8:40], (edges[8:40, 16:32] @ first).T
    text = banks.bank_to_json(banks.uniform(analysis, synthesis, name="switched16"))
    Path(banks.__file__).with_name("builtin").joinpath("switched16.json").write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=1200)
    arguments = parser.parse_args()
    save(train(arguments.folder, arguments.rounds))


if __name__ == "__main__":
    main()
