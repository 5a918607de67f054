"""Which column is which, and the many ways to write a time."""

import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eds import EDSError, EDSWarning, load_dataset
from eds.data.numerals import read_numbers, read_seconds
from eds.data.reading import make_reading
from eds.data.sources import list_entries
from tests.data.recordings import write_table


def spans(folder, header, first, **options):
    """Of a table whose first row has these cells under the header."""
    table = write_table(folder, f"file,label,{header}\na,x,{first}\nb,y,{first}\n")
    clip = load_dataset(table, **options).clips[0]
    return clip.start, clip.end


@pytest.mark.parametrize(
    "header",
    [
        *("onset,offset", "Begin Time (s)", "event_onset,event_offset", "from,to", "tmin,tmax", "xmin,xmax"),
        *("t0,t1", "t1,t2", "t_start,t_end", "time_start,time_end", "StartTime,StopTime", "onset_s,offset_s"),
        *("segment_start,segment_end", "start [sec],finish [sec]", "begin_time,end_time", "start,offset"),
    ],
)
def test_a_start_and_an_end_by_any_usual_name(takes, header):
    assert spans(takes, header if "," in header else f"{header},End Time (s)", "0.25,0.75") == (0.25, 0.75)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("offset,duration", "0.25,0.5"),
        ("start,length", "0.25,0.5"),
        ("time,duration", "0.25,0.5"),
        ("tbeg,tdur", "0.25,0.5"),
        ("File Offset (s),Delta Time (s)", "0.25,0.5"),
        ("start_offset,end_offset", "0.25,0.75"),
        ("Anfang,Ende", "0.25,0.75"),
        ("onset,dur_ms", "0.25,500"),
        ("end,duration", "0.75,0.5"),
        ("onset,offset,duration", "0.25,0.75,0.5"),
        ("start_ms,end_ms", "250,750"),
        ("onset_sample,offset_sample", "2000,6000"),
        ("start_sample,end_sample,start_s,end_s", "1,2,0.25,0.75"),
        ("start,end", "0 days 00:00:00.250000,0 days 00:00:00.750000"),
        ("start,end", "PT0.25S,P0DT0H0M0.75S"),
        ("start,end", "250 ms,0.75s"),
    ],
)
def test_durations_and_units(takes, header, cells):
    assert spans(takes, header, cells) == (0.25, 0.75)


def test_an_open_end_as_pandas_writes_it(takes):
    assert spans(takes, "start,end", "0 days,NaT") == (0, None)


@pytest.mark.parametrize(
    ("header", "cells"), [("duration", "0.5"), ("from,to", "Oslo,Rome"), ("start_hz", "9")]
)
def test_other_columns_are_not_taken_for_times(takes, header, cells):
    assert spans(takes, header, cells) == (None, None)


def test_times_under_unknown_names_are_pointed_out_and_can_be_named(takes):
    with pytest.warns(EDSWarning, match="--column start=cough_start --column end=cough_end"):
        assert spans(takes, "cough_start,cough_end", "250,750") == (None, None)
    columns = {"start": "cough_start:ms", "end": 4}
    assert spans(takes, "cough_start,cough_end", "250,750", columns=columns) == (0.25, 0.75)
    assert spans(takes, "start,end", "250,750", columns={"start": None}) == (None, None)


@pytest.mark.parametrize(("header", "option"), [("alku,loppu", "start=alku"), ("start,loppu", "end=loppu")])
def test_times_in_any_language_are_pointed_out_where_files_recur(takes, header, option):
    with pytest.warns(EDSWarning, match=f"--column {option}"):
        load_dataset(write_table(takes, f"file,label,{header}\na,x,0,0.5\na,x,0.5,0.75\nb,y,0,1\n"))


def test_times_in_another_unit_are_refused_with_the_option(takes):
    with pytest.raises(EDSError, match="--column start=NAME:ms"):
        spans(takes, "start,end", "250,750")
    assert spans(takes, "start,end", "250,750", columns={"start": "start:ms"}) == (0.25, 0.75)


def test_a_lone_onset_is_an_instant_for_events_and_else_a_doubt(takes):
    with pytest.warns(EDSWarning, match="'onset' is not used"):
        assert spans(takes, "onset", "0.25") == (None, None)
    clip = list_entries(takes, make_reading(events=True))[0].clip
    assert (clip.start, clip.end) == (0.25, 0.25)


def test_times_without_a_header(takes):
    dataset = load_dataset(write_table(takes, "a.wav\t0.25\t0.75\tx\nb.wav\t0\t0.5\ty\n"))
    assert [(clip.start, clip.end) for clip in dataset.clips] == [(0.25, 0.75), (0, 0.5)]
    assert dataset.labels.tolist() == ["x", "y"]
    with pytest.raises(EDSError, match="row 4: 'n/a' is not a number"):
        load_dataset(write_table(takes, "a,0,0.5,x\nb,0,0.5,y\nc,0,0.5,x\nd,n/a,0.5,y\n"))


def test_one_slip_does_not_make_all_times_the_sources(takes):
    table = write_table(takes, "file,label,start,end\na,x,30,31\nb,y,0.25,0.5\nc,y,0.5,1\n")
    with pytest.raises(EDSError, match="row 2: 'a' lasts 1 s"):
        load_dataset(table)


def test_any_column_can_play_any_role(takes):
    table = write_table(takes, "file,take,who,part,group,what\nz,a,p,1,g,x\nz,b,q,2,g,y\n")
    dataset = load_dataset(table, label="what", group="who", columns={"file": "take", "fold": "part"})
    assert [clip.name for clip in dataset.clips] == ["a", "b"]
    assert (dataset.groups.tolist(), dataset.folds.tolist()) == (["p", "q"], ["1", "2"])
    assert "group 'who'" in dataset.notes[0] and "not used: 'file', 'group'" in dataset.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "spaeker"}, "no column named 'spaeker'. Give --group one of 'file', 'label'"),
        ({"columns": {"begin": "x"}}, "cannot be the 'begin'"),
        ({"group": "a", "columns": {"group": "b"}}, "named twice"),
        ({"audio_dir": "nowhere"}, "'nowhere' is not a folder"),
    ],
)
def test_a_wrong_choice_is_refused(takes, options, message):
    with pytest.raises(EDSError, match=message):
        load_dataset(write_table(takes, "file,label\na,x\nb,y\n"), **options)


@pytest.mark.parametrize(
    ("name", "option", "silenced"),
    [
        ("site", "--group site", {"group": "none"}),
        ("split", "--column fold=split", {"columns": {"fold": "split"}}),
    ],
)
def test_an_unused_column_that_looks_like_groups_or_folds_is_pointed_out(takes, name, option, silenced):
    table = write_table(takes, f"file,label,{name}\na,x,p\nb,y,p\nc,y,q\n")
    with pytest.warns(EDSWarning, match=f"'{name}' is not used.*{option}"):
        load_dataset(table)
    load_dataset(table, **silenced)


@pytest.mark.parametrize(
    "options",
    [{"task": "tags"}, {"label": ["is dog", "is cat"]}, {"label": "is dog,is cat"}, {"label": "is *"}],
)
def test_columns_of_0_and_1_are_tags(takes, options):
    table = write_table(takes, "file,is dog,is cat,notes\na,1,0,loud\nb,TRUE,1,\nc,0,,\n")
    dataset = load_dataset(table, **options)
    assert (dataset.task, dataset.labels.tolist()) == ("tags", ["is dog", "is cat;is dog", ""])
    with pytest.raises(EDSError, match="give --task tags"):
        load_dataset(table)
    with pytest.raises(EDSError, match="row 2: 'notes' holds 'loud'"):
        load_dataset(table, label=["is dog", "notes"])


@settings(max_examples=100, derandomize=True)
@given(milliseconds=st.integers(0, 48 * 3600 * 1000))
def test_a_time_comes_back_however_a_program_prints_it(milliseconds):
    time = pd.Timedelta(milliseconds=milliseconds)
    minutes, rest = divmod(milliseconds, 60000)
    printed = [
        *(str(time), time.isoformat(), str(datetime.timedelta(milliseconds=milliseconds))),
        *(f"{minutes}:{rest // 1000:02},{rest % 1000:03}", f"{minutes}m{rest / 1000}s", f"{milliseconds} ms"),
    ]
    assert read_seconds(printed, str, ",") == pytest.approx([milliseconds / 1000] * len(printed), abs=1e-9)


@settings(max_examples=100, derandomize=True)
@given(
    cents=st.lists(st.integers(-(10**9), 10**9), min_size=1), marks=st.sampled_from([",.", ".,", " ,", "'."])
)
def test_a_number_comes_back_however_a_country_writes_it(cents, marks):
    cells = [f"{cent / 100:,.2f}".translate(str.maketrans(",.", marks)) for cent in cents]
    assert read_numbers(cells, str, ";", "") == [cent / 100 for cent in cents]
