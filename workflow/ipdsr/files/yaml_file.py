"""This module reads a YAML config, within limits of size that no real config comes near."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ipdsr.errors import InputError

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 100_000  # with every alias written out
# Their values stay as they are spelt: YAML would make 202401 of a run named 2024_01, and False of a sheet named NO.
TEXT_KEYS = ("name", "file", "sheet", "encoding", "model", "reference", "real_file", "folder")


class _Loader(yaml.SafeLoader):
    """This loader refuses a repeated key, and keeps names such as 2024_01 or NO as text."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for index, (key, value) in enumerate(node.value):
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' stands twice", problem_mark=key.start_mark)
                seen.add(key.value)
                if key.value in TEXT_KEYS and value.tag.endswith((":int", ":float", ":bool")):
                    node.value[index] = key, yaml.ScalarNode("tag:yaml.org,2002:str", value.value)
                if key.value == "model_options" and isinstance(value, yaml.MappingNode):
                    value.value = [(name, self._as_spelt(option)) for name, option in value.value]
        return super().construct_mapping(node, deep)

    def _as_spelt(self, node: yaml.Node) -> yaml.Node:
        """Return a model's option as text if YAML would lose its spelling, as with 007 or NO.

        Only the model knows which type it means.
        """
        if (
            node.tag.endswith((":int", ":float", ":bool"))
            and str(self.construct_object(node)).lower() != node.value.lower()
        ):
            return yaml.ScalarNode("tag:yaml.org,2002:str", node.value)
        return node


# YAML 1.1 reads 1e-6 as text, and a run named 2024-05-01 as a date.
_Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+\.?\d*[eE][-+]?\d+$"), "-+0123456789")
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


class _NamesLoader(_Loader):
    """This loader also keeps the top-level keys as they are spelt, since they are a user's names."""

    def construct_document(self, node: yaml.Node) -> Any:
        if isinstance(node, yaml.MappingNode):
            for key, _ in node.value:
                if isinstance(key, yaml.ScalarNode) and not key.tag.endswith(":merge"):
                    key.tag = "tag:yaml.org,2002:str"
        return super().construct_document(node)


def read_yaml(path: Path, keys_as_text: bool = False) -> dict[str, Any]:
    """Return the mapping in a YAML file, with its keys as text if asked. An empty file gives an empty mapping."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes for a config")
    try:
        _check_size(raw)
        content = yaml.load(io.BytesIO(raw), _NamesLoader if keys_as_text else _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}: line {line}: {error.problem}") from error
    except yaml.reader.ReaderError as error:
        raise InputError(f"{path}: byte {error.position}: not UTF-8 or UTF-16 text; save it as UTF-8") from error
    except (ValueError, KeyError, IndexError) as error:
        raise InputError(f"{path}: a value does not fit its YAML type: {error}") from error
    if content is not None and not isinstance(content, dict):
        raise InputError(f"{path}: line 1: expected 'key: value' lines")
    return content or {}


@dataclass
class _OpenNode:
    """An open node is a list or mapping whose end the parser has not reached yet."""

    anchor: str | None
    values_before: int
    deepest_level: int


def _check_size(raw: bytes) -> None:
    """Measure the document from its events, before anything is built."""
    anchored: dict[str | None, tuple[int, int]] = {}  # the values and the depth that an alias stands for
    open_nodes: list[_OpenNode] = []
    values = 0
    for event in yaml.parse(io.BytesIO(raw), _Loader):
        level = len(open_nodes)
        if isinstance(event, yaml.CollectionStartEvent):
            anchored[event.anchor] = (MAX_VALUES + 1, 0)  # an alias to itself never ends
            open_nodes.append(_OpenNode(event.anchor, values, level + 1))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            closed = open_nodes.pop()
            level = closed.deepest_level
            anchored[closed.anchor] = (values - closed.values_before, level - len(open_nodes))
        elif isinstance(event, yaml.NodeEvent):
            size, depth = anchored.get(event.anchor, (1, 0)) if isinstance(event, yaml.AliasEvent) else (1, 0)
            values += size
            level += depth
        if open_nodes:
            level = max(open_nodes[-1].deepest_level, level)
            open_nodes[-1].deepest_level = level
        if level > MAX_DEPTH or values > MAX_VALUES:
            limit = f"{MAX_DEPTH} levels of nesting" if level > MAX_DEPTH else f"{MAX_VALUES:,} values, aliases counted"
            raise yaml.MarkedYAMLError(problem=f"past the limit of {limit}", problem_mark=event.start_mark)  # type: ignore[arg-type]


def typed_scalar(text: str) -> Any:
    """Return the number, truth value or None that `text` spells, or else the text itself."""
    spelt = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[Tt]rue|[Ff]alse|null", text)
    return yaml.load(text, _Loader) if spelt else text
