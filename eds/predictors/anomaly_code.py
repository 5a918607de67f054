"""The public functions of the exported file of a model of normal sound, and their lines in its docstring."""

OFFERS = """    predict(audio, sample_rate)    "normal" or "anomalous"
    score(audio, sample_rate)      higher for a stranger clip, and above 1 for an anomalous one
    reasons(audio, sample_rate)    the features that are furthest from normal, if the clip is anomalous
                                   These and `listen` take `context`: one of CONTEXTS, if there are several.
"""

CODE = '''def predict(audio, sample_rate, context=None):
    """Either of CLASSES."""
    return said(audio, sample_rate, context)["prediction"]


def score(audio, sample_rate, context=None):
    """The clip's distance from normal, as a multiple of the threshold."""
    return said(audio, sample_rate, context)["score"]


def reasons(audio, sample_rate, context=None):
    """A few sentences for an anomalous clip, and none for a normal one."""
    return said(audio, sample_rate, context)["reasons"]


def said(audio, sample_rate, context=None):
    """A long recording is judged in windows, and alarms if more of them do than chance allows."""
    if CONTEXTS and context not in CONTEXTS and (context is not None or len(CONTEXTS) > 1):
        raise ValueError(f"context must be one of {{CONTEXTS}}, not {{context!r}}")
    normal = {of_machine}(MODEL, CONTEXTS.index(context) if context in CONTEXTS else 0)
    samples, size = resample(to_mono(audio), sample_rate, SAMPLE_RATE), round(WINDOW_S * SAMPLE_RATE)
    starts = {window_starts}(len(samples), size, LONGEST_S * SAMPLE_RATE)
    windows = [samples[start : start + size] for start in starts] or [samples]
    columns = np.array([extract(it, SAMPLE_RATE, FUNCTIONS + WATCHED) for it in windows])
    scores = {anomaly_scores}(normal, columns)
    row = {telling_window}(scores, FALSE_ALARMS)
    signed = {deviations}(normal, columns[row, :-1])
    why = [
        f"{{SENTENCES[it]}} is {{abs(signed[it]):.1f}} standard deviations "
        f"{{'below' if signed[it] < 0 else 'above'}} normal"
        for it in {furthest}(signed, FAMILIES["families"], FAMILIES["plain"] > 0)
    ]
    alarms = bool(scores[row] > 1)
    return dict(prediction=CLASSES[alarms], score=float(scores[row]), reasons=why * alarms)'''
