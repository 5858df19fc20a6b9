"""Write the files of the built-in banks from their designs.

    python -m tools.tuning.builtin_banks [NAME ...]

Only a missing file is written: pictures depend on the stored taps, and another machine's arithmetic would change
their last digits. The tests check that each design still reproduces its file.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sbcodec import banks, design

FOLDER = Path(banks.__file__).parent / "builtin"

DESIGNS: dict[str, Callable[..., banks.Bank]] = {
    "cmfb16": partial(design.even_stacked, 16, 48, stopband=0.195, power=0.0242, spread=0.653),  # from prototype.py
    "cdf97": partial(design.maxflat, 9, 7),
    "cdf53": partial(design.maxflat, 5, 3),
    "bior6-10": partial(design.maxflat, 6, 10),
    "binomial4": partial(design.binomial, 4),
    "binomial6": partial(design.binomial, 6),
    "binomial8": partial(design.binomial, 8),
    "qmf24": partial(design.qmf, 24),
    "qmf32": partial(design.qmf, 32),
    "mlt8": partial(design.mlt, 8),
    "genlot8": partial(design.genlot, 8, 48, starts=1, seed=3),
    "lapped8": partial(design.lapped, 8),
    "dct8": partial(design.dct, 8),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="all by default")
    names = parser.parse_args().names or list(DESIGNS)
    if unknown := [name for name in names if name not in DESIGNS]:
        parser.error(f"{unknown[0]!r} is not one of {', '.join(DESIGNS)}")
    for name in names:
        path = FOLDER / f"{name}.json"
        if path.exists():
            print(f"{name}: kept")
        else:
            path.write_text(banks.bank_to_json(DESIGNS[name](name=name)), encoding="utf-8", newline="\n")
            print(f"{name}: written")


if __name__ == "__main__":
    main()
