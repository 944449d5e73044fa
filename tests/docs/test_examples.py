"""The manual's examples run, and print what their page shows. `python tools/renew_docs.py` renews a stale page."""

import re

import pytest

from docs.pages import (
    EXAMPLE,
    MAX_PICTURE_BYTES,
    PAGES,
    PICTURE,
    ROOT,
    name_of,
    pages_with_examples,
    run_examples,
    text_of,
    without_times,
)
from ipdsr.settings.config import load_config


@pytest.mark.parametrize("page", pages_with_examples(), ids=name_of)
def test_examples_print_what_the_page_shows(page, tmp_path):
    for example, output in run_examples(page, tmp_path):
        if example["output"] is not None:
            assert without_times(output) == without_times(example["output"]), example["code"]
    for picture in PICTURE.finditer(text_of(page)):
        assert (tmp_path / picture["original"]).exists()
        assert (page.parent / picture["copy"]).stat().st_size < MAX_PICTURE_BYTES


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_output_stands_apart_from_its_example(page):
    assert "```text" not in EXAMPLE.sub("", text_of(page))


def test_every_config_key_is_explained():
    def keys(section):
        return [
            name
            for key, value in section.items()
            for name in (keys(value) if isinstance(value, dict) and value else [key])
        ]

    manual = text_of("config/README.md")
    config = load_config()
    config["public"]["instances"] = {}  # their names are not keys of ours
    assert [key for key in keys(config) if not re.search(rf"[`.]{key}`", manual)] == []


@pytest.mark.parametrize("file", sorted((ROOT / "config").glob("*.yaml")), ids=lambda file: file.stem)
def test_shipped_configs_fit_the_schema(file):
    assert load_config(file)["name"] in ("paper", file.stem.replace("_", "-"))
