"""The exceptions and the warning that EDS raises on purpose."""

import warnings


class EDSError(ValueError):
    """Bad input. The message names the cause and the remedy, and the command line exits with 2."""


class ExpressionError(EDSError):
    """An expression or pattern that cannot be read, or whose types do not fit."""


class EDSWarning(UserWarning):
    """Something that may make a result mean less than it seems to."""


def warn(message: str) -> None:
    warnings.warn(message, EDSWarning, stacklevel=2)
