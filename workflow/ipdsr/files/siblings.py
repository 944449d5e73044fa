"""This module imports the siblings of a user's file: the modules that lie in the same folder.

Only that file sees them, and they are imported afresh each time that it is run.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any


class _FreshLoader(SourceFileLoader):
    """This loader always compiles the source. Cached bytecode misses an edit of equal length within a second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class Siblings:
    """This import finder serves the modules beside one user's file, and stores them between calls into that file.

    `names` are the modules that the file's import statements find in its `folder`. They hide installed modules of the
    same names.
    """

    def __init__(self, folder: Path, names: set[str]) -> None:
        # As in Python, a folder without an __init__.py hides nothing.
        self.files = {
            name: file
            for name in names
            for file in (folder / f"{name}.py", folder / name / "__init__.py")  # a package wins, so it comes last
            if file.is_file()
        }
        self.folder = folder
        # What the user's file has on sys.path, before and after Python's entries.
        self.before: list[str] = []
        self.after = [str(folder)]
        self.modules: dict[str, ModuleType] = {}

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: Any = None) -> ModuleSpec | None:
        """Return how to load a sibling, or None for any other module. Python's import system calls this."""
        if name.partition(".")[0] not in self.files or (path is not None and not path):
            return None
        spec = FileFinder(next(iter(path or [str(self.folder)])), (_FreshLoader, [".py"])).find_spec(name)
        return spec if spec and spec.loader else None

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Make the siblings importable within the block, and restore Python's modules and path after it.

        A sibling that the caller has already imported is used as it is, and stays imported.
        """
        namesakes = {name for name, file in self.files.items() if name in sys.modules and not _is_from(name, file)}
        shadowed = [name for name in list(sys.modules) if name.partition(".")[0] in namesakes] if namesakes else []
        hidden = {name: sys.modules.pop(name) for name in {*shadowed, *self.modules} if name in sys.modules}
        known, path = set(sys.modules), list(sys.path)
        sys.modules.update(self.modules)
        sys.path[:] = [*self.before, *path, *self.after]
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self._restore_path(path)
            new = sys.modules.keys() - known
            siblings = {name for name in new if "." not in name and (name in self.modules or self._is_sibling(name))}
            self.modules = {name: sys.modules.pop(name) for name in new if name.partition(".")[0] in siblings}
            sys.modules.update(hidden)

    def _restore_path(self, path: list[str]) -> None:
        """Reset sys.path to `path`, and remember the entries that the user's file added.

        Entries that an installed library added stay on sys.path.
        """
        added = [entry for entry in dict.fromkeys(sys.path) if entry not in path and not _is_installed(entry)]
        start = next((index for index, entry in enumerate(sys.path) if entry in path), 0)
        self.before = [entry for entry in added if entry in sys.path[:start]]
        self.after = [entry for entry in dict.fromkeys([*self.after, *added]) if entry not in self.before]
        sys.path[:] = [*path, *(entry for entry in sys.path if entry not in path and _is_installed(entry))]

    def _is_sibling(self, name: str) -> bool:
        """Return whether the imported module `name` comes from source in a folder on the user's file's path."""
        module = sys.modules[name]
        spec = getattr(module, "__spec__", None)
        locations = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
        folders = {Path(entry).resolve() for entry in (*self.before, *self.after)}
        is_source = str(getattr(module, "__file__", None) or ".py").endswith(".py")
        return is_source and any(
            Path(location).is_absolute() and Path(location).parent.resolve() in folders for location in locations
        )


def _is_from(name: str, file: Path) -> bool:
    return Path(getattr(sys.modules[name], "__file__", None) or "").resolve() == file.resolve()


def _is_installed(entry: str) -> bool:
    return "site-packages" in Path(entry).parts
