"""The command line of the benchmarks."""

import argparse
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from sbcodec import SBCError
from sbcodec.cli.terminal import printable
from tools.benchmarks import (
    arrays,
    exact,
    gain,
    generations,
    jpeg,
    large,
    memory,
    pictures,
    quality_scale,
    size,
    speed,
    stages,
)
from tools.benchmarks.contenders import PEERS, check_pillow
from tools.benchmarks.metrics import SPANS


def _several(known: Collection[str], default: list[str]) -> dict[str, Any]:
    def parse(text: str) -> list[str]:
        if not set(text.split(",")).issubset(known):
            raise argparse.ArgumentTypeError(f"choose from {','.join(known)}")
        return text.split(",")

    return {"type": parse, "default": default, "help": f"from {','.join(known)} (default: {','.join(default)})"}


OPTIONS: dict[str, dict[str, Any]] = {
    "peers": _several(PEERS, list(PEERS)),
    "metrics": _several(SPANS, ["psnr", "ssimulacra2"]),
    "cache": {"type": Path, "help": "the file that keeps the peers' curves (default: FOLDER/peer-curves.json)"},
    "plot": {"type": Path, "help": "write the mean curves to this PNG file, replacing it"},
    "graphics": {"action": "store_true", "help": "compare at the higher scores that people want of text"},
    "adding": {"default": "optimal_synthesis=True", "help": "keywords, as for --set (default: %(default)s)"},
    "grey": {"action": "store_true", "help": "code the luma alone"},
    "bounds": {"type": int, "nargs": "+", "default": [1, 2, 5, 20], "help": "of max_error (default: 1 2 5 20)"},
    "quality": {"type": float, "default": 75, "help": "default: %(default)s"},
    "megapixels": {"type": float, "default": 24, "help": "of the large picture (default: %(default)s)"},
    "sizes": {"type": float, "nargs": "+", "default": [24, 240], "help": "in megapixels (default: 24 240)"},
    "qualities": {"type": int, "nargs": "+", "default": [50, 75, 90, 98], "help": "default: 50 75 90 98"},
    "threads": {"type": int, "help": "default: all cores"},
}
ON_A_FOLDER: dict[str, tuple[Callable[..., None], list[str]]] = {
    "size": (size.lossy, ["peers", "metrics", "cache", "plot", "graphics"]),
    "gain": (gain.at_equal_size, ["adding", "grey"]),
    "quality": (quality_scale.beside_jpeg, ["metrics", "qualities"]),
    "lossless": (exact.lossless, []),
    "bounded": (exact.bounded, ["bounds"]),
    "choice": (speed.choosing, ["quality"]),
    "speed": (speed.one_thread, ["peers"]),
    "threads": (speed.two_threads, ["quality", "megapixels"]),
    "memory": (memory.peaks, ["quality", "sizes", "threads"]),
    "shapes": (speed.shapes, ["quality", "megapixels"]),
    "reduce": (speed.reduced, ["quality", "megapixels"]),
    "stages": (stages.by_stage, ["quality"]),
    "generations": (generations.loss, ["quality"]),
    "jpeg": (jpeg.beside_peers, ["qualities"]),
    "large-jpeg": (jpeg.large, ["qualities", "megapixels"]),
    "regions": (large.regions, ["megapixels", "threads"]),
    "streaming": (large.streaming, ["megapixels"]),
    "arrays": (arrays.beside_peers, []),
}
WITHOUT_SETTINGS = ("jpeg", "large-jpeg")
PRESETS = ["preset=fast", "preset=small"]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m tools.benchmarks", description="Measure sbcodec beside other codecs."
    )
    commands = parser.add_subparsers(dest="benchmark", required=True)
    for name, (run, options) in ON_A_FOLDER.items():
        command = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        command.add_argument("folder", type=Path, metavar="FOLDER")
        command.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth picture")
        if name not in WITHOUT_SETTINGS:
            command.add_argument(
                "--set",
                action="append",
                help="keywords of sbcodec.encode, as in preset=small,tune=psnr; repeat it to measure several settings"
                " (default: both presets)",
            )
        for option in options:
            command.add_argument(f"--{option}", **OPTIONS[option])
    commands.choices["shapes"].set_defaults(megapixels=2)
    commands.choices["large-jpeg"].set_defaults(megapixels=12)
    commands.choices["regions"].set_defaults(megapixels=240)
    commands.choices["streaming"].set_defaults(megapixels=2000)
    commands.add_parser("import", help=speed.start_up.__doc__)
    return parser


def main(words: list[str] | None = None) -> None:
    parser = _parser()
    arguments = parser.parse_args(words)
    if arguments.benchmark == "import":
        speed.start_up()
        return
    run, options = ON_A_FOLDER[arguments.benchmark]
    try:
        check_pillow()
        paths = pictures.find(arguments.folder, (".npy",) if arguments.benchmark == "arrays" else pictures.SUFFIXES)[
            :: arguments.every
        ]
        settings = [] if arguments.benchmark in WITHOUT_SETTINGS else [arguments.set or PRESETS]
        run(paths, *settings, **{option: getattr(arguments, option) for option in options})
    except (ValueError, TypeError, OSError, SBCError) as error:
        parser.exit(1, f"benchmarks: {printable(str(error))}\n")


if __name__ == "__main__":
    main()
