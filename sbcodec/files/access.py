"""Who may read an output: nobody who could not read its input, or the file that it replaces."""

import contextlib
import os
import stat
from pathlib import Path
from typing import NamedTuple

from sbcodec.files.losses import notice

_OWNER, _GROUP, _OTHERS = stat.S_IRWXU, stat.S_IRWXG, stat.S_IRWXO
_LIST = "system.posix_acl_access"


class Origin(NamedTuple):
    """What an output takes over from its input."""

    mode: int
    group: int
    times: tuple[int, int] | None = None  # of the last access and change, in nanoseconds


def origin_of(source: int | str, *, keep_dates: bool = False) -> Origin | None:
    """From a descriptor or a path. A pipe has none."""
    status = os.stat(source)
    if not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)):
        return None
    mode = status.st_mode & 0o777
    with contextlib.suppress(OSError, AttributeError):
        os.getxattr(source, _LIST)
        mode &= _OWNER  # With an access list, the other bits do not say who is let in.
    return Origin(mode, status.st_gid, (status.st_atime_ns, status.st_mtime_ns) if keep_dates else None)


def settle(descriptor: int, usual_mode: int, origin: Origin | None, replaced: os.stat_result | None) -> None:
    """Give a new file its owner and its mode, before anything is in it."""
    if not hasattr(os, "fchown"):  # On Windows a file takes its folder's rights.
        return
    limits = [] if origin is None else [origin]
    if replaced:
        usual_mode = replaced.st_mode & 0o777
        limits.append(Origin(usual_mode, replaced.st_gid))
        _give(descriptor, replaced.st_uid, replaced.st_gid)
        if os.fstat(descriptor).st_uid != replaced.st_uid:
            notice("the replaced file had another owner, which only root can keep")
    elif origin and _for_any_group(origin.mode) != origin.mode:
        _give(descriptor, -1, origin.group)
    group = os.fstat(descriptor).st_gid
    for limit in limits:
        usual_mode &= _OWNER | (limit.mode if limit.group == group else _for_any_group(limit.mode))
    with contextlib.suppress(OSError, AttributeError):
        if origin and not origin.mode & stat.S_IROTH:
            os.removexattr(descriptor, _LIST)  # one that the folder handed down
    with contextlib.suppress(OSError):  # FAT has no modes.
        os.fchmod(descriptor, usual_mode)


def make_folders(folder: str, mirrored: str | None) -> list[Path]:
    """Those that were missing, each no more open than its counterpart in the path `mirrored`."""
    missing = [path for path in (Path(folder), *Path(folder).parents) if not path.exists()]
    counterparts = [] if mirrored is None else [Path(mirrored), *Path(mirrored).parents]
    for depth, path in reversed(list(enumerate(missing))):
        origin = origin_of(str(counterparts[depth])) if depth < len(counterparts) else None
        same_group = origin is not None and hasattr(os, "getegid") and origin.group == os.getegid()
        path.mkdir(
            _OWNER | (origin.mode if same_group else _for_any_group(origin.mode)) if origin else 0o777, exist_ok=True
        )
    return missing


def _give(descriptor: int, owner: int, group: int) -> None:
    for each in (-1, group), (owner, -1):
        with contextlib.suppress(OSError):
            os.fchown(descriptor, *each)


def _for_any_group(mode: int) -> int:
    """With only those rights that the group and the others both have."""
    shared = mode >> 3 & mode & _OTHERS
    return mode & ~(_GROUP | _OTHERS) | shared << 3 | shared
