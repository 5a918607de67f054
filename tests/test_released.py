"""A program written from the last release's docs keeps working: things may be added, never taken or moved."""

import json
from pathlib import Path

import pytest

from tests.public_surface import surface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


@pytest.fixture(scope="module")
def today():
    return surface()


def accepts_every_call_of(then, now):
    def positional(parameters):
        return [name for name, kind, _ in parameters if "POSITIONAL" in kind]

    defaults = {name: default for name, _, default in now}
    kept = all(name in defaults and default in (None, defaults[name]) for name, _, default in then)
    added = [it for it in now if it[0] not in {name for name, *_ in then}]
    optional = all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    return kept and optional and positional(now)[: len(positional(then))] == positional(then)


def test_the_check_notices_a_parameter_that_is_gone_moved_changed_or_newly_needed():
    first, second = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert accepts_every_call_of([first], [first, second])
    for now in (
        [first],
        [second, first],
        [first, [*second[:2], "2"]],
        [first, second, ["c", "KEYWORD_ONLY", None]],
    ):
        assert not accepts_every_call_of([first, second], now)


def test_every_released_name_takes_the_released_parameters(today):
    calls = today["calls"]
    released = RELEASED["calls"].items()
    assert not [
        name for name, then in released if name not in calls or not accepts_every_call_of(then, calls[name])
    ]


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_every_released_command_takes_the_released_flags(today, command):
    then, now = RELEASED["commands"][command], today["commands"][command]
    assert now["flags"].items() >= then["flags"].items()
    assert now["arguments"] == then["arguments"]


def test_every_released_operator_is_there(today):
    assert set(today["operators"]) >= set(RELEASED["operators"])
