"""The reference decoder of the SBC format: python spec/decode.py IN.sbc OUT.npy.

It follows the pages in this folder step by step, shares no code with sbcodec, and is slow.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from reference import Refusal, decode

__all__ = ["Refusal", "decode"]


def main() -> None:
    parser = argparse.ArgumentParser(description="Decode an SBC file to a NumPy array.")
    parser.add_argument("input", type=Path, metavar="IN.sbc")
    parser.add_argument("output", type=Path, metavar="OUT.npy", help="must not exist yet")
    arguments = parser.parse_args()
    try:
        picture = decode(arguments.input.read_bytes())
        with arguments.output.open("xb") as file:
            np.save(file, picture)
    except Refusal as refusal:
        sys.exit(f"{refusal.kind}: {refusal}")
    except MemoryError:
        sys.exit("limit: the picture does not fit in memory")
    except OSError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
