import csv
import datetime
import io
import json
import warnings

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eds import EDSError, EDSWarning, load_dataset
from eds.data import printable
from eds.data.table import read_table
from tests.data.recordings import record, tone, write_table

CLEAN = "file,label\na.wav,dog\nb.wav,bébé\n"


def contents(source, **options):
    dataset = load_dataset(source, **options)
    return [(clip.path.name, label) for clip, label in zip(dataset.clips, dataset.labels, strict=True)]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        *(CLEAN.replace(",", delimiter) for delimiter in (",", ";", "\t", "|", " , ", ",\u00a0")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n,\n", ",,\n")),
        *(
            CLEAN.replace("file,label", h)
            for h in ("FILE,Label", "filename,class", "Path,Target", "File Name,y")
        ),
        *(title + CLEAN for title in ("Takes of May, by Ana\n\n", "Audio\n", "sep=,\n", "# file list\n")),
        CLEAN.rstrip(),
        CLEAN.replace(".wav", ""),
        CLEAN.replace("a.wav", "A.WAV").replace("b.wav", ".\\b.wav"),
        CLEAN.replace("b.wav", "file,label\nb.wav"),
        '"file","label"\n"a.wav" , "dog"\n"b.wav","bébé"\n',
        ',label,notes,file\n0,dog,"loud,\nthen ""soft""",a.wav\n1,bébé,,b.wav\n',
        *(CLEAN.removeprefix("file,label\n").replace(",", delimiter) for delimiter in (",", ";", "\t", " ")),
        "Takes of May\n\na,dog\nb,bébé\n",
        "dog,a.wav\nbébé,b.wav\n",
        "Aufnahme;Label\na;dog\nb;bébé\n",
        "file   label\na.wav  dog\nb.wav  bébé\n",
        '{"file_name": "a.wav", "label": "dog"}\r\n\r\n{"label": "b\\u00e9b\\u00e9", "file_name": "b.wav"}',
        '[\n{"audio": {"path": "a"}, "label": ["dog"]},\n{"audio": {"path": "b"}, "label": ["bébé"]}\n]',
        '{"data": [{"wav": "a.wav", "labels": "dog"}, {"wav": "b.wav", "labels": "bébé"}]}',
        '{"u1": {"wav": "a.wav", "label": "dog", "length": 1}, "u2": {"wav": "b.wav", "label": "bébé"}}',
        'file\ttext\tlabel\na\t"Well then\tdog\nb\tso"\tbébé\n',
        'file\tlabel\ttext\na\tdog\t"Well then\nb\tbébé\tso"\n',
        'file\tlabel\ttext\na\t"dog"\t"Well," he said\nb\tbébé\t"two\nlines"\n',
        'file|text|label\na.wav|"Well then|dog\nb.wav|12" disc|bébé\n',
    ],
)
def test_a_table_as_people_type_it_equals_the_clean_one(takes, text):
    assert contents(write_table(takes, text)) == [("a.wav", "dog"), ("b.wav", "bébé")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_with_or_without_a_mark(takes, encoding):
    assert contents(write_table(takes, CLEAN, encoding))[1] == ("b.wav", "bébé")


@pytest.mark.parametrize(
    ("page", "labels"),
    [
        ("gbk", ["猫", "鸟"]),
        ("gbk", ["正常", "异常"]),
        ("gbk", ["高兴", "悲伤", "愤怒", "中性"]),
        ("big5", ["正常", "異常", "快樂"]),
        ("mac_roman", ["Müller", "Größe"]),
        ("cp932", ["いぬ", "ネコ"]),
        ("cp949", ["강아지", "고양이"]),
        ("cp1251", ["собака", "кошка", "птица"]),
        ("cp1252", ["Ärger", "Glück", "AÇÃO"]),
    ],
)
def test_a_few_words_are_enough_to_guess_the_code_page(takes, page, labels):
    text = "file,label\n" + "".join(f"{name},{label}\n" for name, label in zip("abcd", labels, strict=False))
    with pytest.warns(EDSWarning, match="--encoding"):
        assert load_dataset(write_table(takes, text, page)).labels.tolist() == labels


def test_a_guessed_code_page_is_announced_and_can_be_stated(takes):
    with pytest.warns(EDSWarning, match="read as .*: 'b.wav,bébé'.*--encoding"):
        assert contents(write_table(takes, CLEAN, "cp1252"))[1][1] == "bébé"
    assert contents(write_table(takes, CLEAN, "cp850"), encoding="cp850")[1][1] == "bébé"


@pytest.mark.parametrize("encoding", ["klingon", "hex", "ascii"])
def test_a_wrong_encoding_is_refused(takes, encoding):
    with pytest.raises(EDSError, match=encoding):
        load_dataset(write_table(takes, CLEAN), encoding=encoding)


def test_a_workbook_is_read_from_the_sheet_that_holds_the_table(takes):
    rows = [["May"], [], [None, "File", "Class", "End"], [None, "a", "007", 0.5], [], [None, "b", 8, 1]]
    workbook(takes / "Labels.xlsx", notes=[["Recorded by Ana"]], takes=rows)
    assert contents(takes) == [("a.wav", "007"), ("b.wav", "8")]
    assert [clip.end for clip in load_dataset(takes).clips] == [0.5, 1]


def test_a_workbook_needs_no_header(takes):
    assert contents(workbook(takes / "book.xlsx", it=[["a", "x"], ["b", "y"]]))[0] == ("a.wav", "x")


def test_minutes_and_seconds_typed_into_a_workbook_are_not_hours_and_minutes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["file", "label", "start", "end"])
    book.active.append(["a", "x", datetime.time(0, 5), datetime.timedelta(hours=25, minutes=30)])
    book.active.append(["a", "y", datetime.time(0, 5), datetime.time(0, 5, 30)])
    book.active["C2"].number_format = "h:mm"
    book.save(tmp_path / "book.xlsx")
    with pytest.warns(EDSWarning, match="row 2: '(0:05|25:30)' was read as minutes and seconds"):
        times = read_table(tmp_path / "book.xlsx").times
    assert (times["start"].values, times["end"].values) == ([5, 300], [1530, 330])


@pytest.mark.parametrize("column", ["label", "group", "end"])
@pytest.mark.parametrize(("cell", "cause"), [("=1/2", "was never evaluated"), ("#N/A", "holds '#N/A'")])
def test_a_formula_without_a_value_is_refused_where_it_matters(takes, column, cell, cause):
    header = ["file", "label", "group", "end", "notes"]
    rows = [header, ["a", "x", "p", 1, cell], ["b", "y", "q", 1, None]]
    assert len(load_dataset(workbook(takes / "book.xlsx", it=rows))) == 2
    rows[2][header.index(column)] = cell
    with pytest.raises(EDSError, match=f"row 3: .*'{column}' {cause}"):
        load_dataset(workbook(takes / "book.xlsx", it=rows))


def test_a_row_whose_file_is_missing_is_not_taken_for_a_header(tmp_path):
    for number in (2, 3):
        record(tmp_path / f"r{number}.wav", tone(100 * number))
    with pytest.raises(EDSError, match="row 1: 'r1' does not exist"):
        load_dataset(write_table(tmp_path, "r1,x\nr2,y\nr3,x\n"))


def test_tables_on_two_sheets_are_ambiguous(takes):
    rows = [["file", "label"], ["a", "x"], ["b", "y"]]
    with pytest.raises(EDSError, match="sheets 'may', 'june'"):
        load_dataset(workbook(takes / "book.xlsx", may=rows, june=rows))


def test_another_column_can_be_the_label(takes):
    table = write_table(takes, "file,label,Mood\na,x,sad\nb,x,glad\n")
    assert contents(table, label="mood") == [("a.wav", "sad"), ("b.wav", "glad")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("file,label\n", "no rows"),
        ("who,what\nAna,dog\n", "no column named 'file'"),
        ("file,mood\na,sad\n", "--label: it has 'file', 'mood'"),
        ("file,class,target\na,x,y\n", "could be the label: 'class', 'target'"),
        ("file,label\na,x\nb,0,5\n", "row 3 has 3 cells"),
        ('file,label\na,"x\nb,y\nc,z\n', "row 2: a double quote is not closed"),
        ("file,label\na,x\n\n,y\n", "row 4: the file name is missing"),
        ('file,label\na,"x\nb,y\nc,z"\n', "row 2: a double quote is not closed"),
        ("file,label,start_frame\na,x,100\n", "'start_frame'.*in seconds"),
        ("a,x,p\nb,y,q\n", r"could be the label: column 2 \('x'\), column 3 \('p'\).*--label 2"),
        ("file,label\na,x\nb,#N/A\n", "row 3: 'label' holds '#N/A', a spreadsheet's error"),
        ('{"file": "a", "label": "x"}\n{"file": "b", label}\n', "row 2 is not JSON"),
        ('[{"file": "a", "label": "x"}, 3]', "row 2 is no record"),
        ("PAR1", "is a Parquet"),
        ("file,label\na,x\0y\n", "row 2 is binary"),
        ("PK\x03\x04 and no more", "not a readable xlsx"),
    ],
)
def test_an_unusable_table_is_refused_with_the_place_and_the_cause(takes, text, message):
    with pytest.raises(EDSError, match=f"labels.csv.*{message}"):
        load_dataset(write_table(takes, text))


CELLS = st.text(st.characters(exclude_categories=("C", "Z"), include_characters=' ,;"\n'), max_size=8).map(
    lambda text: f"<{text}>"
)
PIECES = st.sampled_from(
    [
        *(
            b"file",
            b"label",
            b"start",
            b"end",
            b"group",
            b"fold",
            b"a.wav",
            b"b",
            b"1",
            b"0,5",
            b"1:30",
            b"1e999",
        ),
        *(
            b",",
            b";",
            b"\t",
            b"\n",
            b"\r",
            b'"',
            b" ",
            b"\\",
            b"/",
            b"..",
            b"~",
            b"-",
            b"\0",
            b"\xff\xfe",
            b"\xe9",
            b"}",
            b"[",
        ),
    ]
)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    record(folder / "a.wav")
    record(folder / "b.wav", tone(300))
    return folder


@settings(max_examples=150, derandomize=True)
@given(
    rows=st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=5),
    delimiter=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_whatever_a_csv_writer_writes_comes_back(scratch, rows, delimiter, ending, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows([("file", "label"), *rows])
    table = read_table(write_table(scratch, text.getvalue(), encoding))
    assert list(zip(table.columns["file"], table.columns["label"], strict=True)) == rows


@settings(max_examples=100, derandomize=True)
@given(texts=st.lists(st.text('" ab,', max_size=6), min_size=1, max_size=6), last=st.booleans())
def test_no_quote_mark_in_a_tsv_loses_a_row(scratch, texts, last):
    row = "{0}\t{2}\t{1}\n" if last else "{0}\t{1}\t{2}\n"
    rows = [("file", "text", "label"), *((f"f{n}", text, f"x{n}") for n, text in enumerate(texts))]
    table = read_table(write_table(scratch, "".join(row.format(*cells) for cells in rows)))
    assert table.columns["label"] == [label for _, _, label in rows[1:]]


@settings(max_examples=60, derandomize=True)
@given(
    rows=st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=5), lines=st.booleans(), plain=st.booleans()
)
def test_whatever_a_json_writer_writes_comes_back(scratch, rows, lines, plain):
    records = [{"file": file, "label": label} for file, label in rows]
    parts = (
        [json.dumps(it, ensure_ascii=plain) for it in records] if lines else [json.dumps(records, indent=1)]
    )
    table = read_table(write_table(scratch, "\n".join(parts)))
    assert list(zip(table.columns["file"], table.columns["label"], strict=True)) == rows


@settings(max_examples=400, derandomize=True)
@given(
    head=st.sampled_from(
        [
            *(b"", b"file,label\n", b"file,label\na,1\nb,", b"file;label;start;end\na;x\nb;y;", b"a\tx\nb\t"),
            *(b'{"file":"a","label":1}\n{"file":"b","label":', b"file\tlabel\tonset\tdur\na\tx\nb\ty\t"),
        ]
    ),
    body=st.lists(PIECES | st.binary(max_size=3), max_size=20).map(b"".join),
)
def test_any_bytes_give_a_dataset_or_a_printable_message(scratch, head, body):
    (scratch / "labels.csv").write_bytes(head + body)
    with warnings.catch_warnings(action="ignore", category=EDSWarning):
        try:
            dataset = load_dataset(scratch)
        except EDSError as error:
            assert all(line == printable(line) for line in str(error).split("\n"))
        else:
            assert len(dataset.labels) == len(dataset.clips) >= 2
