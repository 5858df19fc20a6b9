import sys
from pathlib import Path

# The benchmarks and test tools are not installed. Last on the path, the checkout cannot hide an installed sbcodec.
sys.path.append(str(Path(__file__).parents[1]))


def pytest_report_header():
    from sbcodec import kernels

    return f"sbcodec: the {kernels.build()} build, in {Path(kernels.__file__).parent}"
