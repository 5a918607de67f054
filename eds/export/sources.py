"""Finding the text that defined a function, class or constant: in a module, a plugin or a notebook cell."""

import ast
import inspect
import linecache
import sys
from collections.abc import Iterator, Mapping
from functools import lru_cache
from types import FunctionType
from typing import Any, NamedTuple

from eds.export.scopes import bound_names

Namespace = Mapping[str, Any]


class Source(NamedTuple):
    """A definition in its file, and the namespace that its names refer to."""

    node: ast.stmt | ast.Lambda
    lines: list[str]
    tree: ast.Module
    namespace: Namespace


@lru_cache(maxsize=128)
def _parse(text: str) -> ast.Module:
    try:
        return ast.parse(text)
    except SyntaxError:
        return ast.Module([], [])


def _read(file: str, namespace: Namespace) -> tuple[list[str], ast.Module]:
    linecache.checkcache(file)
    lines = linecache.getlines(file, dict(namespace))
    return lines, _parse("".join(lines))


def first_line(node: ast.stmt | ast.expr) -> int:
    return min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))


def function_source(function: FunctionType) -> Source | None:
    code = function.__code__
    lines, tree = _read(code.co_filename, function.__globals__)
    found = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and first_line(node) == code.co_firstlineno
    ]
    if len(found) > 1:
        starts = {(line, column) for line, _, column, _ in code.co_positions()}
        bodies = {node: node.body for node in found if isinstance(node, ast.Lambda)}
        found = [node for node, body in bodies.items() if (body.lineno, body.col_offset) in starts]
    return Source(found[0], lines, tree, function.__globals__) if found else None


def class_source(kind: type) -> Source | None:
    module = sys.modules.get(kind.__module__)
    # A notebook has no file, but each method remembers its cell.
    members = [getattr(m, "fget", getattr(m, "__func__", m)) for m in vars(kind).values()]
    places = [(m.__code__.co_filename, m.__globals__) for m in members if inspect.isfunction(m)]
    if module:
        places.insert(0, (getattr(module, "__file__", None) or "", vars(module)))
    for file, namespace in places:
        lines, tree = _read(file, namespace)
        found = [n for n in ast.walk(tree) if isinstance(n, ast.ClassDef) and n.name == kind.__name__]
        if found:
            return Source(found[-1], lines, tree, namespace)
    return None


def assignment_source(name: str, namespace: Namespace) -> Source | None:
    """The statement that sets a module's constant, if a single plain one does."""
    lines, tree = _read(namespace.get("__file__") or "", namespace)
    found = [statement for statement in tree.body if name in bound_names(statement)]
    if len(found) == 1 and isinstance(found[0], ast.Assign | ast.AnnAssign):
        plain = list(bound_names(found[0])) == [name]
        return Source(found[0], lines, tree, namespace) if plain else None
    return None


def module_imports(namespace: Namespace) -> Iterator[ast.Import | ast.ImportFrom]:
    _, tree = _read(namespace.get("__file__") or "", namespace)
    return (statement for statement in tree.body if isinstance(statement, ast.Import | ast.ImportFrom))


class EditedText:
    """The text of a definition, open to changes at the places of its nodes."""

    def __init__(self, source: Source) -> None:
        self._node = source.node
        # Python gives columns in bytes of UTF-8.
        self._lines = [line.encode() for line in source.lines]
        self._edits: list[tuple[int, int, int, int, str]] = []

    def replace(self, node: ast.stmt | ast.expr, text: str) -> None:
        assert node.end_lineno and node.end_col_offset is not None
        self._edits.append((node.lineno, node.col_offset, node.end_lineno, node.end_col_offset, text))

    def remove_lines(self, node: ast.expr) -> None:
        assert node.end_lineno
        self._edits.append((node.lineno, 0, node.end_lineno + 1, 0, ""))

    def rename(self, name: str) -> None:
        """Give the definition another name."""
        node = self._node
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            old = node.name.encode()
            start = self._lines[node.lineno - 1].index(b" " + old, node.col_offset) + 1
            self._edits.append((node.lineno, start, node.lineno, start + len(old), name))
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            self.replace(node.targets[0] if isinstance(node, ast.Assign) else node.target, name)
        else:
            self._edits.append((node.lineno, node.col_offset, node.lineno, node.col_offset, f"{name} = ("))
            assert node.end_lineno and node.end_col_offset is not None
            end = (node.end_lineno, node.end_col_offset)
            self._edits.append((*end, *end, ")"))

    def text(self) -> str:
        node, top = self._node, first_line(self._node)
        assert node.end_lineno and node.end_col_offset is not None
        lines = self._lines[top - 1 : node.end_lineno]
        if isinstance(node, ast.Lambda):
            lines[-1] = lines[-1][: node.end_col_offset]
            self._edits.append((top, 0, top, node.col_offset, ""))
        for line, start, last, end, text in sorted(self._edits, reverse=True):
            joined = lines[line - top][:start] + text.encode() + lines[last - top][end:]
            lines[line - top : last - top + 1] = [joined]
        if not isinstance(node, ast.Lambda):
            above = top - 1
            while above and self._lines[above - 1].lstrip().startswith(b"# "):
                above -= 1
            lines = self._lines[above : top - 1] + lines
        indent = node.col_offset
        split = b"".join(lines).decode().rstrip().split("\n")
        return "\n".join(line[indent:] if line[:indent].isspace() else line for line in split)
