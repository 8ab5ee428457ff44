import re
import runpy
import tomllib
from pathlib import Path

import pytest
from printed import blocks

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


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")], ids=lambda page: page.name)
def test_each_example_of_settings_is_valid(page):
    for block in blocks(page, "toml"):
        tables = tomllib.loads(block)
        # The reference shows a long default with no table around it.
        gis_risk.Settings(**({"traffic": tables} if tables.keys() & {"periods", "fleet"} else tables))


def test_every_page_with_commands_is_followed_by_a_test():
    tests = Path(__file__).with_name("test_manual.py").read_text(encoding="utf-8")
    with_commands = {page.name for page in PAGES[1:] if blocks(page, "sh") or blocks(page, "python")}
    assert set(re.findall(r'follow\("(.*?)"\)', tests)) == with_commands


def test_links_to_a_heading_find_it():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    links = [
        (page.parent / target if target else page, anchor)
        for page in PAGES
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [(page.name, anchor) for page, anchor in links if anchor not in anchors(page)] == []


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "index.md"
    listed = set(re.findall(r"\]\((\w+\.md)\)", index.read_text(encoding="utf-8")))
    assert listed == {page.name for page in PAGES[1:] if page != index}
