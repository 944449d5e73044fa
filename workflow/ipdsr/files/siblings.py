"""The modules beside a user's file, which it alone imports, and afresh each time that it is run."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any


class _FreshLoader(SourceFileLoader):
    """Python's cached bytecode misses an edit of the same length within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class Siblings:
    """`names` are those that the file's import statements find in its `folder`. They hide installed modules."""

    def __init__(self, folder: Path, names: set[str]) -> None:
        # As in Python, a folder without an __init__.py hides nothing.
        files = {name: (folder / name / "__init__.py", folder / f"{name}.py") for name in names}
        self.files = {name: file for name, own in files.items() for file in own[::-1] if file.is_file()}
        self.folder, self.before, self.after = folder, list[str](), [str(folder)]
        self.modules: dict[str, ModuleType] = {}

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: Any = None) -> ModuleSpec | None:
        if name.partition(".")[0] not in self.files or (path is not None and not path):
            return None
        spec = FileFinder(next(iter(path or [str(self.folder)])), (_FreshLoader, [".py"])).find_spec(name)
        return spec if spec and spec.loader else None

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Outside of this, Python's modules and path are as they were. A module that the caller imported stays its."""
        rivals = {name for name, file in self.files.items() if name in sys.modules and not _is_from(name, file)}
        taken = [name for name in list(sys.modules) if name.partition(".")[0] in rivals] if rivals else []
        hidden = {name: sys.modules.pop(name) for name in {*taken, *self.modules} if name in sys.modules}
        known, path = set(sys.modules), list(sys.path)
        sys.modules.update(self.modules)
        sys.path[:] = [*self.before, *path, *self.after]
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self._take_back_path(path)
            new = sys.modules.keys() - known
            own = {name for name in new if "." not in name and (name in self.modules or self._holds(name))}
            self.modules = {name: sys.modules.pop(name) for name in new if name.partition(".")[0] in own}
            sys.modules.update(hidden)

    def _take_back_path(self, path: list[str]) -> None:
        """The file keeps what it added for itself; what an installed library added stays for all."""
        added = [entry for entry in dict.fromkeys(sys.path) if entry not in path and not _is_installed(entry)]
        start = next((place for place, entry in enumerate(sys.path) if entry in path), 0)
        self.before = [entry for entry in added if entry in sys.path[:start]]
        self.after = [entry for entry in dict.fromkeys([*self.after, *added]) if entry not in self.before]
        sys.path[:] = [*path, *(entry for entry in sys.path if entry not in path and _is_installed(entry))]

    def _holds(self, name: str) -> bool:
        module = sys.modules[name]
        spec = getattr(module, "__spec__", None)
        places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
        folders = {Path(entry).resolve() for entry in (*self.before, *self.after)}
        is_source = str(getattr(module, "__file__", None) or ".py").endswith(".py")
        return is_source and any(
            Path(place).is_absolute() and Path(place).parent.resolve() in folders for place in places
        )


def _is_from(name: str, file: Path) -> bool:
    return Path(getattr(sys.modules[name], "__file__", None) or "").resolve() == file.resolve()


def _is_installed(entry: str) -> bool:
    return "site-packages" in Path(entry).parts
