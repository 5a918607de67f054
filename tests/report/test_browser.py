"""The page in headless Chromium. The screenshots are left in pytest's temporary folder."""

import shutil
from pathlib import Path

import pytest

from eds.report.writing import write_report
from tests.report.variants import nothing_held_out, with_clips
from tests.tiny_runs import LABELS

WIDTHS = {"desktop": 1280, "phone": 360}
STICKING_OUT = """() => [...document.querySelectorAll('.panel *:not(.scrolls *, path)')].filter(element => {
    const box = element.getBoundingClientRect(), panel = element.closest('.panel').getBoundingClientRect();
    return box.width && (box.left < panel.left || box.right > panel.right);
}).map(element => element.outerHTML.slice(0, 100))"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        path = shutil.which("chromium") or shutil.which("chromium-browser") or driver.chromium.executable_path
        if not Path(path).exists():
            pytest.skip("needs Chromium: install it, or run `playwright install chromium`")
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a run's report, and afterwards fails if the page fetched anything or raised an error."""
    page, trouble, file = browser.new_page(offline=True), [], tmp_path / "report.html"
    page.on("request", lambda r: r.url.startswith(("data:", file.as_uri())) or trouble.append(r.url))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))

    def open_report(run):
        write_report(run, tmp_path)
        page.goto(file.as_uri())
        return page

    yield open_report
    page.close()
    assert trouble == []


@pytest.mark.parametrize("kind", ["classes", "numbers", "unscored"])
def test_the_page_fits_a_desktop_and_a_phone(kind, opened, class_run, number_run, tmp_path):
    unscored = nothing_held_out(with_clips(class_run, name="a_very_long_name_" * 12))
    page = opened({"classes": class_run, "numbers": number_run, "unscored": unscored}[kind])
    for device, width in WIDTHS.items():
        page.set_viewport_size({"width": width, "height": 800})
        page.screenshot(
            path=tmp_path / f"{device}.png",
            full_page=True,
            clip={"x": 0, "y": 0, "width": width, "height": 2400},
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(STICKING_OUT) == []
        assert page.locator("#verdict h2").bounding_box()["y"] < 600
        frames = page.eval_on_selector_all(
            ".frame", "all => all.map(f => Math.min(f.offsetWidth, f.offsetHeight))"
        )
        assert min(frames) >= 50


def test_the_clips_play_the_pictures_load_and_labels_are_text(opened, class_run):
    page = opened(class_run)
    players = page.locator(".feature").first.locator("audio")
    play = "async audio => { audio.muted = true; await audio.play(); return audio.duration }"
    assert [0.2 < player.evaluate(play) < 0.6 for player in players.all()] == [True, True]
    assert page.eval_on_selector_all("img", "all => all.length > 0 && all.every(image => image.naturalWidth)")
    assert LABELS[0] in page.locator(".matrix").text_content()
