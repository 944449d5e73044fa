"""This module reads the manual's pages and runs their examples, for the tests and for tools/renew_docs.py.

A page marks what is to be run and checked in three ways:

- A block fenced as `bash` or `python` is an example, and is run. One fenced as `sh` installs or takes minutes.
- A block fenced as `text` right after an example is that example's standard output.
- A picture with a title, `![…](images/offer.png "offer/dispatch.png")`, is a copy of the file that the title names.
  The page's examples write that file.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(
    r"^```(?P<language>bash|python)\n(?P<code>.*?)^```\n(?:\n```text\n(?P<output>.*?)^```)?", re.MULTILINE | re.DOTALL
)
PICTURE = re.compile(r'!\[[^\]]*\]\((?P<copy>\S+) "(?P<original>[^"]+)"\)')
MAX_PICTURE_BYTES = 150_000


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def pages_with_examples():
    return [page for page in PAGES if EXAMPLE.search(text_of(page))]


def run_examples(page, folder):
    """Run the page's examples in order, in `folder`, and yield each one's match with its standard output."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    search_path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": search_path, "PYTHONUTF8": "1"}
    for example in EXAMPLE.finditer(text_of(page)):
        interpreter = ["bash", "-euc"] if example["language"] == "bash" else [sys.executable, "-c"]
        command = [*interpreter, example["code"]]
        process = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=folder, env=environment)
        assert process.returncode == 0, f"{example['code']}\n{process.stderr}"
        yield example, "".join(f"{line.rstrip()}\n" for line in process.stdout.splitlines())


def without_times(output):
    """Return the output with each duration, such as "0.4 s", masked."""
    return re.sub(r" +\d+\.\d s\b", " … s", output)
