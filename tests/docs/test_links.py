"""The files and headings that the manual refers to exist."""

import re

import pytest

from docs.pages import PAGES, ROOT, name_of, text_of

SOURCE_FOLDERS = ("workflow", "tests", "tools", "examples", "benchmarks")
USERS_FILES = {"FILE.py"}  # a placeholder


def prose_of(page):
    return re.sub(r"^```.*?^```", "", text_of(page), flags=re.MULTILINE | re.DOTALL)


def links_of(page):
    """Return the file and the anchor of each link into the repository. The anchor may be empty."""
    links = re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)", prose_of(page))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in links]


def anchors_of(page):
    """Return the anchors that GitHub makes of the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_a_file_and_heading(page):
    links = links_of(page)
    assert [file for file, _ in links if not file.exists()] == []
    assert [f"{name_of(file)}#{anchor}" for file, anchor in links if anchor and anchor not in anchors_of(file)] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_named_source_files_exist(page):
    """A page may name a file by the end of its path, as in `solving/extensive.py`."""
    sources = [file.as_posix() for folder in SOURCE_FOLDERS for file in (ROOT / folder).rglob("*")]
    inline_code = " ".join(re.findall(r"`([^`]+)`", prose_of(page)))
    names = set(re.findall(r"[\w/]+\.(?:py|sh|smk)\b", inline_code)) - USERS_FILES
    names |= set(re.findall(r"\b(?:tools|examples)/[\w/]+\.\w+", text_of(page)))
    assert [name for name in sorted(names) if not any(source.endswith(f"/{name}") for source in sources)] == []


def test_the_readme_links_to_every_page():
    readme, *others = PAGES
    linked = {file for file, _ in links_of(readme)}
    assert [name_of(page) for page in others if page.resolve() not in linked] == []
