"""This module runs a user's Python file, and turns its exceptions into messages that name the file and line."""

import ast
import hashlib
import importlib.util
import sys
import traceback
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from ipdsr.errors import InputError, IpdsrError, needs_extra
from ipdsr.files.siblings import Siblings


class UserCode:
    """User code is a Python file that has been run afresh. `module` has what it defines.

    Like a script, the file imports the modules beside it before installed ones.
    """

    def __init__(self, path: Path) -> None:
        try:
            source = importlib.util.decode_source(path.read_bytes())
        except (OSError, ValueError, SyntaxError) as error:
            raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', error)}") from error
        self.path = path
        resolved = path.resolve()
        names = {file.relative_to(resolved.parent).parts[0].removesuffix(".py") for file in source_files(resolved)[1:]}
        self._siblings = Siblings(resolved.parent, names)
        self.module = ModuleType("ipdsr_user_" + hashlib.sha256(bytes(resolved)).hexdigest()[:12])
        self.module.__file__ = str(resolved)
        sys.modules[self.module.__name__] = self.module
        with self.running():
            exec(compile(source, str(resolved), "exec", dont_inherit=True), self.module.__dict__)

    def function(self, name: str) -> Callable[..., Any]:
        """Return one of the file's functions."""
        if not callable(function := getattr(self.module, name, None)):
            raise InputError(f"{self.path}: defines no function '{name}'")
        return function

    @contextmanager
    def running(self, doing: str = "") -> Iterator[None]:
        """Wrap a call into the file, so that its siblings can be imported and its exceptions become InputErrors.

        `doing` tells the message what the call was for, such as "building scenario 'dry'".
        """
        with self._siblings.importable(), _user_errors(self.path, doing):
            yield


@contextmanager
def _user_errors(path: Path, doing: str) -> Iterator[None]:
    """Turn an exception into one message, at the innermost line of `path` or of a file beside it."""
    try:
        yield
    except IpdsrError:
        raise
    except (Exception, SystemExit) as error:
        folder = path.resolve().parent
        location = str(path)
        cause = str(error)
        lines = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, SyntaxError) and error.filename:
            lines.append((error.filename, error.lineno))
            cause = error.msg
        for file, line in lines:
            if Path(file).parent == folder:
                location = f"{path.with_name(Path(file).name)}: line {line}"
        if isinstance(error, ModuleNotFoundError) and error.name == "mpisppy":
            raise InputError(needs_extra("mpi-sppy", f"{location}: an mpi-sppy model")) from error
        context = f" ({doing})" if doing else ""
        raise InputError(f"{location}: {type(error).__name__}: {cause}{context}") from error


@contextmanager
def errors_in_memory(source: str, module_names: Collection[Any], doing: str) -> Iterator[None]:
    """Turn an exception of code in memory into one message, at its innermost line in these modules."""
    try:
        yield
    except IpdsrError:
        raise
    except (Exception, SystemExit) as error:
        location = source
        for frame, line in traceback.walk_tb(error.__traceback__):
            if frame.f_globals.get("__name__") in module_names:
                location = f"{source}: line {line}, in {frame.f_code.co_name}"
        raise InputError(f"{location}: {type(error).__name__}: {error} ({doing})") from error


def function_file(name: str) -> Path | None:
    """Return the file of a function that is named `FILE.py:FUNCTION`, or None if the name has another form."""
    file, _, function = name.rpartition(":")
    return Path(file) if file.endswith(".py") and function.isidentifier() else None


def source_files(path: Path) -> list[Path]:
    """Return the file, followed by the modules beside it that it imports, directly or not."""
    files = [path]
    for file in files:
        try:
            tree = ast.parse(file.read_bytes())
        except (OSError, SyntaxError, ValueError):
            continue  # running the file reports this
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]:
                    package = path.parent / (name.partition(".")[0] or "-")
                    beside = [package.with_name(f"{package.name}.py"), *sorted(package.rglob("*.py"))]
                    files += [module for module in beside if module.is_file() and module not in files]
    return files
