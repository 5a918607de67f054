import csv
import io

import pytest

from eds.detection.inference import Event
from eds.outputs.markers import FORMATS, AudioFile
from eds.quoting import as_written

LABELS = ["=1+1", "a;=2+2", "a,@b", '"q"', '"=1"', "'=1", "-3", "wren, male", '5" nail']


@pytest.mark.parametrize(
    ("format", "separator", "column"), [("csv", ",", "label"), ("raven", "\t", "Annotation")]
)
def test_labels_are_inert_and_read_back(format, separator, column):
    text = FORMATS[format].write([Event(1, 2, label, 0.5) for label in LABELS], AudioFile("=a.wav", 9, 8000))
    rows = list(csv.DictReader(io.StringIO(text), delimiter=separator))
    assert [as_written(row[column]) for row in rows] == LABELS
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    assert '"a;=2+2"' in text and '"a,@b"' in text


def test_marks_have_their_class_s_band_as_far_as_the_file_holds_it(tmp_path):
    audio = AudioFile(str(tmp_path / "a.wav"), 9, 8000, {"wren": (2500, 9000)})
    events = [Event(1, 2, "wren", 0.5), Event(3, 4, "owl", 0.5)]
    rows = list(csv.DictReader(io.StringIO(FORMATS["raven"].write(events, audio)), delimiter="\t"))
    assert [(float(it["Low Freq (Hz)"]), float(it["High Freq (Hz)"])) for it in rows] == [
        (2500, 4000),
        (0, 4000),
    ]
    assert (rows[0]["Begin File"], rows[0]["Begin Path"]) == ("a.wav", audio.name)
    assert FORMATS["audacity"].write(events, audio).splitlines()[1:] == [
        "\\\t2500.000000\t4000.000000",
        "3.000000\t4.000000\towl",
    ]
