"""This module writes files completely or not at all, and stores results as JSON with a format version.

Files are staged: they are written to a scratch folder, and moved to their destination once all are complete.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ipdsr.errors import InputError
from ipdsr.files.signals import uninterrupted, unwinding_on_termination

FORMAT_VERSION = 1


@contextmanager
def staged_folder(folder: str | Path, inputs: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` once all of them are written.

    After a failure, Ctrl-C or SIGTERM, `folder` is as it was or has all the files. No file replaces one of `inputs`.
    """
    folder = Path(folder).absolute()
    with _scratch_for(folder) as stage:
        yield stage
        staged = sorted(stage.iterdir())
        for path in staged:
            refuse_to_replace(folder / path.name, inputs)
            with path.open("r+b") as written:
                os.fsync(written.fileno())
        with uninterrupted():
            folder.mkdir(parents=True, exist_ok=True)
            for path in staged:
                path.replace(folder / path.name)


@contextmanager
def staged_file(path: str | Path, inputs: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield a scratch path of the same name, which becomes `path` once it is written."""
    path = Path(path)
    with staged_folder(path.parent, inputs) as stage:
        yield stage / path.name


def check_writable(folder: str | Path, names: Iterable[str] = (), inputs: tuple[Path, ...] = ()) -> None:
    """Raise the InputError that writing files of these `names` into `folder` would raise. Nothing is left behind."""
    folder = Path(folder).absolute()
    with _scratch_for(folder) as scratch:
        with tempfile.TemporaryFile(dir=scratch, buffering=0) as trial:
            trial.write(b"\0")  # a full disk may still take an empty folder
        for name in names:
            refuse_to_replace(folder / name, inputs)
            (scratch / name).mkdir(exist_ok=True)  # the file system may refuse a name
        for name in folder.relative_to(scratch.parent).parts:
            (scratch / name).mkdir(exist_ok=True)


@contextmanager
def _scratch_for(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder in `folder`, or in the nearest one above it that exists, and remove it afterwards.

    It is on the same file system, so that a move out of it is a rename, which needs no space.
    """
    base = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    try:
        if not base.is_dir():
            raise InputError(f"{folder}: cannot write there: {'it' if base == folder else base} is not a folder")
        with unwinding_on_termination(), ExitStack() as stack:
            with uninterrupted():
                scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=base))
                stack.callback(_remove, scratch)
            yield scratch
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror or error}") from error


def _remove(scratch: Path) -> None:
    with uninterrupted():
        shutil.rmtree(scratch, ignore_errors=True)


def refuse_to_replace(target: Path, inputs: tuple[Path, ...]) -> None:
    """Raise an InputError if `target` is a folder or one of the `inputs`."""
    if target.is_dir():
        raise InputError(f"{target}: is a folder, and an output file needs this name")
    if target.exists() and any(os.path.exists(source) and target.samefile(source) for source in inputs):  # noqa: PTH110
        raise InputError(f"{target}: the output would overwrite this input; choose another --out")


def write_json(path: str | Path, content: Mapping[str, Any]) -> None:
    """Store a result with its format version. NumPy values become plain ones."""
    text = json.dumps(
        {"format_version": FORMAT_VERSION, **content},
        indent=1,
        ensure_ascii=False,
        allow_nan=False,
        default=lambda value: value.tolist(),
    )
    with staged_file(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def read_json(path: str | Path) -> dict[str, Any]:
    """Return a result that `write_json` stored. Refuse any other format version."""
    try:
        content = json.loads(Path(path).read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read this result: {error}") from error
    version = content.get("format_version") if isinstance(content, dict) else None
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: has format version {version}; this ipdsr reads version {FORMAT_VERSION}")
    return content
