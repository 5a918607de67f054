"""Marker files: each format's variants, and the one reading that holds for all of a data set's files."""

import warnings
from collections import namedtuple

import numpy as np
import pytest

from eds import EDSError, EDSWarning, load_dataset
from eds.data.limits import MAX_TABLE_ROWS
from eds.data.markers import read_marks
from eds.outputs import Output
from eds.outputs.markers import FORMATS, AudioFile
from tests.data.recordings import record, tone

Found = namedtuple("Found", "start end label confidence", defaults=[0.5])
RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)"
OWL_AND_WREN = [(1, 2, "owl"), (3, 4.5, "wren")]
TRACK = "1.000000\t2.000000\towl\n3.000000\t4.500000\twren\n"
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


def raven(columns, *rows):
    """Each row is a start, an end and its further cells, between spaces."""
    lines = ["\t".join([str(n), "Spectrogram 1", "1", *row.split(" ")]) for n, row in enumerate(rows, 1)]
    return "\n".join(["\t".join([RAVEN, *filter(None, columns.split(","))]), *lines])


def grid(span="0 10", **tiers):
    head = f'"ooTextFile"\n"TextGrid"\n{span} <exists> {len(tiers)}\n'
    return head + "".join(
        f'"IntervalTier" "{k}" {span} {v.count(chr(34)) // 2}\n{v}\n' for k, v in tiers.items()
    )


@pytest.fixture
def lay(tmp_path):
    """Writes the text files that it is given, and ten seconds of sound under each of the other names."""

    def laid_out(files, *audio):
        for number, name in enumerate(audio or ["a.wav"]):
            record(tmp_path / name, tone(100 + 10 * number, 10, 1000), 1000)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path

    return laid_out


def events(source, **options):
    return load_dataset(source, task="events", **options)


def marks(source, **options):
    data = events(source, **options)
    return {
        clip.path.name: [
            (round(start, 6), round(end, 6), data.classes[int(label)]) for start, end, label in own.tolist()
        ]
        for clip, own in zip(data.clips, data.marks, strict=True)
    }


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", TRACK),
        ("a.txt", TRACK.encode("utf-16")),
        ("a_labels.txt", TRACK.replace(".", ",").replace("\n", "\r\n")),
        ("Label Track.txt", "1.0E+00\t2e0\towl\n3\t4.5\twren"),
        ("a.txt", '"1"\t"2"\t"owl"\n3\t4.5\t"wren"\n'),
        ("a.ann", "1 2 owl\n3  4.5 wren\n"),
        ("a.lab", "1.0 2.0 owl 0.93\n3.0 4.5 wren 0.61\n"),
        ("a.BirdNET.results.txt", "1\t2\towl\t0.93\n3\t4.5\twren\t0.61\n"),
        ("a.txt", "Marks of May\n\n00:00:01.000\t00:00:02.000\towl\n00:00:03.000\t00:00:04.500\twren\n"),
        ("a.csv", "Name\tStart\tDuration\tType\nowl\t0:01\t0:01\tCue\nNA\tNA\nwren\t0:03\t0:01.5\tCue\n"),
        ("a.csv", "1.0,2.0,owl\n3.0,4.5,wren\n"),
        ("a.csv", "1,0;2,0;owl\n3,0;4,5;wren\n"),
        ("a.wav.csv", "onset_s,offset_s,onset_sample,offset_sample,label\n1,2,1,2,owl\n3,4.5,3,4,wren\n"),
        ("a.csv", "#,Name,Start,End,Length\nR1,owl,0:01.000,0:02.000,0:01\nR2,wren,0:03,0:04.500,0:01.5\n"),
        ("a.tsv", "Start (ms)\tDuration (ms)\tBird\tAnnotator\n1000\t1000\towl\tAB\n3000\t1500\twren\tAB\n"),
        (
            "a.Table.1.selections.txt",
            raven("Peak Freq (Hz),Song,Notes", "1,000 2,000 90 owl far", "3 4,5 80 wren"),
        ),
        ("a.txt", f"{RAVEN}\tSong\n1\tWaveform 1\t1\t1\t2\t\n1\tS\t2\t1\t2\towl\n2\tS\t1\t3\t4.5\twren"),
        ("a.TextGrid", grid(calls='0 1 "" 1 2 "owl" 3 4,5 "wren"')),
        ("a.TextGrid", grid("60 70", calls='61 62 "owl" 63 64.5 "wren"')),
        ("a.TextGrid", grid(owl='1 2 "x"', wren='3 4.5 "X"')),
        ("a.TextGrid", grid(calls='0 1 "silent" 1 2 "owl" 2 3 "silent" 3 4.5 "wren" 4.5 10 "silent"')),
        ("labels.csv", "file,start,end,label\na,0,1,SIL\na,1,2,owl\na,2,3,SIL\na,3,4.5,wren\n"),
    ],
)
def test_the_same_marks_however_they_are_saved(lay, name, text):
    assert marks(
        lay({name: text, "README.txt": "1.5 hours in May.", "a-notes.txt": "Place, time, wind\nas before"})
    ) == {"a.wav": OWL_AND_WREN}


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.onsets", "0.5\n1.5\n", [(0.5, 0.5, "event"), (1.5, 1.5, "event")]),
        ("a.txt", "0.5\tkick\n1.5\tlow tom\n", [(0.5, 0.5, "kick"), (1.5, 1.5, "low tom")]),
        ("a.csv", "time,label\n0.5,kick\n", [(0.5, 0.5, "kick")]),
        ("a.txt", "1\t2\t\n3\t4\n", [(1, 2, "event"), (3, 4, "event")]),
        ("a.txt", raven("File Offset,Guess,Observer", "1 2 1.0 0.93 AB"), [(1, 2, "event")]),
        ("t.csv", "start_seconds,stop_seconds,source_file\n1,2,/lab/a.wav\n", [(1, 2, "event")]),
        ("t.csv", "file,start,end,label\na,1,2,silence\na,5,6,owl\n", [(1, 2, "silence"), (5, 6, "owl")]),
    ],
)
def test_instants_and_marks_without_a_label(lay, name, text, expected):
    assert marks(lay({name: text})) == {"a.wav": expected}


@pytest.mark.parametrize("name", FORMATS)
def test_what_eds_writes_reads_back_as_data(lay, name):
    folder, labels = lay({}), ['"q"', "'=x", "=1+1", "a;=2+2", 'žąsis "call"']
    written = [Found(n, n + 0.5, label) for n, label in enumerate(labels)]
    file = folder / f"a{FORMATS[name].suffix}"
    Output(file, "detect").write(FORMATS[name].write(written, AudioFile(str(folder / "a.wav"), 10, 1000)))
    assert list(marks(file).values()) == [[(n, n + 0.5, label) for n, label in enumerate(labels)]]


@pytest.mark.parametrize("name", FORMATS)
def test_own_detections_never_join_or_replace_hand_marks(lay, name):
    folder = lay({"a.txt": TRACK}, "a.wav", "b.wav")
    (folder / "found").mkdir()
    found = Found(6, 7, "owl")
    for stem in "ab":
        text = FORMATS[name].write([found], AudioFile(str(folder / f"{stem}.wav"), 10, 1000))
        Output(folder / "found" / f"{stem}{FORMATS[name].suffix}", "detect").write(text)
    assert marks(folder) == {"a.wav": OWL_AND_WREN, "b.wav": []}
    assert events(folder / "found", audio_dir=folder).counts.tolist() == [[1], [1]]
    (folder / "a.txt").unlink()
    with pytest.raises(EDSError, match="no marks but EDS's own detections, 'found/a"):
        events(folder)


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        (
            "a.BirdNET.selection.table.txt",
            raven("Common Name,Confidence", "0 3 Finch 0.31"),
            "a program scored",
        ),
        ("found.csv", "file,start,end,label,confidence\na.wav,6,7,owl,0.5\n", "'found.csv' is not used"),
        ("queue.csv", "file,start,end,label,verdict\na.wav,6,7,owl,yes\n", "name it as DATA"),
        ("a_f0.txt", "".join(f"{n / 100}\t{220 + n}\n" for n in range(9)), "a_f0.txt.*a curve"),
        ("a.f0.csv", "time,frequency\n0,220\n0.01,221\n", "a curve"),
        ("a.eaf", "<ANNOTATION_DOCUMENT/>", "a.eaf.*ELAN"),
    ],
)
def test_what_lies_beside_hand_marks_is_left_out_and_named(lay, name, text, warning):
    with pytest.warns(EDSWarning, match=warning):
        assert marks(lay({"a.txt": TRACK, name: text})) == {"a.wav": OWL_AND_WREN}


def test_crowsetta_reads_what_is_written(tmp_path):
    formats = pytest.importorskip("crowsetta").formats
    files = {name: tmp_path / f"a{it.suffix}" for name, it in FORMATS.items()}
    for name, file in files.items():
        file.write_text(
            FORMATS[name].write([Found(*it) for it in OWL_AND_WREN], AudioFile("a.wav", 10, 1000))
        )
    boxes = formats.bbox.Raven.from_file(files["raven"]).to_bbox()
    assert [(box.onset, box.offset, box.label) for box in boxes] == OWL_AND_WREN
    track = formats.seq.AudSeq.from_file(files["audacity"])
    assert list(zip(track.start_times, track.end_times, track.labels, strict=True)) == OWL_AND_WREN
    tiers = formats.seq.TextGrid.from_file(files["textgrid"]).tiers
    assert [(it.xmin, it.xmax, it.text) for tier in tiers for it in tier.intervals] == OWL_AND_WREN


def test_bands_and_verdicts(lay):
    table = raven(
        "Low Freq (Hz),High Freq (Hz),Species,Valid", "1 2 90 200 owl 1", "3 4 9 20 owl 0", "5 6 9 20 owl"
    )
    data = events(
        lay({"a.txt": table, "b.txt": "1\t2\twren\n\\\t300,5\t400\n3\t4\twren\n"}, "a.wav", "b.wav")
    )
    assert data.class_bands_hz == {"owl": (90, 200), "wren": (300.5, 400)}
    assert (data.rejected[0].tolist(), data.unannotated[0].tolist()) == ([[3, 4, 0]], [[5, 6]])
    assert (data.counts.tolist(), data.listened.tolist()) == ([[1, 0], [0, 2]], [False, True])


@pytest.mark.parametrize(
    ("text", "warning", "spans"),
    [
        (grid("0.5 5", calls='1 2 "owl"'), "covers only 0.5 s to 5 s", [[0, 0.5], [5, 10]]),
        ("1\t2\towl\n3\t4\n5\t6\tUNK\n", "row 2: 1 of the marks have no label", [[3, 4], [5, 6]]),
    ],
)
def test_time_that_was_not_annotated(lay, text, warning, spans):
    with pytest.warns(EDSWarning, match=warning):
        data = events(lay({"a.txt": text}))
    assert (data.marks[0].tolist(), data.unannotated[0].tolist()) == ([[1, 2, 0]], spans)


def test_marks_that_leave_no_background_are_pointed_out(lay):
    with pytest.warns(EDSWarning, match="no background.*'owl', 'zzz'"):
        events(lay({"a.txt": "0\t1\tzzz\n1\t2\towl\n2\t10\tzzz\n"}))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_short_textgrid_with_comments_quotes_and_points(lay, encoding):
    file = lay({"a.TextGrid": SHORT_GRID.replace("\n", "\r\n").encode(encoding)}) / "a.TextGrid"
    expected = [(1, 2.5, 'say "hi" [2] !'), (0.25, 0.25, "click"), (3, 3, "tap")]
    assert [mark[:3] for mark in read_marks(file, label="calls,click")] == expected
    assert len(read_marks(file, label="Calls")) == 1
    assert [mark.label for mark in read_marks(file, label="tier")] == ["calls", "click", "click"]


def test_a_chronological_textgrid(lay):
    text = '"Praat chronological TextGrid text file"\n0 10 ! Time domain.\n2\n"IntervalTier" "a" 0 10\n'
    text += '"TextTier" "b" 0 10\n1 0 1 "a"\n2 0.5 ""\n1 1 4 ""'
    assert marks(lay({"a.TextGrid": text})) == {"a.wav": [(0, 1, "a"), (0.5, 0.5, "b")]}


@pytest.mark.parametrize("column", ["File Offset (s)", "Delta"])
def test_a_raven_table_over_several_files(lay, column):
    rows = "9 11 D:\\field\\a.wav b.wav owl 9.0", "22 23 D:\\field\\c.wav c.wav wren 2.0"
    folder = lay(
        {"night.txt": raven(f"Begin Path,End File,Species,{column}", *rows)}, "a.wav", "b.wav", "c.wav"
    )
    assert marks(folder) == {"a.wav": [(9, 10, "owl")], "b.wav": [(0, 1, "owl")], "c.wav": [(2, 3, "wren")]}


def test_a_call_that_runs_into_an_unnamed_file_is_not_background(lay):
    folder = lay({"all.txt": raven("Begin File", "9 11 a.wav", "15 16 b.wav")}, "a.wav", "b.wav")
    with pytest.warns(EDSWarning, match="row 2 runs past the end"):
        assert events(folder).unannotated[1].tolist() == [[0, 1]]


def test_marker_files_find_their_recordings(lay):
    files = {"marks/east/1.txt": "1\t2\tx", "marks/west/1.txt": "3\t4\tx", "take_2_labels.txt": "5\t6\tx"}
    files |= {"take_2.TextGrid": grid(x='5 6 "x"'), "quiet.txt": "", "calm.txt": RAVEN}
    files |= {"labels.csv": "file,label\ntake.wav,spring\n"}
    audio = "audio/east/1.wav", "audio/west/1.wav", "take.wav", "take_2.WAV", "quiet.flac", "calm.wav"
    data = events(lay(files, *audio))
    starts = {clip.name: own[:, 0].tolist() for clip, own in zip(data.clips, data.marks, strict=True)}
    assert [starts[name] for name in audio] == [[1], [3], [], [5], [], []]
    assert [clip.name for clip in data.subset(~data.listened).clips] == ["take.wav"]


def test_a_table_for_each_of_many_recordings(lay):
    tables = {
        f"notes/{n}.csv": f"Audiofilename,Starttime,Endtime,class\nr{n}.wav,1,2,owl\n" for n in range(22)
    }
    assert events(lay(tables, *(f"r{n}.wav" for n in range(22)))).counts.tolist() == [[1]] * 22


def test_the_reading_is_said_and_the_named_column_need_not_be_in_a_queue(lay):
    files = {"m/a.txt": raven("Sex,Song", "1 2 f owl"), "m/b.txt": RAVEN}
    folder = lay(
        files | {"queue.csv": "file,start,end,label,verdict\nm/b.wav,1,2,owl,yes"}, "m/a.wav", "m/b.wav"
    )
    assert events(folder / "m", label="song").notes == [
        "Marks: 2 Raven tables, such as 'a.txt', for 2 of the recordings. "
        "Times are in seconds, and the label is in 'Song'."
    ]
    data = events([folder / "m", folder / "queue.csv"], label="song", group="sex", encoding="cp1252")
    assert data.counts.tolist() == [[1], [1]]
    assert data.options == {"label": "song", "group": "sex", "encoding": "cp1252"}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.txt": "1\t2\ta\nsoon\t3\tb"}, "row 2: 'soon' is not a number"),
        ({"a.txt": "n/a\t2.5\ta\n3.5\t4\tb"}, "row 1: 'n/a' is not a number"),
        ({"a.csv": "start,end\n,2"}, "row 2: a time is missing"),
        ({"a.txt": "2\t1\ta"}, "row 1: .*the end comes before the start"),
        ({"a.txt": SHORT_GRID[:-12]}, "the file ends"),
        ({"a.txt": "ooBinaryFile\x08TextGrid\0\0"}, "Save as text file"),
        ({"a.txt": f"{RAVEN}\n1\tW\t1\t1"}, "row 2: a time is missing"),
        ({"a.txt": "1\t2\tx\n" * 2 * MAX_TABLE_ROWS}, "more than 1048576 rows"),
        ({"a.txt": grid(x='1 2 "x"') + '""' * MAX_TABLE_ROWS}, "more than 1048576 rows"),
        # On the wrong recording, or at the wrong time.
        ({"a.txt": TRACK, "a_3.txt": TRACK}, "such as 'a_3.wav', is not there"),
        ({"a.txt": TRACK, "a (2).txt": TRACK}, r"such as 'a \(2\).wav'"),
        ({"a.csv": "start,end\n1,2", "c.csv": "start,end\n1,2"}, "such as 'c.wav'"),
        ({"b.txt": TRACK, "a_dawn.txt": TRACK}, "a_dawn.txt may be of 'a.wav'"),
        ({"a.txt": TRACK, "day2/a.txt": "7\t8\towl"}, "several marker files"),
        ({"t.csv": "file,onset_sample,offset_sample\na,0.5,0.9"}, "holds fractions"),
        ({"t.csv": "file,start,end,label\na,1,2,x\na,3,,x"}, "row 3: the end is missing"),
        # No label.
        ({"a.txt": raven("Sex,Song", "1 2 f x")}, "'Sex', 'Song'. Name one with --label"),
        ({"a.txt": raven("Seen", "1 2 JK")}, "could be in 'Seen'"),
        ({"a.txt": "1\t2\t0.93\n3\t4\t0.61"}, "look like scores"),
        ({"a.txt": "1\t2\towl\tJK"}, "4 cells.*--label 3"),
        ({"a.txt": "1.0 7 0.5 owl"}, "Sonic Visualiser"),
        ({"a.txt": TRACK, "b.txt": "1\t2\n"}, "b.txt have no label"),
        ({"a.txt": raven("Species", "1 2 owl"), "b.txt": raven("Call Type", "1 2 song")}, "another column"),
        # Pooled.
        ({"a.txt": TRACK, "a.lab": "1.1 2 owl"}, "a.txt, row 1 and .*a.lab, row 1 mark the same sound"),
        ({"a.txt": grid(words='1 2 "owl"', notes='3 4 "wind"')}, "tiers 'words', 'notes'"),
        ({"a.txt": grid(AB='1 2 "call"', CD='1.1 2 "call"')}, "--label tier"),
        ({"a.txt": f"{RAVEN}\n1\tS\t1\t1\t2\n2\tS\t2\t3\t4"}, "several channels.*--column channel=none"),
        # Not read.
        ({"a.rttm": "SPEAKER a 1 0.4 0.4"}, "a.rttm.*RTTM"),
        ({"p.json": '[{"audio": "a.wav", "label": [{"start": 1, "labels": ["x"]}]}]'}, "Label Studio"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else value,
)
def test_where_going_on_would_teach_wrong_labels_it_stops(lay, files, message):
    with pytest.raises(EDSError, match=message):
        events(lay(files, "a.wav", "b.wav"))


def test_the_options_that_the_refusals_name_settle_them(lay):
    folder = lay(
        {"a.txt": "1\t7\t1\towl\n3\t2\t1.5\twren", "a.lab": f"{RAVEN}\n1\tS\t1\t6\t7\n2\tS\t2\t8\t9"}
    )
    assert marks(folder / "a.txt", label="4", columns={"end": None, "duration": 3}) == {"a.wav": OWL_AND_WREN}
    assert events(folder / "a.lab", columns={"channel": None}).counts.sum() == 2
    lay({"a.txt": TRACK, "a.lab": "1.1\t2\towl", "a.ann": "7\t8\towl"})
    assert events([folder / "a.txt", folder / "a.ann"], label="none").counts.tolist() == [[3]]
    with pytest.raises(EDSError, match="mark the same sound twice"):
        events([folder / "a.txt", folder / "a.lab"])


def test_a_sequence_whose_first_file_has_no_marks_needs_its_offsets(lay):
    folder = lay({"all.txt": raven("Begin File", "2 3 b.wav")}, "a.wav", "b.wav")
    record(folder / "a.wav", np.zeros(1000), 1000)
    with pytest.raises(EDSError, match="File Offset"):
        events(folder)


def test_an_unknown_file_beside_a_recording_is_named(lay):
    with (
        pytest.warns(EDSWarning, match="no marks in 'a.not.mat'"),
        pytest.raises(EDSError, match="no events"),
    ):
        events(lay({"a.not.mat": "MATLAB"}))


def with_chunk(path, name, content):
    body = path.read_bytes()[8:] + name + len(content).to_bytes(4, "little") + content
    path.write_bytes(b"RIFF" + len(body).to_bytes(4, "little") + body)


def test_cue_points_are_named(lay):
    with_chunk((folder := lay({})) / "a.wav", b"cue ", b"\1" + bytes(27))
    with pytest.raises(EDSError, match="a.wav.*cue points"):
        events(folder)


@pytest.mark.parametrize("text", ["3\t4.5\tbat", "0.3\t0.45\tbat"])
def test_a_time_expanded_recording_and_its_marks_are_read_at_true_speed(lay, text):
    with_chunk((folder := lay({"a.txt": text})) / "a.wav", b"guan", b"GUANO|Version: 1.0\nTE: 10\n")
    with warnings.catch_warnings(action="ignore"):
        assert marks(folder) == {"a.wav": [(0.3, 0.45, "bat")]} and events(folder).sample_rate == 10000
