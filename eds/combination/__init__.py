"""Teams to models. docs/search.md has the method."""

from eds.combination.committee import Combination, combine
from eds.combination.fitting import fit_best_single, fit_model
from eds.combination.model import Model
from eds.search.target import Target

__all__ = ["Combination", "Model", "Target", "combine", "fit_best_single", "fit_model"]
