"""Files to clips: audio, label tables, datasets and their splits. docs/data.md has the rules."""

from eds.channels import to_mono
from eds.data.audio import read_audio, write_audio
from eds.data.clip import Clip, Facts
from eds.data.dataset import Dataset
from eds.data.loading import list_clips, load_dataset, make_dataset
from eds.data.rates import warn_if_narrower
from eds.data.sliding import windows
from eds.data.splits import hold_out, make_folds, outer_folds
from eds.data.waveform import resample
from eds.quoting import inert, printable

__all__ = [
    "Clip",
    "Dataset",
    "Facts",
    "hold_out",
    "inert",
    "list_clips",
    "load_dataset",
    "make_dataset",
    "make_folds",
    "outer_folds",
    "printable",
    "read_audio",
    "resample",
    "to_mono",
    "warn_if_narrower",
    "windows",
    "write_audio",
]
