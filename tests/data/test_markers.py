"""Raven, Audacity and Praat files: their variants in, and what an independent reader makes of ours."""

import numpy as np
import pytest

from eds import EDSError, EDSWarning
from eds.data import write_audio
from eds.data.markers import FORMATS, Mark, Recording, marked_recordings, marker_files, read_marks

SPANS = [Mark(0.5, 1.25, "wren", 0.9), Mark(1.0, 2.0, "žąsis call", 0.5), Mark(3.0, 3.5, "wren", 0.7)]
MARSH = Recording("field/marsh.wav", 4.0, 16000)
RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)"
SHORT_GRID = """File type = "ooTextFile"
Object class = "TextGrid"

0 4 <exists> 2 ! 2 tiers, "both" short
"IntervalTier" "calls" 0 4 3
0 1 ""
1 2.5e0 "say ""hi"" [2] !"
2.5 4 " "
"TextTier" "click" 0 4 2
0.25 ""
3 "tap"
"""


def brief(marks):
    return sorted(mark[:3] for mark in marks)


def saved(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def recordings(folder, *names):
    for name in names:
        write_audio(folder / name, np.zeros(10_000), 1000)


def paired(folder):
    found = marked_recordings(marker_files(folder), folder, None, None)
    return {path.name: brief(marks) for path, marks in found.items()}


@pytest.mark.parametrize("name", ["raven", "audacity", "textgrid"])
@pytest.mark.parametrize("marks", [[], [*SPANS, Mark(2.5, 2.5, 'a "click"')]])
def test_what_is_written_reads_back(tmp_path, name, marks):
    file = saved(tmp_path, "marsh" + FORMATS[name].suffix, FORMATS[name].write(marks, MARSH))
    assert brief(read_marks(file)) == brief(marks)


def test_crowsetta_reads_what_is_written(tmp_path):
    formats = pytest.importorskip("crowsetta").formats
    files = {name: saved(tmp_path, "m" + it.suffix, it.write(SPANS, MARSH)) for name, it in FORMATS.items()}
    boxes = formats.bbox.Raven.from_file(files["raven"]).to_bbox()
    assert [(box.onset, box.offset, box.label) for box in boxes] == brief(SPANS)
    track = formats.seq.AudSeq.from_file(files["audacity"])
    assert list(zip(track.start_times, track.end_times, track.labels, strict=True)) == brief(SPANS)
    grid = formats.seq.TextGrid.from_file(files["textgrid"])
    assert sorted((it.xmin, it.xmax, it.text) for tier in grid.tiers for it in tier.intervals) == brief(SPANS)


def test_crowsetta_reads_instants_too(tmp_path):
    formats, instants = pytest.importorskip("crowsetta").formats, [Mark(0.5, 0.5, "kick"), Mark(1, 1, "tom")]
    files = {
        name: saved(tmp_path, "m" + it.suffix, it.write(instants, MARSH)) for name, it in FORMATS.items()
    }
    assert formats.bbox.Raven.from_file(files["raven"]).df["end_time_s"].tolist() == [0.5, 1]
    assert formats.seq.AudSeq.from_file(files["audacity"]).labels.tolist() == ["kick", "tom"]
    tiers = formats.seq.TextGrid.from_file(files["textgrid"]).tiers
    assert [(it.number, it.mark) for tier in tiers for it in tier.points] == [(0.5, "kick"), (1, "tom")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_short_textgrid_with_comments_quotes_and_points(tmp_path, encoding):
    file = saved(tmp_path, "a.TextGrid", SHORT_GRID.replace("\n", "\r\n"), encoding)
    assert marker_files(tmp_path) == [file]
    assert brief(read_marks(file)) == [(0.25, 0.25, "click"), (1, 2.5, 'say "hi" [2] !'), (3, 3, "tap")]
    assert len(read_marks(file, label="Calls")) == 1


def test_a_chronological_textgrid(tmp_path):
    text = '"Praat chronological TextGrid text file"\n0 4 ! Time domain.\n2\n"IntervalTier" "a" 0 4\n'
    text += '"TextTier" "b" 0 4\n1 0 1 "x"\n2 0.5 "y"\n1 1 4 ""'
    assert brief(read_marks(saved(tmp_path, "a.TextGrid", text))) == [(0, 1, "x"), (0.5, 0.5, "y")]


def test_audacity_frequency_lines_points_commas_and_missing_ends(tmp_path):
    text = "1,500000\t2,000000\tlow hum\n\\\t-1.000000\t6334.5\n3.0\t3.0\ttick\n4.000000\told\n"
    assert brief(read_marks(saved(tmp_path, "a.txt", text))) == [
        (1.5, 2, "low hum"),
        (3, 3, "tick"),
        (4, 4, "old"),
    ]


def test_a_label_track_with_exponents(tmp_path):
    (tmp_path / "a.txt").write_text("1.0E+00\t1.5e0\thum\n")
    assert [mark[:3] for mark in read_marks(tmp_path / "a.txt")] == [(1, 1.5, "hum")]


def test_a_label_track_that_r_has_quoted(tmp_path):
    file = saved(tmp_path, "m.txt", '"1"\t"2"\t"a ""b"""\n3\t4\t"c"\n5\t6\t"d" or "e"\n')
    assert brief(read_marks(file)) == [(1, 2, 'a "b"'), (3, 4, "c"), (5, 6, '"d" or "e"')]


def test_marks_without_text_are_one_class(tmp_path):
    assert brief(read_marks(saved(tmp_path, "a.txt", "1\t2\t\n3\t4\n"))) == [(1, 2, "event"), (3, 4, "event")]
    with pytest.warns(EDSWarning, match="row 2: 1 of the marks have no label"):
        read_marks(saved(tmp_path, "a.txt", "1\t2\towl\n3\t4\n"))


def test_ravens_views_are_one_selection(tmp_path):
    text = f"{RAVEN}\tPeak Freq (Hz)\tSong\n1\tWaveform 1\t1\t1,125\t2,250\t\t\n"
    text += "1\tSpectrogram 1\t1\t1,125\t2,250\t900\towl\n"
    assert brief(read_marks(saved(tmp_path, "a.txt", text))) == [(1.125, 2.25, "owl")]


@pytest.mark.parametrize("offsets", [True, False])
def test_a_raven_table_over_several_files(tmp_path, offsets):
    recordings(tmp_path, "a.wav", "b.wav", "c.wav")
    rows = [
        f"{RAVEN}\tBegin Path\tSpecies\tFile Offset (s)",
        "1\tSpectrogram 1\t1\t9\t11\tD:\\field\\a.wav\towl\t9",
        "2\tSpectrogram 1\t1\t22\t23\tD:\\field\\c.wav\twren\t2",
    ]
    saved(tmp_path, "night.txt", "\n".join(row if offsets else row.rpartition("\t")[0] for row in rows))
    assert paired(tmp_path) == {"a.wav": [(9, 10, "owl")], "c.wav": [(2, 3, "wren")]}


def test_marker_files_find_their_recordings(tmp_path):
    (tmp_path / "marks").mkdir()
    recordings(tmp_path, "take.wav", "take_2.WAV", "quiet.flac")
    saved(tmp_path, "marks/take.Table.1.selections.txt", f"{RAVEN}\n1\tWaveform 1\t1\t1\t2")
    saved(tmp_path, "take_2_labels.txt", "3\t4\towl")
    saved(tmp_path, "quiet.txt", "")
    saved(tmp_path, "README.txt", "Recorded in May.")
    assert paired(tmp_path) == {
        "take.wav": [(1, 2, "event")],
        "take_2.WAV": [(3, 4, "owl")],
        "quiet.flac": [],
    }
    saved(tmp_path, "take_3.txt", "3\t4\towl")
    with pytest.raises(EDSError, match="such as 'take_3.wav', is not there"):
        paired(tmp_path)


@pytest.mark.parametrize(
    ("text", "label", "message"),
    [
        ("1\t2\ta\nsoon\t3\tb", None, "row 2: .* is no label"),
        ("2\t1\ta", None, "from 2 s to 1 s"),
        (SHORT_GRID[:-12], None, "the file ends"),
        (SHORT_GRID, "words", "no tier named 'words'.*'calls', 'click'"),
        ("ooBinaryFile\x08TextGrid\0\0", None, "Save as text file"),
        (f"{RAVEN}\tSex\tSong\n1\tW\t1\t1\t2\tf\tx", None, "'Sex', 'Song'. Name one with --label"),
        (f"{RAVEN}\n1\tW\t1\t1", None, "row 2: a time is missing"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tmp_path, text, label, message):
    with pytest.raises(EDSError, match=message):
        read_marks(saved(tmp_path, "a.txt", text), label=label)
