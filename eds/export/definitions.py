"""Which functions and classes an exported file carries as text, and what it leaves out of that text."""

import __future__

import ast
import inspect
from types import FunctionType, ModuleType
from typing import Any

from eds.algebra.operators import operator
from eds.export.libraries import IMPORTABLE, package_of
from eds.export.sources import EditedText, Source, function_source


def written(value: Any) -> Any:
    """The function whose text makes `value`: the one under its decorators, if it was written with them."""
    inner = inspect.unwrap(value)
    if inner is value or not isinstance(inner, FunctionType):
        return value
    source = function_source(inner)
    decorated = source and getattr(source.node, "decorator_list", None)
    return inner if decorated or not isinstance(value, FunctionType) else value


def is_definition(value: Any) -> bool:
    """Whether this is a function or class that no importable library holds."""
    if not callable(value) or not isinstance(inspect.unwrap(value), FunctionType | type):
        return False
    return package_of(value.__module__) not in IMPORTABLE


def is_own_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and package_of(value.__name__) not in IMPORTABLE


def strip_declarations(source: Source, excerpt: EditedText) -> set[ast.AST]:
    """Take out `@operator`, and quote annotations never meant to run. Returns the nodes dealt with."""
    gone: list[ast.expr] = []
    for decorator in getattr(source.node, "decorator_list", ()):
        first, *rest = ast.unparse(getattr(decorator, "func", decorator)).split(".")
        value = source.namespace.get(first)
        for attribute in rest:
            value = getattr(value, attribute, None)
        if value is operator or (value is None and [first, *rest][-1] == "operator"):
            excerpt.remove_lines(decorator)
            gone.append(decorator)
    if source.namespace.get("annotations") is __future__.annotations:
        for node in ast.walk(source.node):
            if note := getattr(node, "annotation", None) or getattr(node, "returns", None):
                excerpt.replace(note, repr(ast.unparse(note)))
                gone.append(note)
    return {node for root in gone for node in ast.walk(root)}
