"""An editable install finds everything, so only this notices what a wheel would lack."""

import tomllib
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
