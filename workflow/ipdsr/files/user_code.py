"""Running a user's Python file, so that its errors name their file and line."""

import ast
import hashlib
import importlib.util
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from ipdsr.errors import InputError, IpdsrError, needs_extra
from ipdsr.files.siblings import Siblings


class UserCode:
    """A file that is run afresh. Like a script, it imports the modules beside it before installed ones."""

    def __init__(self, path: Path) -> None:
        try:
            source = importlib.util.decode_source(path.read_bytes())
        except (OSError, ValueError, SyntaxError) as error:
            raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', error)}") from error
        self.path, resolved = path, path.resolve()
        names = {file.relative_to(resolved.parent).parts[0].removesuffix(".py") for file in source_files(resolved)[1:]}
        self._siblings = Siblings(resolved.parent, names)
        self.module = ModuleType("ipdsr_user_" + hashlib.sha256(bytes(resolved)).hexdigest()[:12])
        self.module.__file__ = str(resolved)
        sys.modules[self.module.__name__] = self.module
        with self.running():
            exec(compile(source, str(resolved), "exec", dont_inherit=True), self.module.__dict__)

    @contextmanager
    def running(self, doing: str = "") -> Iterator[None]:
        """Round every call into the file."""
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
        folder, place, cause = path.resolve().parent, str(path), str(error)
        lines = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, SyntaxError) and error.filename:
            lines, cause = [*lines, (error.filename, error.lineno)], error.msg
        for file, line in lines:
            if Path(file).parent == folder:
                place = f"{path.with_name(Path(file).name)}: line {line}"
        if isinstance(error, ModuleNotFoundError) and error.name == "mpisppy":
            raise InputError(needs_extra("mpi-sppy", f"{place}: an mpi-sppy model")) from error
        raise InputError(f"{place}: {type(error).__name__}: {cause}{doing and f' ({doing})'}") from error


def source_files(path: Path) -> list[Path]:
    """The file, and the modules beside it that it imports, directly or not."""
    found = [path]
    for file in found:
        try:
            tree = ast.parse(file.read_bytes())
        except (OSError, SyntaxError, ValueError):
            continue  # running the file reports this
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]:
                    top = path.parent / (name.partition(".")[0] or "-")
                    beside = [top.with_name(f"{top.name}.py"), *sorted(top.rglob("*.py"))]
                    found += [module for module in beside if module.is_file() and module not in found]
    return found
