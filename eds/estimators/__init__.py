"""Discovery as scikit-learn estimators. docs/python.md has the manual."""

from eds.estimators.anomalies import EDSAnomalyDetector
from eds.estimators.comparing import compare
from eds.estimators.detector import EDSDetector
from eds.estimators.predictors import EDSClassifier, EDSRegressor
from eds.estimators.transformers import EDSTransformer, FormulaTransformer, LLDTransformer

__all__ = [
    "EDSAnomalyDetector",
    "EDSClassifier",
    "EDSDetector",
    "EDSRegressor",
    "EDSTransformer",
    "FormulaTransformer",
    "LLDTransformer",
    "compare",
]
