import errno
import os

import pytest

from eds import EDSError, atomic
from eds.outputs import Output, check_outputs, is_own, named_file
from eds.outputs.journal import JOURNAL
from eds.outputs.locks import locked


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.wav", "b.wav"):
        (tmp_path / name).write_text("sound")


def write(text, *inputs, name="out.txt", kind="detect", overwrite=False):
    check_outputs([output := Output(named_file(name), kind, inputs or ["a.wav"])], overwrite)
    output.write(text)
    return output.path


def test_own_output_is_replaced_for_the_same_recordings_or_for_more():
    write("one")
    assert write("two").read_text() == "two"
    assert is_own(write("three", "a.wav", "b.wav"))
    with pytest.raises(EDSError, match="another input"):
        write("fewer")


@pytest.mark.parametrize("fault", ["foreign", "edited", "emptied", "other input", "new audio", "other kind"])
def test_anything_else_stays_unless_it_is_to_be_overwritten(tmp_path, fault):
    write("")
    file = write("found", kind="notes" if fault == "other kind" else "detect", overwrite=True)
    if fault == "foreign":
        os.remove(JOURNAL)
    elif fault in ("edited", "emptied"):
        file.write_text("corrected" if fault == "edited" else "")
    elif fault == "new audio":
        (tmp_path / "a.wav").write_text("another night")
    source, before = "b.wav" if fault == "other input" else "a.wav", file.read_text()
    assert is_own(file) == (fault not in ("foreign", "edited", "emptied"))
    with pytest.raises(EDSError, match="out.txt.*--overwrite"):
        write("new", source)
    assert file.read_text() == before
    assert write("new", source, overwrite=True).read_text() == "new"


def test_an_input_is_never_replaced_even_through_a_link(tmp_path):
    (tmp_path / "link").symlink_to("a.wav")
    with pytest.raises(EDSError, match="among the inputs"):
        write("new", name="link", overwrite=True)


def test_a_file_that_is_edited_during_the_work_stays():
    check_outputs([output := Output(write("found"), "detect", ["a.wav"])], False)
    output.path.write_text("corrected")
    with pytest.raises(EDSError, match="while EDS worked"):
        output.write("new")


def test_a_torn_line_or_a_failed_write_disowns_nothing(tmp_path, monkeypatch):
    first = write("one")
    os.truncate(JOURNAL, os.path.getsize(JOURNAL) - 9)
    second = write("two", name="second.txt")
    with monkeypatch.context() as patched, pytest.raises(EDSError):
        patched.setattr(atomic, "rename", lambda *_: os.mkdir(tmp_path))
        write("never")
    assert is_own(first) and is_own(second)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_drive_without_locks_is_written_to(tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    with locked(tmp_path / "run"):
        write("found", name="run/out.txt")
    assert sorted(os.listdir("run")) == [JOURNAL, "out.txt"]
