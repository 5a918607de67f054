import errno
import os

import pytest

from eds import EDSError, atomic
from eds.atomic import replacing, write_file, write_files


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (file := tmp_path / "model.py").write_text("old")
    with pytest.raises(EDSError, match="model.py.*No space left.*is whole"), replacing(file) as draft:
        draft.write_text("ne")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    assert [(it.name, it.read_text()) for it in tmp_path.iterdir()] == [("model.py", "old")]


@pytest.mark.parametrize("failing", [0, 1])
def test_of_several_files_none_is_replaced_unless_all_reach_the_disk(tmp_path, monkeypatch, failing):
    write_files(tmp_path, {"a": b"old", "b": b"old"})
    calls = iter(range(9))

    def fsync(_):
        if next(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(EDSError):
        write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert [it.read_text() for it in tmp_path.iterdir()] == ["old", "old"]


def test_a_link_and_the_permissions_of_its_file_are_kept(tmp_path):
    (file := tmp_path / "private").write_text("old")
    file.chmod(0o600)
    (link := tmp_path / "link").symlink_to(file)
    write_file(link, "new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_file_that_another_program_holds_for_a_moment_is_replaced(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(errno.EACCES, "in use")] * 2, os.replace

    def as_on_windows(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(atomic, "_WAITS_S", (0, 0, 0))
    monkeypatch.setattr(os, "replace", as_on_windows)
    write_file(tmp_path / "a", "new")
    assert (tmp_path / "a").read_text() == "new"
