import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import gis_risk

ROOT = Path(__file__).parent.parent
REFERENCE = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["PAGES"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_matches_the_code(name):
    assert (ROOT / "docs" / name).read_text(encoding="utf-8") == REFERENCE[name](), "run docs/make_reference.py"


def test_links_lead_somewhere():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")], ids=lambda page: page.name)
def test_each_example_of_settings_is_valid(page):
    for block in blocks(page, "toml"):
        tables = tomllib.loads(block)
        # The reference shows a long default with no table around it.
        gis_risk.Settings(**({"traffic": tables} if tables.keys() & {"periods", "fleet"} else tables))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    subprocess.run([sys.executable, "-m", "gis_risk", "demo"], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES[1:] if blocks(page, "sh")], ids=lambda page: page.name)
def test_the_manuals_commands_run_in_the_demos_folder(page, demo, tmp_path):
    """A block marked `sh` or `python` is run. One that needs the reader's own files is marked `text`."""
    folder = shutil.copytree(demo, tmp_path / "demo")
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    commands = [
        ["-m", "gis_risk", *shlex.split(line.removeprefix("gis-risk "), comments=True)] for line in lines if line
    ]
    for arguments in [*commands, *(["-c", script] for script in blocks(page, "python"))]:
        done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, f"{arguments}: {done.stderr}"
