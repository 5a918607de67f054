"""What a C file copies of a model of normal sound, and which features fit beside it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from eds.algebra import Array, Expression, parse
from eds.algebra.passband import Passband
from eds.anomalies import distance
from eds.anomalies.fitting import AXES
from eds.device.budget import Device
from eds.device.cost import Cost
from eds.device.stages import Place, Stage, StageArgument, Stages
from eds.knowledge.library import declared
from eds.labels.anomalies import ANOMALOUS, NORMAL
from eds.predictors.familiarity import level_formula

_MEANING = "The one output is the score. Returns 1, for anomalous, if that is above 1, and else 0."
# Bytes of flash for the distance's code, and instructions for each of its numbers.
_CODE, _WORK = 600, 8


def stages_of(normal: Mapping[str, Array]) -> Stages:
    """Of one machine."""
    axes, features = normal["axes"], len(normal["means"])
    places: list[StageArgument] = [
        Place.FEATURES,
        features,
        Place.SCRATCH,
        Place.OUTPUTS,
        Place.UNFAMILIARITY,
    ]
    limits = [
        distance.MOST_DEVIATIONS,
        float(normal["limits"]),
        float(normal["quiet_db"]),
        distance.SILENT_DB,
    ]
    tables: list[StageArgument] = [normal["means"], normal["scales"], len(axes), axes]
    call = Stage("anomaly_score", [*places, *tables, *limits], _WORK * (AXES + 4) * features)
    files = (Path(__file__).with_suffix(".c"),)
    return Stages([call], files, [NORMAL, ANOMALOUS], 1, _MEANING, scratch=features)


def fitting_on(device: Device, features: Sequence[Expression]) -> list[int]:
    """The bands' levels are offered first: they cost little, and a fault may show in any one of them."""
    levels = set(map(parse, declared("BAND_LEVELS")))
    plain = Passband.of(features).plain
    order = sorted(range(len(features)), key=lambda index: plain(features[index]).child not in levels)
    chosen = device.fitting([features[index] for index in order], [level_formula()], _model_cost)
    return sorted(order[index] for index in chosen)


def _model_cost(features: int) -> Cost:
    return Cost(_CODE + 4 * (AXES + 2) * features, 4, 2 * _WORK * (AXES + 4) * features)
