"""Rate-distortion curves: measured on all cores, and for the peers kept between runs."""

import hashlib
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from sbcodec.files.atomic import write_file
from tools.benchmarks.contenders import LIBRARIES, codec_named
from tools.benchmarks.metrics import Curve, score
from tools.benchmarks.pictures import area, read


def _measure_one(name: str, metrics: list[str], path: Path) -> Curve:
    codec, pixels, curve = codec_named(name), read(path), []
    for quality in codec.ladder:
        data = codec.encode(pixels, quality)
        decoded = codec.decode(data)
        scores = {metric: round(score(metric, pixels, decoded), 4) for metric in metrics}
        curve.append({"bpp": round(8 * len(data) / area(pixels), 4), **scores})
    return curve


def measure(name: str, metrics: list[str], paths: list[Path]) -> dict[str, Curve]:
    """One codec's curve for each file name."""
    curves = {}
    with ProcessPoolExecutor() as pool:
        for path, curve in zip(paths, pool.map(partial(_measure_one, name, metrics), paths), strict=True):
            curves[path.name] = curve
            if sys.stderr.isatty():
                print(f"\r{name}: {len(curves)}/{len(paths)}", end="\n" if path == paths[-1] else "", file=sys.stderr)
    return curves


def of_peers(peers: list[str], metrics: list[str], paths: list[Path], cache: Path) -> dict[str, dict[str, Curve]]:
    """Each peer's curves, measuring only those that the cache lacks or that belong to a picture since changed."""
    stored = _read_cache(cache)
    digests = stored.pop("sha256", {})
    for path in paths:
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        if digests.get(path.name, digest) != digest:
            for curves in stored.values():
                curves.pop(path.name, None)
        digests[path.name] = digest
    for peer in peers:
        curves = stored.setdefault(peer, {})
        known = {path: set(curves.get(path.name, [{}])[0]) - {"bpp"} for path in paths}
        if missing := [path for path in paths if not known[path].issuperset(metrics)]:
            curves.update(measure(peer, sorted(set(metrics).union(*map(known.__getitem__, missing))), missing))
            try:
                write_file(
                    cache, json.dumps({**stored, "sha256": digests, "made_with": LIBRARIES}).encode(), force=True
                )
            except OSError as error:
                print(f"The curves of {peer} are not kept; choose another --cache. {error}", file=sys.stderr)
    return {peer: {path.name: stored[peer][path.name] for path in paths} for peer in peers}


def _read_cache(cache: Path) -> dict[str, Any]:
    """Nothing, if the peers have since changed. A file without that record may hold scores of another metric."""
    if not cache.exists():
        return {}
    stored = json.loads(cache.read_bytes())
    if not isinstance(stored, dict) or "made_with" not in stored:
        raise ValueError(f"{cache} was not written by this benchmark; choose another --cache")
    return stored if stored.pop("made_with") == LIBRARIES else {}
