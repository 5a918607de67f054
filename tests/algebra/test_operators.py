import json
import os
import subprocess
import sys

import pytest

from eds.algebra import load_plugin, operator, parse
from eds.algebra.fingerprint import fingerprint
from eds.algebra.operators import all_operators, find_operator
from eds.errors import EDSError
from tests.plugins import plugin as plugin


def test_one_decorated_function_is_an_operator_with_physical_constants(plugin):
    plugin("""
        @operator("t:a -> a")
        def late_peak(curve, *, after_s=0.5, times=1):
            return times * curve.values[curve.axis >= after_s].max()
    """)
    assert str(parse("LatePeak(x)")) == "LatePeak(x, 500ms, 1)"
    assert parse("LatePeak(x, 1s, 2)")([0.9, 0.8, 0.25, 0.0], 2) == 0.5
    assert find_operator("LatePeak").family == "mine"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("@operator\ndef bare(curve): ...", "needs a signature"),
        ('@operator("t:a -> a")\ndef mean(curve): ...', "Mean exists already"),
        ('@operator("t:a -> a")\ndef loose(curve, size): ...', "'size' with a number or word as default"),
        ('@operator("y, y -> y")\ndef lonely(curve): ...', "must take 2 curve"),
        ('@operator("t:a -> a", name="my op")\ndef named(curve): ...', "cannot name an operator"),
        ("def broken(:", "SyntaxError"),
    ],
)
def test_a_faulty_plugin_is_named_with_its_fault(plugin, source, message):
    with pytest.raises(EDSError, match=f"mine.py.*{message}"):
        plugin(source)


def test_a_missing_plugin_is_named(tmp_path):
    with pytest.raises(EDSError, match="absent.py.*not a Python file"):
        load_plugin(tmp_path / "absent.py")


def version_of(source):
    namespace = {"__name__": "users"}
    exec(f"import functools, numpy as np\n{source}\ndef op(v): return helper(v)", namespace)
    return fingerprint(namespace["op"])


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        ("def helper(v): return v {} 2", "+", "*"),
        ("def helper(v, gain={}): return gain * v", 1, 2),
        ("@functools.cache\ndef helper(v): return {} * v", 1, 2),
        ("from numpy import {} as helper", "mean", "median"),
        ("helper = functools.partial(np.quantile, q={})", 0.1, 0.9),
        ("helper = (lambda gain: lambda v: gain * v)({})", 1, 2),
        ("helper = np.vectorize(lambda v: {} * v)", 1, 2),
        ("W = np.ones({})\nhelper = lambda v: W * v", (2, 3), (3, 2)),
        ("W = {}\nW.append(W)\nhelper = lambda v: W[0]", [[1], 2], [[1, 2]]),
        ("class C: gain = {}\nhelper = lambda v: C.gain * v", 1, 2),
        ("class C:\n def of(self, v): return self.gain\nc = C()\nc.gain = {}\nhelper = c.of", 1, 2),
    ],
)
def test_the_version_follows_all_that_an_operator_reaches(source, old, new):
    assert version_of(source.format(old)) == version_of(f"# moved\nOTHER = 1\n{source.format(old)}")
    assert version_of(source.format(old)) != version_of(source.format(new))


def test_the_signature_is_part_of_the_version(plugin):
    versions = set()
    for signature in ("t:a -> a", "Vt:a -> a"):
        operator(signature, name="Peak")(lambda curve: curve.values.max())
        versions.add(find_operator("Peak").version)
    assert len(versions) == 2


def test_an_installed_pack_is_found_and_versions_are_the_same_in_another_process(tmp_path):
    (tmp_path / "theirs.py").write_text(
        'import eds\neds.operator("t:a -> a", name="Theirs")(lambda curve: 1)'
    )
    (tmp_path / "theirs-1.dist-info").mkdir()
    (tmp_path / "theirs-1.dist-info" / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    (tmp_path / "theirs-1.dist-info" / "entry_points.txt").write_text("[eds.packs]\ntheirs = theirs\n")
    script = (
        "import json; from eds.algebra.operators import all_operators\n"
        "print(json.dumps({operator.name: operator.version for operator in all_operators()}))"
    )
    environment = {**os.environ, "PYTHONPATH": str(tmp_path), "PYTHONHASHSEED": "1"}
    there = json.loads(subprocess.check_output([sys.executable, "-c", script], env=environment))
    assert there.pop("Theirs")
    assert there == {known.name: known.version for known in all_operators() if known.built_in}
