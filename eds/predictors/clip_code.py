"""The public functions of a clip model's exported file, and their lines in its docstring."""

OFFERS = """    unfamiliarity(audio, sample_rate)
                                   above 1 for a clip unlike the training clips, for which
                                   predict(audio, sample_rate, unknown=LABEL) answers LABEL
"""

SHARED = '''


def unfamiliarity(audio, sample_rate):
    """How unlike the training clips it is: above 1 it is foreign."""
    return answer(audio, sample_rate)[1]


def answer(audio, sample_rate, watch=True):
    """The model's outputs, which are never sure of a foreign clip, and the clip's unfamiliarity.

    Without `watch` it is quicker, and takes every clip for familiar. The prediction is the same.
    """
    values = extract(audio, sample_rate, FUNCTIONS + WATCHED * watch)[np.newaxis]
    unlike = {how_unlike}(FAMILIAR, values[:, :-1], values[:, -1]) if watch else np.zeros(1)
    given = {outputs}(MODEL, values[:, : len(FUNCTIONS)], LINK)
    return {hedged}(MODEL, given, unlike, LINK)[0], float(unlike[0])'''

_PROBABILITIES = '''


def predict_proba(audio, sample_rate):
    """The probability of each of CLASSES."""
    return answer(audio, sample_rate)[0]'''

_SAID = '''


def said(audio, sample_rate, context=None):
    """The prediction, and the probability of each of CLASSES."""
    chances = answer(audio, sample_rate)[0]
    each = {{f"p({{name}})": chance for name, chance in zip(CLASSES, chances.tolist())}}
    return dict(prediction=decided(chances), **each)'''

_CLASSES = '''def predict(audio, sample_rate, unknown=None):
    """The most likely of CLASSES. Or `unknown`, if that is given and the clip is foreign."""
    chances, unlike = answer(audio, sample_rate, unknown is not None)
    return unknown if unknown is not None and unlike > 1 else decided(chances)


def decided(chances):
    return CLASSES[int(np.argmax(chances))]'''

_NUMBER = '''def predict(audio, sample_rate, unknown=None):
    """The predicted number. Or `unknown`, if that is given and the clip is foreign."""
    (number,), unlike = answer(audio, sample_rate, unknown is not None)
    return unknown if unknown is not None and unlike > 1 else float(number)


def said(audio, sample_rate, context=None):
    return dict(prediction=predict(audio, sample_rate))'''

_TAGS = '''def predict(audio, sample_rate, unknown=None):
    """Those of CLASSES whose probability reaches their own threshold. Or `[unknown]`, for a foreign clip."""
    chances, unlike = answer(audio, sample_rate, unknown is not None)
    return [unknown] if unknown is not None and unlike > 1 else decided(chances)


def decided(chances):
    return [tag for tag, on in zip(CLASSES, chances >= MODEL["cutoffs"]) if on]'''

BY_LINK = {
    "softmax": ("    predict(audio, sample_rate)    one of CLASSES\n", _CLASSES + _PROBABILITIES + _SAID),
    "identity": ("    predict(audio, sample_rate)    a number\n", _NUMBER),
    "logistic": (
        "    predict(audio, sample_rate)    a list of some of CLASSES\n",
        _TAGS + _PROBABILITIES + _SAID,
    ),
}
