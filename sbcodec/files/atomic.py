"""Writing a file so that it appears whole or not at all."""

import contextlib
import errno
import os
import stat
from pathlib import Path
from typing import BinaryIO


def check_output(path: str | os.PathLike[str], *, force: bool) -> None:
    """Raise what `write_file` would, so that a caller can find out before long work."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "is a folder", os.fspath(path))
    if not force and os.path.lexists(target) and not _is_stream(target):
        raise FileExistsError(errno.EEXIST, "already exists; --force replaces it", os.fspath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "no such folder", os.fspath(target.parent))


def write_file(path: str | os.PathLike[str], data: bytes, *, force: bool) -> None:
    """Write `data` to `path`. A full disk or a kill leaves whatever was there; `force` allows replacing it."""
    check_output(path, force=force)
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
        else:
            _write_and_rename(Path(os.path.realpath(path)), data, force)
    except OSError as error:
        # The user knows the output's name, not the temporary one.
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error


def _is_stream(path: Path) -> bool:
    """Devices and pipes are written to, never replaced."""
    return path.is_char_device() or path.is_fifo()


def _write_and_rename(target: Path, data: bytes, force: bool) -> None:
    temporary = target.with_name(f".sbc-{os.urandom(8).hex()}.tmp")
    try:
        if not _write_unnamed_then_link(temporary, data):
            with open(temporary, "xb") as file:
                _write_to_disk(file, data)
        # Another writer may have taken the name in the meantime.
        check_output(target, force=force)
        with contextlib.suppress(OSError):
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(temporary, target)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _write_unnamed_then_link(path: Path, data: bytes) -> bool:
    """On Linux a file can stay nameless until complete, so even SIGKILL leaves no litter. False where it cannot."""
    unnamed_flag = getattr(os, "O_TMPFILE", None)
    if unnamed_flag is None:
        return False
    try:
        descriptor = os.open(path.parent, unnamed_flag | os.O_WRONLY, 0o666)
    except OSError:
        return False
    with open(descriptor, "wb") as file:
        _write_to_disk(file, data)
        try:
            # The path is absolute, so src_dir_fd only makes Python call linkat, which can follow the link.
            os.link(f"/proc/self/fd/{descriptor}", path, src_dir_fd=descriptor)
        except OSError:
            return False
    return True


def _write_to_disk(file: BinaryIO, data: bytes) -> None:
    file.write(data)
    file.flush()
    os.fsync(file.fileno())
