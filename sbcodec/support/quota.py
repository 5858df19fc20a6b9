"""The processor time that Linux's control groups grant. In a container, it is often far less than the visible cores."""

import contextlib
import math
from functools import cache
from pathlib import Path


@cache
def core_quota(root: Path = Path("/")) -> int | None:
    """In whole cores, rounded up: the least of this process's group and of those above it."""
    quotas = []
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                mount, group = root / "sys/fs/cgroup" / ("cpu" if controllers else ""), Path(path.lstrip("/"))
                quotas += [_quota_of(mount / each) for each in (group, *group.parents)]
    return min(filter(None, quotas), default=None)


def _quota_of(group: Path) -> int | None:
    for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:  # in version 2, and in version 1
        with contextlib.suppress(OSError, ValueError):  # No limit is "max", or -1.
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            return math.ceil(quota / period) if quota > 0 < period else None
    return None
