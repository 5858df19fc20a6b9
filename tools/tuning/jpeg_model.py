"""Trains the tables of spec/jpeg-model.md: python -m tools.tuning.jpeg_model FOLDER"""

import argparse
import math
from collections import defaultdict
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sbcodec.jpeg.bands import Band
from sbcodec.jpeg.constants import COEFFICIENTS, SIDE
from sbcodec.jpeg.layout import Component, Frame
from sbcodec.jpeg.model import coder
from sbcodec.jpeg.model import constants as c
from sbcodec.jpeg.model.order import ZIGZAG
from sbcodec.jpeg.model.tables import RAW_BITS, TABLE_FILE, Model
from sbcodec.support.parallel import usable_cores
from tools.tuning import jpeg_features as features
from tools.tuning.jpeg_features import Array
from tools.tuning.jpeg_pictures import Plane, variant
from tools.tuning.training_set import pictures, save

Picture = list[Plane]

_VARIANTS = 12  # of each picture
_FAR = (1, 1), (1, -1), (2, 0), (0, 2)
_TERMS = 2 * SIDE - 1
_LARGEST_PREDICTOR = 1.999
# Where each head's 0 lies among the grades or classes.
_MIDDLES = [
    c.CLASS_OF_ONE / 2**c.CLASS_BITS if head == c.SIZE else c.GRADES / 2 / 2**c.GRADE_BITS for head in range(c.HEADS)
]
_FLAG_RATE, _SIZE_RATE = 700, 560


def fit_predictors(planes: list[Plane]) -> Array:
    """[activity, frequency, term], for the least absolute error relative to each block's contrast."""
    pairs = [features.rim_terms(plane) for plane in planes]
    terms = np.concatenate([each[:, 1::3, 1::3].reshape(-1, _TERMS, SIDE) for each, _ in pairs])
    wanted = np.concatenate([each[:, 1::3, 1::3].reshape(-1, SIDE) for _, each in pairs])
    activities = np.concatenate([np.tile(features.activities(plane)[1::3, 1::3].ravel(), 2) for plane in planes])
    wanted[:, 0] -= terms[:, 0, 0]
    terms[:, 0, 0] = 0
    predictors = np.zeros((c.ACTIVITIES, SIDE, _TERMS), np.float32)
    for activity, frequency in np.ndindex(c.ACTIVITIES, SIDE):
        x, y = (each[activities == activity][..., frequency].astype(float) for each in (terms, wanted))
        weights, contrast = np.zeros(_TERMS), 4 + np.abs(x[:, 1:]).mean(axis=1)
        for _ in range(10):
            weighted = x.T / ((np.abs(y - x @ weights) + 2) * contrast)
            weights = np.linalg.solve(weighted @ x + np.eye(_TERMS), weighted @ y)
        predictors[activity, frequency] = weights.clip(-_LARGEST_PREDICTOR, _LARGEST_PREDICTOR)
    return predictors


def blocks_of(picture: Picture, component: int, predictors: list[Array]) -> dict[str, Array]:
    """What the network is given, by row and column."""
    plane = picture[component]
    found = features.coded(plane, predictors[component])
    sizes = np.abs(features.squeezed(found["number"]))
    found |= {"above": features.shifted(sizes, 1, 0), "left": features.shifted(sizes, 0, 1)}
    found["far"] = np.sum([features.shifted(sizes, *at) for at in _FAR], axis=0)
    found["step"] = np.broadcast_to(features.squeezed(features.in_slots(plane.steps)), sizes.shape)
    references = {"guide": features.guide(picture[0], plane)} if component else {}
    if component > 1:
        references["earlier"] = features.squeezed(features.coded(picture[1], predictors[1])["number"])
    for name, reference in references.items():
        found |= {name: np.abs(reference), f"{name} lean": features.lean(reference, found["number"])}
    return found


def fit_inner_signs(terms: Array, is_positive: Array, slots: Array) -> Array:
    """[slot, term], by logistic regression."""
    fitted = np.zeros((c.FIRST_RIM_SLOT, terms.shape[1]))
    for slot, weights in enumerate(fitted):
        x, y = terms[slots == slot].astype(float), is_positive[slots == slot]
        for _ in range(6):
            chances = 1 / (1 + np.exp(-x @ weights))
            curvature = x.T * (chances * (1 - chances)) @ x + 30 * np.eye(len(weights))
            weights += np.linalg.solve(curvature, x.T @ (y - chances) - 30 * weights)
    return fitted


def train_component(component: int, training: list[Picture], predictors: list[Array], steps: int) -> dict[str, Any]:
    from tools.tuning.jpeg_network import trained

    blocks, signs = defaultdict(list), []
    for number, picture in enumerate(training):
        found = blocks_of(picture, component, predictors)
        for name, values in found.items():  # The first row and column have no neighbours to learn from.
            blocks[name].append(values[1:, 1:].reshape(-1, values.shape[-1]).astype(np.float16))
        if component or number % 3 == 0:
            at, terms = features.inner_sign_terms(picture[component])
            leans = [found[name][at] if name in found else 0 * at[0] for name in ("guide lean", "earlier lean")]
            signs.append((np.column_stack([terms, *leans]).astype(np.float32), found["number"][at] > 0, at[2]))
    inner = fit_inner_signs(*map(np.concatenate, zip(*signs, strict=True)))
    del signs
    network = trained({name: np.concatenate(blocks.pop(name)) for name in list(blocks)}, steps // (1 + bool(component)))

    network["head_biases"][: c.FIRST_RIM_SLOT, c.SIGN] = network["heads"][: c.FIRST_RIM_SLOT, c.SIGN] = 0
    network["ties"][: c.FIRST_RIM_SLOT] = inner[:, c.LINE_TERMS :]
    to_units = 15 + c.UNIT_BITS - c.SQUEEZE_BITS
    tables = {
        "predictors": _whole(predictors[component], c.PREDICTOR_BITS),
        "biases": _whole(network["biases"], c.UNIT_BITS),
        "feeds": _whole(network["feeds"], to_units),
        "hints": _whole(network["hints"], to_units),
        "heads": _whole(network["heads"], c.HEAD_BITS),
        "lines": _whole(inner[:, : c.LINE_TERMS], c.LINE_WEIGHT_BITS, c.LARGEST_LINE_WEIGHT),
        "head_biases": _whole(network["head_biases"] + _MIDDLES, c.UNIT_BITS + c.HEAD_BITS, 2**28),
        "ties": _whole(network["ties"], c.TIE_BITS),
    }
    return {name: table.tolist() for name, table in tables.items()}


def _whole(values: Array, bits: int, largest: int = 32767) -> Array:
    return np.asarray(np.round(values * 2.0**bits).clip(-largest, largest), np.int64)


def fixed_tables() -> dict[str, Any]:
    """Those that follow from formulas. A lesson is a step down the slope of the cost."""
    chances = 1 / (1 + np.exp((np.arange(c.GRADES) - c.GRADES // 2 + 0.5) / 2**c.GRADE_BITS))
    expected = 2 ** ((np.arange(c.SIZE_CLASSES) - c.CLASS_OF_ONE + 0.5) / 2**c.CLASS_BITS)
    counts = 1 << np.array(RAW_BITS)
    middles = counts.cumsum() - (counts - 1) / 2
    return {
        "halving": _whole(features.HALVING, 15).tolist(),
        "odds": _whole(chances, c.SHARE_BITS).tolist(),
        "flag_lessons": _whole(_FLAG_RATE * np.column_stack([chances - 1, chances]), 0).tolist(),
        "size_lessons": _whole(_SIZE_RATE * (np.minimum(middles / (1 + expected[:, None]), 3) - 1), 0).tolist(),
    }


def with_starts(tables: dict[str, Any], shares: Array) -> dict[str, Any]:
    """`shares` is by network, group, class and token, at any scale."""
    before = (shares.cumsum(axis=-1) - shares) / shares.sum(axis=-1, keepdims=True)
    starts = np.round(before * (2**c.SHARE_BITS - c.TOKENS)).astype(int) + np.arange(c.TOKENS)
    networks = [network | {"starts": own.tolist()} for network, own in zip(tables["networks"], starts, strict=True)]
    return tables | {"networks": networks}


def counted_shares(tables: dict[str, Any], training: list[Picture]) -> Array:
    """How often the package's own coder meets each token."""

    shape = c.NETWORKS, c.GROUPS, c.SIZE_CLASSES, c.TOKENS
    model = Model(with_starts(tables, np.ones(shape)))
    counts, places = np.zeros((c.NETWORKS, math.prod(shape[1:])), np.uint32), np.array(ZIGZAG).T
    for picture in training:
        (rows, columns), (mcu_rows, mcu_columns) = (plane.values.shape[:2] for plane in picture[:2])
        samplings = [(columns // mcu_columns, rows // mcu_rows), (1, 1), (1, 1)]
        components = [
            Component(*sampling, bytes(plane.steps[places[0], places[1]].tolist()))
            for sampling, plane in zip(samplings, picture, strict=True)
        ]
        band = Band(Frame(SIDE * columns, SIDE * rows, tuple(components)), range(mcu_rows))
        band.blocks[...] = np.concatenate(
            [plane.values[:, :, places[0], places[1]].reshape(-1, COEFFICIENTS) for plane in picture]
        )
        coder.write(band, model, counts)
    pooled = gaussian_filter1d(counts.reshape(shape).sum(axis=(0, 1)).astype(float), 1, axis=0) + 0.01
    return np.asarray(counts.reshape(shape) + 50 * pooled / pooled.sum(axis=-1, keepdims=True))  # for rare classes


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.tuning.jpeg_model", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--steps", type=int, default=24000, help="for luma; each chroma network takes half")
    arguments = parser.parse_args()
    rng = np.random.default_rng(0)
    training = [variant(picture, rng) for picture in pictures(arguments.folder) for _ in range(_VARIANTS)]
    predictors = [fit_predictors([picture[component] for picture in training]) for component in range(c.NETWORKS)]
    train = partial(train_component, training=training, predictors=predictors, steps=arguments.steps)
    with get_context("spawn").Pool(min(usable_cores(), c.NETWORKS)) as pool:
        tables = fixed_tables() | {"networks": pool.map(train, range(c.NETWORKS), chunksize=1)}
    save(TABLE_FILE, with_starts(tables, counted_shares(tables, training)))


if __name__ == "__main__":
    main()
