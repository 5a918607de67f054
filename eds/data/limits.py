"""How much EDS reads before it refuses. docs/data.md states the same figures."""

MIN_RATE = 100
MAX_RATE = 1_000_000
MAX_CLIP_S = 2 * 3600
MAX_CLIP_SAMPLES = 2**29
MAX_GAP_S = 600
MAX_SEGMENT_END_S = 48 * 3600

MAX_TABLE_BYTES = 64 * 2**20
MAX_TABLE_ROWS = 2**20
MAX_TABLE_CELLS = 2**24
MAX_LINE_CHARS = 2**20
