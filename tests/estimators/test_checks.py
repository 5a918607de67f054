"""scikit-learn's own checks. They pass rows of a few numbers, which here are very short clips."""

import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from eds import EDSClassifier, EDSRegressor, EDSTransformer, LLDTransformer

SEARCH = {
    "sample_rate": 8000,
    "generations": 1,
    "population": 4,
    "include": "statistics",
    "patterns": "?_a(x)",
    "seed_expressions": ["Mean(x)", "Max(x)", "Min(x)", "Slope(x)"],
    "n_jobs": 1,
    "vary": "none",
}
ANY_LENGTH = "demands an error for rows of another length than in fit, and clips may have any length"
NO_WIDTH = "demands n_features_in_, and clips have no fixed number of samples"
CANNOT_APPLY = {
    "check_n_features_in": NO_WIDTH,
    "check_n_features_in_after_fitting": NO_WIDTH,
    "check_classifiers_train": ANY_LENGTH,
    "check_transformer_general": ANY_LENGTH,
    "check_regressors_train": "its target is one column of a table, and no feature of audio reads one sample",
}


@pytest.mark.filterwarnings("ignore::eds.EDSWarning")
@parametrize_with_checks(
    [
        EDSClassifier(**SEARCH),
        EDSRegressor(**SEARCH),
        EDSTransformer(**SEARCH),
        LLDTransformer(sample_rate=8000),
    ],
    expected_failed_checks=lambda _: CANNOT_APPLY,
)
def test_scikit_learn_accepts_the_estimator(estimator, check):
    check(estimator)
