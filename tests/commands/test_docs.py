"""Blocks fenced as `bash` or `python` are run, page by page. Those fenced as `sh` install or take minutes."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import EXAMPLES, ROOT
from ipdsr.settings.config import load_config

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(bash|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.stem)
def test_examples_run(page):
    shutil.copytree(EXAMPLES, "examples")
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in BLOCK.findall(page.read_text()):
        shell = ["bash", "-euc"] if language == "bash" else [sys.executable, "-c"]
        done = subprocess.run([*shell, code], capture_output=True, text=True, env=environment, check=False)
        assert done.returncode == 0, f"{code}\n{done.stderr}"


def test_links_lead_somewhere():
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())]
    assert [link for link in links if not link.exists()] == []


def test_every_config_key_is_explained():
    def keys(section):
        return [
            name
            for key, value in section.items()
            for name in (keys(value) if isinstance(value, dict) and value else [key])
        ]

    manual = (ROOT / "config/README.md").read_text()
    config = load_config()
    config["public"]["instances"] = {}  # their names are not keys of ours
    assert [key for key in keys(config) if not re.search(rf"[`.]{key}`", manual)] == []


@pytest.mark.parametrize("file", sorted((ROOT / "config").glob("*.yaml")), ids=lambda file: file.stem)
def test_shipped_configs_fit_the_schema(file):
    assert load_config(file)["name"] in ("paper", file.stem.replace("_", "-"))
