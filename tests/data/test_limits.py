"""Input past a limit is refused by a process that has too little memory and time to read it all."""

import io
import os
import subprocess
import sys
import zipfile
from fractions import Fraction

import av
import numpy as np
import openpyxl
import pytest

from eds.data.limits import MAX_LINE_CHARS, MAX_TABLE_BYTES, MAX_TABLE_ROWS
from tests.data.recordings import record, write_table

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")

CAPPED = """
import resource, sys
import av, openpyxl
from eds import EDSError, load_dataset
from eds.data import Clip, read_audio

with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
path = sys.argv[1]
for call in sys.argv[2:]:
    try:
        eval(call)
    except EDSError as error:
        print(error)
"""
AUDIO_READERS = (
    "read_audio(path)",
    "Clip.from_file(path).samples()",
    "load_dataset(path, need_labels=False)",
)


def refusals(path, *calls):
    command = [sys.executable, "-c", CAPPED, path, *(calls or ["load_dataset(path)"])]
    return subprocess.check_output(command, text=True)


def workbook(folder, sheet_rows, prologue=""):
    """A workbook whose sheet has a header and then this XML."""
    book, plain = openpyxl.Workbook(), io.BytesIO()
    book.save(plain)
    header = f"<row>{text_cell('file')}{text_cell('label')}</row>"
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'{prologue}<worksheet xmlns="{space}"><sheetData>{header}{sheet_rows}</sheetData></worksheet>'
    with (
        zipfile.ZipFile(plain) as old,
        zipfile.ZipFile(folder / "labels.xlsx", "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, sheet if name.endswith("sheet1.xml") else old.read(name))
    return folder


def text_cell(text):
    return f'<c t="inlineStr"><is><t>{text}</t></is></c>'


def test_a_huge_table_is_refused_unread(tmp_path):
    os.truncate(write_table(tmp_path, "file,label\n"), 2**30)
    assert "larger than 64 MiB" in refusals(tmp_path)


@pytest.mark.parametrize(
    ("piece", "count", "message"),
    [
        ("a,b\n", 8 * MAX_TABLE_ROWS, "more than 1048576 rows"),
        (",", 30 * MAX_LINE_CHARS, "longer than 1048576"),
    ],
)
def test_too_many_rows_or_cells_are_refused(tmp_path, piece, count, message):
    assert message in refusals(write_table(tmp_path, "file,label\n" + piece * count))


@pytest.mark.parametrize(
    ("piece", "count", "message"),
    [
        (" ", MAX_TABLE_BYTES, "unpacks to more than 64 MiB"),
        ('<row r="2000000000"><c><v>1</v></c></row>', 1, "more than 1048576 rows"),
        ('<row><c r="XFD2"/></row>', 100_000, "16777216 cells"),
    ],
)
def test_a_small_workbook_that_stands_for_a_huge_one_is_refused(tmp_path, piece, count, message):
    assert message in refusals(workbook(tmp_path, piece * count))


def test_a_workbook_of_nested_entities_is_refused(tmp_path):
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(10))
    prologue = f'<!DOCTYPE worksheet [<!ENTITY e0 "text">{entities}]>'
    assert "not a readable xlsx" in refusals(workbook(tmp_path, f"<row>{text_cell('&e10;')}</row>", prologue))


def test_a_long_recording_is_refused_by_its_header(tmp_path):
    path = record(tmp_path / "day.wav")
    header, size = bytearray(path.read_bytes()[:44]), 2**30
    header[4:8], header[40:44] = (size + 36).to_bytes(4, "little"), size.to_bytes(4, "little")
    path.write_bytes(header)
    os.truncate(path, 44 + size)
    assert refusals(path, *AUDIO_READERS).count("longer than 120 minutes") == 3


def test_a_long_recording_that_states_no_length_is_refused_undecoded(tmp_path):
    path = tmp_path / "long.webm"
    with av.open(str(path), "w", options={"live": "1"}) as output:
        stream = output.add_stream("libopus", rate=48000, layout="mono")
        for index in range(62_000):
            # Two bytes of Opus stand for six silent frames of 20 ms.
            packet = av.Packet(b"\xfb\x06")
            packet.stream, packet.time_base = stream, Fraction(12, 100)
            packet.pts = packet.dts = index
            output.mux(packet)
    assert refusals(path, *AUDIO_READERS).count("longer than 120 minutes") == 3


def test_a_clip_is_not_upsampled_past_the_limit(tmp_path):
    path = record(tmp_path / "slow.wav", np.zeros(100 * 3600, np.int16), 100)
    assert "the limit for one clip at 192000 Hz" in refusals(path, "Clip.from_file(path).samples(192000)")
