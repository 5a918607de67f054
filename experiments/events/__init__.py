"""Finding events: accuracy, speed and memory, beside the detector that one would build in an afternoon."""
