"""Settings from a TOML file. Its keys are the long options, and the command line overrides them."""

import difflib
import tomllib
from pathlib import Path
from typing import Any

import typer

_PATHS = ("out", "cache", "plugin", "audio-dir")
# What happens to an existing run is asked for each time.
_COMMAND_LINE_ONLY = ("config", "overwrite", "resume", "help", "json")


def read_config(context: typer.Context, file: Path | None) -> Path | None:
    """Make the file's values the command's defaults."""
    if file is None:
        return None
    try:
        table = tomllib.loads(file.read_text("utf-8-sig"))
    except OSError as error:
        raise typer.BadParameter(f"cannot read {str(file)!r}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise typer.BadParameter(f"{str(file)!r} is not TOML, which must be UTF-8. Save it so.") from None
    except (ValueError, RecursionError) as error:
        raise typer.BadParameter(f"{str(file)!r} is not TOML: {error}.") from None
    # One file serves `evolve` and `compare`, and the first has every setting of the second.
    group: Any = context.find_root().command
    options = {
        option.opts[0].removeprefix("--"): option
        for option in group.commands["evolve"].params
        if option.opts[0].startswith("--") and option.opts[0][2:] not in _COMMAND_LINE_ONLY
    }
    defaults: dict[str, Any] = {}
    for written, value in table.items():
        key = written.replace("_", "-")
        if key not in options:
            close = difflib.get_close_matches(key, options, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(options)}."
            raise typer.BadParameter(f"{str(file)!r} has no setting {written!r}. {hint}")
        option = options[key]
        items = value if isinstance(value, list) and option.multiple else [value]
        if not all(isinstance(item, str | int | float) for item in items):
            raise typer.BadParameter(f"in {str(file)!r}, {written} must be a number, text, true or false.")
        # As text, the values pass the same checks as on the command line.
        texts = [str(file.parent / Path(str(item)).expanduser() if key in _PATHS else item) for item in items]
        defaults[option.name] = texts if option.multiple else texts[0]
    context.default_map = defaults
    return file
