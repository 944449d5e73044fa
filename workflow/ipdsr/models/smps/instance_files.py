"""This module finds the three files of an instance from any one of them, from an index, or from their folder."""

from pathlib import Path
from typing import NamedTuple

from ipdsr.errors import InputError, listed
from ipdsr.files.archives import without_gz
from ipdsr.models.smps.lines import read_text

# A deterministic equivalent often lies beside the core file as .mps, so the earlier ending wins.
ENDINGS = {"core": (".cor", ".core", ".mps"), "time": (".tim", ".time"), "stoch": (".sto", ".stoch")}
INDEX = ".smps"
PACKED = (".gz", ".bz2", ".xz", ".zip")


class Files(NamedTuple):
    """These are the paths of an instance's three files."""

    core: Path
    time: Path
    stoch: Path


def has_smps_ending(path: Path) -> bool:
    """Return whether the name ends like that of an index or of one of the three files, with or without .gz."""
    return _ending(path) == INDEX or _kind(path) is not None


def locate(path: Path) -> Files:
    """Return the files of the instance that the path names."""
    if not path.exists():
        raise InputError(f"{path}: cannot read it: No such file or directory")
    if path.is_dir():
        path = _only_instance(path)
    if path.suffix.lower() in PACKED and not has_smps_ending(path):
        raise InputError(f"{path}: is packed; unpack it first. Only single gzip files, such as a.cor.gz, are read")
    if _ending(path) == INDEX and (files := _indexed(path)):
        return files
    return Files(*(path if _kind(path) == kind else _partner(path, kind) for kind in ENDINGS))


def _ending(path: Path) -> str:
    return without_gz(path.name).suffix.lower()


def _stem(path: Path) -> str:
    return without_gz(path.name).stem


def _kind(path: Path) -> str | None:
    return next((kind for kind, endings in ENDINGS.items() if _ending(path) in endings), None)


def _files_in(folder: Path, endings: tuple[str, ...]) -> list[Path]:
    """Return the folder's files with these endings, in the endings' order.

    Left out are the hidden twins that macOS packs into archives, and gzip files that also lie there unpacked.
    """
    try:
        files = [file for file in folder.iterdir() if _ending(file) in endings and not file.name.startswith("._")]
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}") from error
    files = [file for file in files if file.suffix.lower() != ".gz" or not file.with_suffix("").exists()]
    return sorted(files, key=lambda file: (endings.index(_ending(file)), file.name))


def _only_instance(folder: Path) -> Path:
    candidates = _files_in(folder, (INDEX,))
    stochs = _files_in(folder, ENDINGS["stoch"])
    if stochs and not len(candidates) == 1 == len(stochs):
        candidates = stochs
    if len(candidates) != 1:
        cause = (
            f"several instances; name one of {listed(file.name for file in candidates)}"
            if candidates
            else "no .sto file"
        )
        raise InputError(f"{folder}: this folder holds {cause}")
    return candidates[0]


def _partner(path: Path, kind: str) -> Path:
    """Return the file of this `kind` with the same name; or else the only one, unless it is another instance's."""
    candidates = _files_in(path.parent, ENDINGS[kind])
    named = [file for file in candidates if _stem(file) == _stem(path)]
    if named := named or [file for file in candidates if _stem(file).lower() == _stem(path).lower()]:
        return named[0]
    stems_of_its_kind = set(map(_stem, _files_in(path.parent, ENDINGS.get(str(_kind(path)), (INDEX,)))))
    if len(candidates) == 1 and (len(stems_of_its_kind) == 1 or _stem(candidates[0]) not in stems_of_its_kind):
        return candidates[0]
    raise InputError(
        f"{path}: no {kind} file {_stem(path)}{ENDINGS[kind][0]} lies beside it. "
        f"For other names, give a {INDEX} file that lists the core, time and stoch files"
    )


def _indexed(index: Path) -> Files | None:
    """Return the files that the index lists, or None if it is empty and so stands for the files of its own name."""
    names = [line.strip() for line in read_text(index).split("\n") if line.strip() and line.strip()[0] not in "*#"]
    if not names:
        return None
    if len(names) != len(ENDINGS):
        raise InputError(f"{index}: must list the core, time and stoch files, one a line; it has {len(names)} lines")
    files = [index.parent / name.replace("\\", "/") for name in names]
    files = [packed if not file.exists() and (packed := Path(f"{file}.gz")).exists() else file for file in files]
    by_kind = {_kind(file): file for file in files}
    return Files(*(by_kind[kind] for kind in ENDINGS)) if set(by_kind) == set(ENDINGS) else Files(*files)
