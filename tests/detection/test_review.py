"""`eds review`, and its page in headless Chromium. Screenshots are left in pytest's temporary folder."""

import base64
import csv
import html
import io
import re
import shlex
import shutil

import numpy as np
import pytest
import soundfile

from eds import load_dataset, load_run
from eds.reviewing import page as review_page
from eds.reviewing.finds import FindAudio
from tests.report.test_browser import browser  # noqa: F401

ODD = '=odd, "one" </script>'


def rows_of(file):
    with open(file, encoding="utf-8", newline="") as opened:
        return list(csv.DictReader(opened))


@pytest.fixture(scope="module")
def reviewed(eds, evolved, unseen, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reviewed")
    eds("review", evolved[0], unseen[0], "--out", folder, "--count", 6, "--jobs", 1)
    return folder


@pytest.fixture
def page(browser, reviewed):  # noqa: F811
    """Afterwards it fails if the page fetched anything or raised an error."""
    page, trouble = browser.new_page(offline=True), []
    page.on("request", lambda it: it.url.startswith(("data:", "file:", "blob:")) or trouble.append(it.url))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.goto((reviewed / "review.html").as_uri())
    yield page
    page.close()
    assert trouble == []


def saved(page, file):
    with page.expect_download() as download:
        page.click("#save")
    assert download.value.suggested_filename == "queue.csv"
    download.value.save_as(file)
    return file


def test_the_queue_has_finds_of_each_class_and_python_gives_the_same(reviewed, evolved, unseen):
    rows, run = rows_of(reviewed / "queue.csv"), load_run(evolved[0])
    assert list(rows[0]) == ["file", "start", "end", "label", "confidence", "verdict"]
    assert {(row["file"], row["verdict"]) for row in rows} == {(str(unseen[0]), "")}
    assert {row["label"] for row in rows} == set(run.classes) and len(rows) == 6
    finds = run.review(unseen[0], count=6, jobs=1)
    assert [(float(row["start"]), row["label"]) for row in rows] == [(it.start, it.label) for it in finds]
    assert {it[1:] for it in finds} <= set(run.detect(unseen[0], threshold=0))


def test_nothing_is_offered_that_has_a_mark_even_in_a_renamed_copy(evolved, marked, tmp_path):
    run, copy = load_run(evolved[0]), shutil.copy(marked / "1.wav", tmp_path / "renamed.wav")
    dataset = load_dataset(marked / "1.txt", task="events")
    starts, ends, _ = dataset.marks[0].T
    offered = run.review(copy, count=1000, jobs=1)
    assert not any(((starts <= it.end) & (ends >= it.start)).any() for it in offered)
    assert len(run.detect(copy, threshold=0)) - len(offered) >= len(starts) - 1 > 3


def test_no_verdict_is_ever_overwritten(eds, evolved, marked, tmp_path):
    command = ["review", evolved[0], marked / "quiet.wav", "--out", tmp_path]
    eds(*command)
    eds(*command, "--count", 3)
    filled = (queue := tmp_path / "queue.csv").read_text() + "quiet.wav,0.1,0.2,rise,0.5,no\n"
    queue.write_text(filled)
    assert "was changed" in eds(*command, code=2).stderr and queue.read_text() == filled
    assert "queue-1.csv" in eds(*command, "--overwrite").stderr
    assert (tmp_path / "queue-1.csv").read_text() == filled


@pytest.mark.parametrize(
    ("words", "cause"), [(["-"], "needs files"), (["gone.wav"], "not exist"), (["-", "--count", 0], "from 1")]
)
def test_bad_input_is_refused_and_leaves_no_folder(eds, evolved, tmp_path, words, cause):
    assert cause in eds("review", evolved[0], *words, "--out", tmp_path / "new", code=2).stderr
    assert not (tmp_path / "new").exists()


def test_verdicts_by_key_survive_a_reload_and_are_saved_as_data(page, reviewed, tmp_path):
    blank = rows_of(reviewed / "queue.csv")
    assert saved(page, tmp_path / "blank.csv").read_text() == (reviewed / "queue.csv").read_text()
    for key in "ynsyul":
        page.keyboard.press(key)
    page.keyboard.type(ODD + "\n")
    page.click("#other")
    page.click(f"#classes button[value='{blank[0]['label']}']")
    page.reload()
    assert "Find 3 of 6" in page.inner_text("#tally")
    rows = rows_of(saved(page, tmp_path / "queue.csv"))
    assert [row["verdict"] for row in rows] == ["yes", "no", "", "yes", "yes", ""]
    assert [row["start"] for row in rows] == [row["start"] for row in blank]
    assert [row["label"] for row in rows[3:5]] == ["'" + ODD, blank[0]["label"]]
    verdicts = load_dataset(tmp_path / "queue.csv", task="events")
    assert (len(verdicts.marks[0]), len(verdicts.rejected[0])) == (3, 1) and ODD in verdicts.classes


def test_a_find_is_drawn_and_plays_slower_and_lower_on_a_desktop_and_a_phone(page, tmp_path):
    page.select_option("#speed", "4")
    sound = "async it => { await it.play(); return [it.playbackRate, it.preservesPitch, it.duration > 1] }"
    assert page.eval_on_selector("#sound", sound) == [0.25, False, True]
    assert page.eval_on_selector("#picture", "it => it.naturalWidth") > 100
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 720})
        page.screenshot(path=tmp_path / f"{width}.png", full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("#yes").bounding_box()["y"] < 680


def test_the_command_on_the_page_adds_the_verdicts_to_the_marks(reviewed, evolved, marked):
    shown = re.search(r'id="command">(.*?)</code>', (reviewed / "review.html").read_text())[1]
    words = ["eds", "refit", evolved[0], marked, reviewed / "queue.csv", "--out", f"{evolved[0]}-2"]
    assert shlex.split(html.unescape(shown)) == list(map(str, words))


def test_a_call_above_hearing_is_stored_slowly_with_its_highs():
    call = np.sin(2 * np.pi * 80_000 * np.arange(25_600) / 256_000)
    shown = review_page.exhibit(FindAudio(call, 256_000, 0), (70_000, 90_000))
    samples, rate = soundfile.read(io.BytesIO(base64.b64decode(shown["sound"].partition(",")[2])))
    assert np.abs(np.fft.rfft(samples)).argmax() * rate / len(samples) == 10_000 and shown["inaudible"]
