"""Print the public names, parameters and flags as JSON.

tests/released.json has those of the last release that its docs show.
"""

import inspect
import json
import re

import typer

import eds
from eds.algebra.operators import all_operators
from eds.api import OpenRun
from eds.cli.app import app


def parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[it.name, it.kind.name, None if it.default is it.empty else repr(it.default)] for it in listed]


def members(kind):
    """Those that EDS itself defines."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("eds.")]
    names = {name for base in ours for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    return {name: parameters(getattr(kind, name, None)) for name in sorted(names) if not name.startswith("_")}


def commands(command, name="eds"):
    flags = {
        flag: repr(it.default) for it in command.params for flag in it.opts if it.param_type_name == "option"
    }
    arguments = [it.metavar for it in command.params if it.param_type_name == "argument"]
    yield name, {"flags": flags, "arguments": len(arguments)}
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def surface():
    public = {name: getattr(eds, name) for name in eds.__all__}
    calls = {name: parameters(it) for name, it in public.items()}
    # The kinds of constant are only constructed by users. Their methods are the engine's.
    kinds = {name: it for name, it in public.items() if name.startswith(("EDS", "LLD", "Axis", "Curve"))}
    for name, kind in {**kinds, "Run": OpenRun, "Formula": type(eds.parse("x"))}.items():
        calls |= {f"{name}.{member}": it for member, it in members(kind).items()}
    operators = sorted(it.name for it in all_operators() if it.built_in)
    return {"calls": calls, "commands": dict(commands(typer.main.get_command(app))), "operators": operators}


if __name__ == "__main__":
    print(re.sub(r"\n {3,}|\n  (?=[]}])", " ", json.dumps(surface(), indent=1)))
