"""The fields of run.json.

To store one more plain value, give `Run` an attribute and `Document` a field of the same name, with the
default that older runs are to get.
"""

from typing import Annotated

from msgspec import Meta, Struct

from eds.data.limits import MAX_RATE, MIN_RATE

FORMAT = 4

Finite = Annotated[float, Meta(ge=-1e308, le=1e308)]
Whole = Annotated[int, Meta(ge=0, le=2**62)]
Score = Annotated[float, Meta(ge=-1.001, le=1.001)]
Scalar = bool | Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)] | Finite | str


class StoredScore(Struct):
    score: Score
    low: Score
    high: Score


class StoredModel(Struct):
    kind: str
    validation: Finite
    held_out: StoredScore | None
    features: list[Whole]


class StoredGeneration(Struct):
    generation: Whole
    seconds: Finite
    candidates: Whole
    dropped: Whole
    fitness: Finite
    best: str


class StoredChange(Struct):
    kind: str
    used: bool
    from_clips: Score | None
    from_copies: Score | None
    clips: Whole
    score: Score | None
    shifts: list[Finite]


class StoredPlugin(Struct):
    source: str
    version: str


class SkippedClip(Struct):
    name: str
    reason: str


class StoredClip(Struct):
    name: str
    path: str | None
    start: Finite | None
    end: Finite | None
    digest: str
    seconds: Annotated[float, Meta(gt=0, le=1e9)] | None = None
    source: str | None = None
    context: str | None = None
    level_db: Annotated[float, Meta(ge=-1000, le=1000)] | None = None


class StoredReading(Struct, frozen=True, omit_defaults=True):
    label: str | list[str] | None = None
    group: str | None = None
    columns: dict[str, str | int | None] | None = None
    audio_dir: str | None = None
    encoding: str | None = None
    skip_unreadable: bool = False


class Document(Struct, kw_only=True):
    format: int = FORMAT
    sample_rate: Annotated[int, Meta(ge=MIN_RATE, le=MAX_RATE)]
    summary: str
    sampled: str
    costly_seeds: str = ""
    background: str = ""
    unscored: str = ""
    task: str
    predictor: str
    classes: list[Scalar] | None
    unlearnt: list[Scalar] = []
    default: Whole
    features: list[str]
    settings: dict[str, Scalar | list[Scalar] | None]
    versions: dict[str, str]
    plugins: dict[str, StoredPlugin]
    interrupted: bool
    chance: Finite | None
    llds: StoredScore | None
    models: list[StoredModel]
    changes: list[StoredChange] = []
    history: list[StoredGeneration]
    skipped: list[SkippedClip]
    clips: list[StoredClip]
    warnings: list[str] = []
    notes: list[str] = []
    searched: list[StoredClip] = []
    sources: list[str] = []
    reading: StoredReading = StoredReading()
