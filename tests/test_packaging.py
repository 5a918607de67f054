"""What holds of the source as a whole. An editable install would not notice what a wheel lacks."""

import re
import tomllib
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def test_every_package_and_data_file_goes_into_the_wheel():
    for package, top in SETUP["package-dir"].items():
        for init in (ROOT / top).rglob("__init__.py"):
            folder = init.parent
            name = ".".join([package, *folder.relative_to(ROOT / top).parts])
            assert name in SETUP["packages"]
            patterns = SETUP["package-data"]["*"] + SETUP["package-data"].get(name, [])
            shipped = {file for pattern in ["*.py", *patterns] for file in folder.glob(pattern)}
            assert {*folder.glob("[!.]*.*"), *folder.glob("templates/*")} <= shipped


def test_a_class_name_has_one_meaning():
    sources = [file for top in SETUP["package-dir"].values() for file in (ROOT / top).rglob("*.py")]
    names = Counter(re.findall(r"^class _?(\w+)", "\n".join(it.read_text("utf-8") for it in sources), re.M))
    assert [name for name, count in names.items() if count > 1] == []
