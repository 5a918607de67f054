"""The files that EDS writes for people, and the one rule by which it replaces them."""

from eds.outputs.journal import is_own
from eds.outputs.rule import Output, OutputFolder, check_outputs, named_file

__all__ = ["Output", "OutputFolder", "check_outputs", "is_own", "named_file"]
