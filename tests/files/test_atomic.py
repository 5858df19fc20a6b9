import os
import subprocess
import sys

import pytest

from sbcodec.files.access import Origin
from sbcodec.files.atomic import write_file

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits, modes and links")


@pytest.fixture(params=["unnamed", "named"])
def target(request, tmp_path, monkeypatch):
    if request.param == "named":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    (tmp_path / "out").write_bytes(b"old")
    return tmp_path / "out"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_force_replaces(target):
    with pytest.raises(FileExistsError, match="--force"):
        write_file(target, b"new", force=False)
    assert contents(target.parent) == {"out": b"old"}
    write_file(target, b"new", force=True)
    assert contents(target.parent) == {"out": b"new"}


@posix_only
def test_a_failed_write_leaves_the_old_file_and_names_it(target):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        with pytest.raises(OSError, match="too large") as caught:
            write_file(target, bytes(5000), force=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert caught.value.filename == str(target)
    assert contents(target.parent) == {"out": b"old"}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a hidden temporary file stays")
def test_a_kill_while_writing_leaves_the_old_file_alone(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    script = (
        "import os, sys; from sbcodec.files.atomic import write_file;"
        "os.fsync = lambda _: os.kill(os.getpid(), 9); write_file(sys.argv[1], b'new', force=True)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "out"]).returncode == -9
    assert (tmp_path / "out").read_bytes() == b"old"
    assert [path.name for path in tmp_path.glob("[!.]*")] == ["out"]


@posix_only
def test_links_and_permissions_stay(target):
    target.chmod(0o600)
    link = target.with_name("link")
    link.symlink_to(target)
    write_file(link, b"new", force=True)
    assert (link.is_symlink(), target.read_bytes(), target.stat().st_mode & 0o777) == (True, b"new", 0o600)


@posix_only
def test_a_named_pipe_is_written_to_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_file(tmp_path / "pipe", b"new", force=False)
    assert os.read(reader, 10) == b"new"
    os.close(reader)


@pytest.mark.parametrize("has_links", [True, False])
def test_a_racing_writer_is_never_replaced(target, monkeypatch, has_links):
    new, link = target.with_name("new"), os.link

    def link_after_a_rival(source, name, **options):
        if name == new:
            new.write_bytes(b"rival")
        if not has_links:
            raise PermissionError
        link(source, name, **options)

    monkeypatch.setattr(os, "link", link_after_a_rival)
    with pytest.raises(FileExistsError, match="--force"):
        write_file(new, b"ours", force=False)
    assert contents(target.parent) == {"out": b"old", "new": b"rival"}


@posix_only
def test_the_data_is_private_from_the_start_and_the_folder_is_synced(target, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor)))
    write_file(target, b"new", force=True, origin=Origin(0o600, os.getegid()))
    assert (synced[0].st_mode & 0o777, synced[1].st_ino) == (0o600, target.parent.stat().st_ino)


@posix_only
def test_a_group_that_cannot_be_given_gets_no_rights(target, monkeypatch):
    monkeypatch.setattr(os, "fchown", lambda *_: None)
    write_file(target.with_name("new"), b"", force=False, origin=Origin(0o640, os.getegid() + 1))
    assert target.with_name("new").stat().st_mode & 0o077 == 0


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root can give a file away")
def test_force_keeps_the_owner(target):
    os.chown(target, 1234, 5678)
    write_file(target, b"new", force=True)
    assert (target.stat().st_uid, target.stat().st_gid) == (1234, 5678)
