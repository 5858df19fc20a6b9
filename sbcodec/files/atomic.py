"""Writing a file so that it appears whole or not at all."""

import contextlib
import errno
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from sbcodec.files import access
from sbcodec.files.access import Origin
from sbcodec.support.spool import blaming_scratch

Output = bytes | Callable[[BinaryIO], object]  # or what writes it to a file that can seek

_DESCRIPTOR_NAME = re.compile(r"/dev/std(?:out|err)|/(?:dev|proc/self)/fd/\d+")
_EXISTS = "already exists; --force replaces it"


def check_output(path: str | os.PathLike[str], *, force: bool) -> None:
    """Raise what `write_file` would, so that a caller can find out before long work."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "is a folder", os.fspath(path))
    if not force and os.path.lexists(target) and not is_stream(target):
        raise FileExistsError(errno.EEXIST, _EXISTS, os.fspath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "no such folder", os.fspath(target.parent))


def write_file(path: str | os.PathLike[str], data: Output, *, force: bool, origin: Origin | None = None) -> int:
    """Returns the size. A full disk or a kill leaves whatever was at `path`; `force` allows replacing it."""
    check_output(path, force=force)
    try:
        if is_stream(Path(path)):
            with open(path, "ab") as stream:
                return write_to_stream(data, stream)
        return _write_and_name(Path(os.path.realpath(path)), data, force, origin)
    except OSError as error:
        # The user knows the output's name, not the temporary one.
        cause = _EXISTS if isinstance(error, FileExistsError) else error.strerror
        raise OSError(error.errno, cause, os.fspath(path)) from error


def write_to_stream(data: Output, stream: BinaryIO) -> int:
    if not callable(data):
        stream.write(data)
        return len(data)
    with tempfile.TemporaryFile(buffering=0) as file:
        with blaming_scratch(), open(file.fileno(), "wb", closefd=False) as buffered:
            data(buffered)
        file.seek(0)
        shutil.copyfileobj(file, stream)
        return file.tell()


def is_stream(path: Path) -> bool:
    """Devices, pipes and open descriptors are written to, never replaced."""
    return bool(_DESCRIPTOR_NAME.fullmatch(str(path))) or path.is_char_device() or path.is_fifo()


def sync_folder(folder: Path) -> None:
    """Until then, a power cut could take a new name away again. Not every system can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _write_and_name(target: Path, data: Output, force: bool, origin: Origin | None) -> int:
    temporary = target.with_name(f".sbc-{os.urandom(8).hex()}.tmp")
    replaced = target.stat() if force and target.exists() else None

    def fill(descriptor: int, usual_mode: int) -> None:
        access.settle(descriptor, usual_mode & 0o777, origin, replaced)
        with open(descriptor, "wb", closefd=False) as file:
            if callable(data):
                data(file)
            else:
                file.write(data)
        if origin and origin.times:
            os.utime(descriptor if os.utime in os.supports_fd else temporary, ns=origin.times)
        os.fsync(descriptor)

    try:
        if not _write_unnamed_then_link(temporary, fill):
            _write_named(temporary, fill)
        size = temporary.stat().st_size
        if force:
            os.replace(temporary, target)
        else:
            _name_unless_taken(temporary, target)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
    sync_folder(target.parent)
    return size


def _write_unnamed_then_link(path: Path, fill: Callable[[int, int], None]) -> bool:
    """On Linux a file can stay nameless until complete, so even SIGKILL leaves no litter. False where it cannot."""
    unnamed_flag = getattr(os, "O_TMPFILE", None)
    if unnamed_flag is None:
        return False
    try:
        descriptor = os.open(path.parent, unnamed_flag | os.O_WRONLY, 0o666)
    except OSError:
        return False
    with open(descriptor, "wb"):
        fill(descriptor, os.fstat(descriptor).st_mode)
        try:
            # The path is absolute, so src_dir_fd only makes Python call linkat, which can follow the link.
            os.link(f"/proc/self/fd/{descriptor}", path, src_dir_fd=descriptor)
        except OSError:
            return False
    return True


def _write_named(path: Path, fill: Callable[[int, int], None]) -> None:
    # An empty file shows the usual mode. The real one starts private, or someone could open it in the meantime.
    with open(path, "xb") as probe:
        usual_mode = os.fstat(probe.fileno()).st_mode
    path.unlink()
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        fill(file.fileno(), usual_mode)


def _name_unless_taken(temporary: Path, target: Path) -> None:
    """Another writer may have taken the name in the meantime, and a rename would replace its file."""
    try:
        os.link(temporary, target)
    except FileExistsError:
        raise
    except OSError:  # FAT has no links. There, an empty file holds the name.
        target.touch(0o600, exist_ok=False)
        os.replace(temporary, target)
