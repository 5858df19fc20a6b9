"""How a long pass over a picture tells of its progress."""

from collections.abc import Callable

Report = Callable[[int, int], None]  # takes the number of steps done, and their total


def unreported(done: int, total: int) -> None:
    pass
