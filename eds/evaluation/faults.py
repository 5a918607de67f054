"""Telling a fault of the machine, which stops a command, from a fault of a formula, which is passed over."""

from eds.errors import EDSError


class MachineFault(EDSError):
    """An operator lacks something that has nothing to do with its input: a library, a file or a device."""


def stop_if_machine_fault(operator: str, error: BaseException) -> None:
    """Raise `MachineFault` if the error that this operator raised is one, or names one as its cause."""
    if isinstance(error, MachineFault):
        raise error
    cause: BaseException | None = error
    seen = []
    while cause is not None and cause not in seen:
        if isinstance(cause, ImportError):
            raise MachineFault(
                f"the operator {operator} needs a library that cannot be imported ({cause}). "
                "Install it wherever EDS runs."
            ) from error
        if isinstance(cause, OSError):
            raise MachineFault(
                f"the operator {operator} cannot use a file or device ({cause}). "
                "Check its path, its permissions and the free space wherever EDS runs."
            ) from error
        seen.append(cause)
        cause = cause.__cause__
