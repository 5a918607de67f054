"""Which names in a piece of Python are looked up outside it."""

import ast
from collections.abc import Iterator

Import = ast.Import | ast.ImportFrom

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def bound_name(alias: ast.alias) -> str:
    """The name that one part of an import statement binds."""
    return alias.asname or alias.name.partition(".")[0]


def bound_names(node: ast.AST) -> Iterator[str]:
    """The names that `node` binds in the scope in which it stands. Imports are left out."""
    if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
        yield node.id
    elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, _COMPREHENSIONS):
        yield from (inner.target.id for inner in ast.walk(node) if isinstance(inner, ast.NamedExpr))
    elif not isinstance(node, ast.Lambda):
        if isinstance(node, ast.ExceptHandler | ast.MatchAs | ast.MatchStar) and node.name:
            yield node.name
        if isinstance(node, ast.MatchMapping) and node.rest:
            yield node.rest
        for child in ast.iter_child_nodes(node):
            yield from bound_names(child)


def outer_names(
    node: ast.AST,
    local: frozenset[str] = frozenset(),
    members: frozenset[str] = frozenset(),
    deferred: bool = False,
) -> Iterator[tuple[ast.Name, bool]]:
    """Each use of an outer or imported name, and whether it waits until a function is called.

    `members` are the names of a class body, which the functions inside it cannot see.
    """
    if isinstance(node, ast.Name):
        if node.id not in local and node.id not in members:
            yield node, deferred
    elif isinstance(node, _FUNCTIONS):
        body: list[ast.AST] = [node.body] if isinstance(node, ast.Lambda) else list(node.body)
        own = {argument.arg for argument in ast.walk(node.args) if isinstance(argument, ast.arg)}
        own.update(name for statement in body for name in bound_names(statement))
        own -= {name for inner in ast.walk(node) if isinstance(inner, ast.Global) for name in inner.names}
        for child in ast.iter_child_nodes(node):
            if child in body:
                yield from outer_names(child, local | own, deferred=True)
            else:
                yield from outer_names(child, local, members, deferred)
    elif isinstance(node, ast.ClassDef):
        for child in ast.iter_child_nodes(node):
            yield from outer_names(child, local, members, deferred)
            if child in node.body:
                members |= set(bound_names(child))
    elif isinstance(node, _COMPREHENSIONS):
        own = {name for loop in node.generators for name in bound_names(loop.target)}
        first = node.generators[0]
        yield from outer_names(first.iter, local, members, deferred)
        for child in (*first.ifs, *ast.iter_child_nodes(node)):
            if child is not first:
                yield from outer_names(child, local | own, deferred=deferred)
    elif isinstance(node, ast.Assign | ast.AnnAssign) and not deferred:
        # The targets are the module's or the class's own.
        for child in ast.iter_child_nodes(node):
            if not isinstance(getattr(child, "ctx", None), ast.Store):
                yield from outer_names(child, local, members, deferred)
    else:
        for child in ast.iter_child_nodes(node):
            yield from outer_names(child, local, members, deferred)
