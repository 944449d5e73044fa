"""The library's source keeps two rules of docs/contributing.md that no linter knows."""

import ast

import pytest

from helpers import ROOT

MODULES = {
    str(path.relative_to(ROOT)): ast.parse(path.read_text()) for path in sorted((ROOT / "workflow/ipdsr").rglob("*.py"))
}


def has_docstring_with_a_sentence(node):
    first_paragraph = (ast.get_docstring(node) or "").split("\n\n")[0]
    return len(first_paragraph.split()) > 3 and first_paragraph.rstrip('"').endswith((".", ":"))


def inspects_a_message(node):
    """Tell whether this compares or searches `str(error)`, or looks for a text within a reason."""

    def is_message(part):
        is_str_call = isinstance(part, ast.Call) and ast.unparse(part.func) == "str"
        name = ast.unparse(part.args[0] if is_str_call and part.args else part).rpartition(".")[2]
        return (is_str_call and name == "error") or name in ("reason", "stop_reason", "message")

    if isinstance(node, ast.Compare):
        return not isinstance(node.ops[0], ast.Is | ast.IsNot) and any(map(is_message, (node.left, *node.comparators)))
    return isinstance(node, ast.Attribute) and node.attr in ("startswith", "endswith") and is_message(node.value)


def test_every_module_and_class_says_what_it_is():
    nodes = [(path, node) for path, tree in MODULES.items() for node in ast.walk(tree)]
    assert [
        (path, getattr(node, "name", ""))
        for path, node in nodes
        if isinstance(node, ast.Module | ast.ClassDef) and not has_docstring_with_a_sentence(node)
    ] == []


def test_nothing_branches_on_the_text_of_a_message():
    assert [
        (path, node.lineno) for path, tree in MODULES.items() for node in ast.walk(tree) if inspects_a_message(node)
    ] == []


@pytest.mark.parametrize("code", ['"limit" in solution.reason', "str(error).startswith(source)", 'reason == "stalled"'])
def test_a_branch_on_a_message_is_recognised(code):
    assert any(map(inspects_a_message, ast.walk(ast.parse(code))))
