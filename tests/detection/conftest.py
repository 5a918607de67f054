import pytest
import soundfile
from typer.testing import CliRunner

from eds.cli.app import app
from eds.detection.inference import Event
from eds.outputs.markers import FORMATS, AudioFile
from experiments.events.simulation import RATE, simulate


@pytest.fixture(scope="session")
def eds():
    def run(*arguments, code=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def marked(tmp_path_factory):
    """Simulated whistles beside their marks, in each program's format, and a recording without any."""
    folder = tmp_path_factory.mktemp("marked")
    for seed, name in enumerate(["raven", "audacity", "textgrid"] * 2):
        samples, marks = simulate("calls", seed, 12)
        soundfile.write(folder / f"{seed}.wav", samples, RATE)
        text = FORMATS[name].write([Event(*mark, None) for mark in marks], AudioFile(f"{seed}.wav", 12, RATE))
        (folder / f"{seed}{FORMATS[name].suffix}").write_text(text)
    soundfile.write(folder / "quiet.wav", samples[: RATE // 2], RATE)
    (folder / "quiet.txt").touch()
    return folder


@pytest.fixture(scope="session")
def evolved(eds, marked, tmp_path_factory):
    """The run's folder, the command that made it, and what that printed."""
    folder = tmp_path_factory.mktemp("events") / "run"
    command = ["evolve", marked, "--task", "events", "--out", folder, "--population", 40, "--jobs", 1]
    return folder, command, eds(*command, "--generations", 2)


@pytest.fixture(scope="session")
def unseen(tmp_path_factory):
    """A new recording's file, samples and marks."""
    samples, marks = simulate("calls", 99, 30)
    file = tmp_path_factory.mktemp("new") / "new.wav"
    soundfile.write(file, samples, RATE, "FLOAT")
    return file, samples, marks
