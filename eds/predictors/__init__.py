"""What answers for a run. Each predictor also stores itself, and says what an exported file must copy."""

from eds.predictors.anomalies import AnomalyPredictor
from eds.predictors.clips import ClipPredictor
from eds.predictors.events import EventPredictor
from eds.predictors.predictor import Predictor, Size

PREDICTORS: dict[str, type[Predictor]] = {
    it.name: it for it in (ClipPredictor, EventPredictor, AnomalyPredictor)
}

__all__ = ["PREDICTORS", "Predictor", "Size"]
