"""Marked events in long recordings, scored by event F1."""

from eds.tasks.tags import Tags


class Events(Tags):
    """The labels are marks in time. To the search, each frame is a clip that they tag.

    `eds.data.recordings` holds such data, and `eds.detection` turns frames into events.
    """

    name = "events"
    metric = "event F1"
    estimator = "EDSDetector"
    one_label = "class of event"
    section = "events.html"
    exported_help = "    detect(audio, sample_rate)    a list of events: start, end, label, confidence\n"
    exported = '''def detect(audio, sample_rate, threshold=None):
    """The events in the order in which they end. `threshold` is one for all CLASSES, or a dict by class."""
    return list(detect_stream([audio], sample_rate, threshold))


def detect_stream(blocks, sample_rate, threshold=None):
    """The same for audio that comes a block at a time. Each event is given soon after it has ended."""
    reuse_freed_memory()
    model = {with_threshold}(MODEL, threshold, CLASSES)
    return {find_events}(map(to_mono, blocks), sample_rate, model, measure, CLASSES)


def measure(signal, indices):
    """The contours of some of FEATURES, with None for one that fails on this signal."""
    clip, contours = Clip(signal), []
    with np.errstate(all="ignore"):
        for index in indices:
            try:
                contours.append(FUNCTIONS[index](clip))
            except (ImportError, MemoryError):
                raise
            except Exception:
                contours.append(None)
    return contours'''
