import os

import pytest

from eds.cli import continuing
from eds.evaluation import extraction
from eds.outputs import Output
from tests.discoveries import eds, write_hums

WINDOWS = ["--window", 0.05]


@pytest.fixture
def job(folder, tmp_path, monkeypatch):
    """Extracts from 9 files, a clip or two at a time. Returns the outcome and how many clips it measured."""
    files, measure = write_hums(tmp_path / "audio", 9), extraction.Extractor.__call__
    monkeypatch.setattr(extraction, "BLOCK_SAMPLES", 5000)

    def run(*options, stop_at=None, command="extract"):
        counts = []

        def counted(self, clips):
            if len(counts) == stop_at:
                raise KeyboardInterrupt
            counts.append(len(clips))
            return measure(self, clips)

        monkeypatch.setattr(extraction.Extractor, "__call__", counted)
        return eds(command, folder, *files, "--jobs", 1, "--features", 1, *options), sum(counts)

    run.files, run.out = files, tmp_path / "table.csv"
    return run


@pytest.mark.parametrize(("command", "options"), [("extract", []), ("predict", WINDOWS)])
def test_an_interrupted_job_goes_on_where_it_stopped(job, tmp_path, command, options):
    whole, clips = job(*options, command=command)
    job.out.write_text("old")
    options = [*options, "--overwrite"]
    first, early = job(*options, "--out", job.out, stop_at=4, command=command)
    assert (first.code, job.out.read_text()) == (130, "old")
    # What a process that is killed outright leaves after its last record.
    with open(f"{job.out}.partial", "a") as partial:
        partial.write("half a ro")
    second, late = job(*options, "--out", job.out, command=command)
    assert (second.code, second.out, job.out.read_text()) == (0, "", whole.out)
    assert 0 < early < clips == early + late and "Continuing after" in second.err
    assert [file.name for file in tmp_path.glob("*table*")] == ["table.csv"]


@pytest.mark.parametrize("change", ["option", "file", "record", "rows"])
def test_a_job_that_is_not_the_same_starts_again(job, change):
    job("--out", job.out, stop_at=4)
    options = WINDOWS * (change == "option")
    if change == "file":
        job.files[0].write_bytes(job.files[1].read_bytes())
        os.utime(job.files[0], (0, 0))
    elif change != "option":
        os.truncate(f"{job.out}.{'progress' if change == 'record' else 'partial'}", 20)
    assert "Starting again" in job(*options, "--out", job.out)[0].err
    assert job.out.read_text() == job(*options)[0].out


def test_a_bad_file_leaves_no_table_and_the_job_goes_on_once_it_is_skipped(job):
    for file in job.files[5::2]:
        file.write_bytes(b"not audio")
    printed, _ = job()
    assert (printed.code, printed.out) == (2, "") and "2 of 9" in printed.err
    assert job("--out", job.out)[0].code == 2 and not job.out.exists()
    outcome, clips = job("--out", job.out, "--skip-unreadable")
    assert (clips, len(job.out.read_text().splitlines())) == (2, 8) and "skipped 2 of 9" in outcome.err


def test_an_out_that_is_an_input_a_folder_or_in_use_is_refused(job, tmp_path):
    assert "among the inputs" in job("--out", job.files[3])[0].err
    assert "name of a file" in job("--out", tmp_path)[0].err
    with continuing.continuing(Output(job.out, "extract"), b"", "", []):
        assert "another job is writing" in job("--out", job.out)[0].err
