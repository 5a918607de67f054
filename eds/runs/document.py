"""The fields of run.json.

To store one more plain value, give `Run` an attribute and `Document` a field of the same name, with the
default that older runs are to get.
"""

from typing import Annotated

from msgspec import Meta, Struct

from eds.data.limits import MAX_RATE, MIN_RATE

FORMAT = 3

Finite = Annotated[float, Meta(ge=-1e308, le=1e308)]
Count = Annotated[int, Meta(ge=0, le=2**62)]
Score = Annotated[float, Meta(ge=-1.001, le=1.001)]
Scalar = bool | Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)] | Finite | str


class HeldOut(Struct):
    score: Score
    low: Score
    high: Score


class StoredModel(Struct):
    kind: str
    validation: Finite
    held_out: HeldOut | None
    features: list[Count]


class Generation(Struct):
    generation: Count
    seconds: Finite
    candidates: Count
    dropped: Count
    fitness: Finite
    best: str


class Change(Struct):
    kind: str
    used: bool
    from_clips: Score | None
    from_copies: Score | None
    clips: Count
    score: Score | None
    shifts: list[Finite]


class Plugin(Struct):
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


class Document(Struct, kw_only=True):
    format: int = FORMAT
    sample_rate: Annotated[int, Meta(ge=MIN_RATE, le=MAX_RATE)]
    summary: str
    sampled: str
    costly_seeds: str = ""
    task: str | None = None
    classes: list[Scalar] | None
    default: Count
    features: list[str]
    settings: dict[str, Scalar | list[Scalar] | None]
    versions: dict[str, str]
    plugins: dict[str, Plugin]
    interrupted: bool
    chance: Finite
    llds: HeldOut | None
    models: list[StoredModel]
    changes: list[Change] = []
    history: list[Generation]
    skipped: list[SkippedClip]
    clips: list[StoredClip]
    warnings: list[str] = []
    quiet_db: Finite | None = None
    searched: list[str] = []
