import sys
from pathlib import Path

# The benchmarks and test tools are not installed. Last on the path, the checkout cannot hide an installed sbcodec.
sys.path.append(str(Path(__file__).parents[1]))
