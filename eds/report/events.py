"""What the report shows of a detector: a held-out stretch, and the worst false alarms and misses."""

from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from eds.algebra import Array, Curve, parse
from eds.algebra.expression import signal_of
from eds.data import Clip
from eds.data.recordings import marks_between, part_of
from eds.data.sliding import streamed
from eds.detection.formulas import measure_of
from eds.detection.scoring import match
from eds.detection.streams import resampled
from eds.errors import EDSError
from eds.predictors.events import EventPredictor
from eds.report.charts import Chart, Scale
from eds.report.examples import LONGEST_S, playable
from eds.report.pictures import pictures
from eds.report.thinning import outline
from eds.report.views import View
from eds.results.event_scorecard import EventScorecard
from eds.runs import Run

LEADING = 4
_WORST = 6
# The stretch holds about so many marks, within these seconds.
_SHOWN_MARKS, _SHOWN_S = 14, (1.0, 300.0)
_COLUMNS = 600


class Box(NamedTuple):
    """An event in percent of the stretch's width. `right` tells whether it has a match."""

    left: float
    width: float
    label: str
    right: bool


class Lane(NamedTuple):
    name: str
    marked: list[Box]
    found: list[Box]


class DrawnStretch(NamedTuple):
    """Without its audio, it has only the lanes."""

    name: str
    time: Scale
    lanes: list[Lane]
    spectrogram: Chart | str
    contours: list[Chart]
    sound: str


class Slip(NamedTuple):
    name: str
    label: str
    detail: str
    sound: str


class EventView(View):
    """From the default detector's events in the held-out recordings."""

    def __init__(self, run: Run, audio: bool) -> None:
        super().__init__(run, audio)
        self.predictor = cast(EventPredictor, run.predictor)
        self._clips: dict[int, Clip | None] = {}

    @property
    def scores(self) -> EventScorecard:
        return cast(EventScorecard, self.run.held_out())

    @cached_property
    def _matches(self) -> list[tuple[Array, Array]]:
        return [
            match(*pair, self.scores.collars_s)
            for pair in zip(self.scores.marks, self.scores.found, strict=True)
        ]

    def stretch(self) -> DrawnStretch:
        """In the recording with the most marks, where the most classes meet. Its score plays no part."""
        number = int(np.argmax([len(marks) for marks in self.scores.marks]))
        recording, marks = self.scores.clips[number], self.scores.marks[number]
        starts, usual_s = np.unique(marks[:, 0]), float(np.median(marks[:, 1] - marks[:, 0]))
        pace_s = np.median(np.diff(starts)) if len(starts) > 1 else 1.0
        wanted_s = min(_SHOWN_MARKS * pace_s, 30 * usual_s if usual_s else 10)
        length_s = min(float(np.clip(max(wanted_s, 2 * usual_s), *_SHOWN_S)), self.scores.seconds[number])
        options = np.clip(
            starts[:: -(-len(starts) // 200)] - length_s / 20, 0, self.scores.seconds[number] - length_s
        )
        first = float(max(options, key=lambda at: len(set(marks_between(marks, at, at + length_s)[:, 2]))))
        origin = (recording.start or 0.0) + first
        time = Scale.over([origin, origin + length_s], "seconds", margin=0, most=10)
        lanes = self._lanes(number, first, length_s)
        if (samples := self._samples(number, first, first + length_s)) is None:
            return DrawnStretch(recording.name, time, lanes, "", [], "")
        rate = self.run.sample_rate
        frame_ms = int(np.clip(length_s * 4, 8, 186))
        levels = parse(f"Db(MelBands(Spectrogram(x, {frame_ms}ms), 64), 80)")
        spectra = levels(samples, rate)
        assert isinstance(spectra, Curve)
        picture = pictures([spectra], levels.type, "The stretch's spectrogram", _COLUMNS)[0]
        leading = self.run.features[:LEADING]
        contours = []
        for formula, curve in zip(
            leading, measure_of(leading)(signal_of(samples, rate), range(len(leading))), strict=True
        ):
            xs, ys = outline(curve, _COLUMNS) if curve else (np.zeros(1), np.zeros(1))
            contours.append(Chart(time, Scale.over(ys, most=3), formula.short).line(origin + xs, ys, "fine"))
        return DrawnStretch(
            recording.name, time, lanes, picture, contours, self._sound(samples, 2 * LONGEST_S)
        )

    def false_alarms(self) -> list[Slip]:
        """The surest first."""
        wrong = [(n, row) for n, found in enumerate(self.scores.found) for row in found[~self._matches[n][1]]]
        worst = sorted(wrong, key=lambda pair: -pair[1][3])[:_WORST]
        return [
            self._slip(n, row, f"{row[3]:.0%} sure; {self._beside(self.scores.marks[n], row, 'marked')}")
            for n, row in worst
        ]

    def misses(self) -> list[Slip]:
        """Those with nothing found near them come first, and the classes take turns."""
        missed = [
            (n, row) for n, marks in enumerate(self.scores.marks) for row in marks[~self._matches[n][0]]
        ]
        missed = missed[:: -(-len(missed) // 2000) or 1]
        missed.sort(key=lambda pair: len(self._near(self.scores.found[pair[0]], pair[1])) > 0)
        labels = [row[2] for _, row in missed]
        turns = np.argsort([labels[:index].count(label) for index, label in enumerate(labels)], kind="stable")
        worst = [missed[index] for index in turns[:_WORST]]
        return [self._slip(n, row, self._beside(self.scores.found[n], row, "found")) for n, row in worst]

    def _lanes(self, number: int, first: float, length_s: float) -> list[Lane]:
        tracks, names = (
            self.predictor.detectors.reading["tracks"],
            list(map(str, self.predictor.classes.tolist())),
        )

        def boxes(events: Array, right: Array, track: int) -> list[Box]:
            shown = (events[:, 1] >= first) & (events[:, 0] <= first + length_s)
            shown &= tracks[events[:, 2].astype(int)] == track
            places = np.clip((events[shown, :2] - first) / length_s * 100, 0, 100).tolist()
            return [
                Box(round(left, 2), round(end - left, 2), names[int(label)], bool(is_right))
                for (left, end), label, is_right in zip(places, events[shown, 2], right[shown], strict=True)
            ]

        recalled, correct = self._matches[number]
        lanes = [
            Lane(
                names[int(np.argmax(tracks == track))] if (tracks == track).sum() == 1 else "",
                boxes(self.scores.marks[number], recalled, track),
                boxes(self.scores.found[number], correct, track),
            )
            for track in range(tracks.max() + 1)
        ]
        return [lane for lane in lanes if lane.marked or lane.found]

    def _near(self, events: Array, event: Array) -> Array:
        collar = self.scores.collars_s[int(event[2])]
        return events[(events[:, 0] <= event[1] + collar) & (events[:, 1] >= event[0] - collar)]

    def _beside(self, events: Array, event: Array, verb: str) -> str:
        near = self._near(events, event)
        if len(own := near[near[:, 2] == event[2]]):
            return f"it is {verb} from {own[0, 0] - event[0]:+.2f} s"
        names = dict.fromkeys(str(self.predictor.classes[int(index)]) for index in near[:, 2])
        return f"{verb} there: {', '.join(names)}" if names else f"nothing is {verb} there"

    def _slip(self, number: int, event: Array, detail: str) -> Slip:
        recording, margin_s = self.scores.clips[number], 0.5
        first, last = (
            max(event[0] - margin_s, 0),
            min(event[1] + margin_s, event[0] + LONGEST_S, self.scores.seconds[number]),
        )
        samples = self._samples(number, first, last) if self.audio else None
        name = f"{recording.name}, at {(recording.start or 0) + event[0]:.2f} s"
        return Slip(name, str(self.predictor.classes[int(event[2])]), detail, self._sound(samples, LONGEST_S))

    def _sound(self, samples: Array | None, longest_s: float) -> str:
        rate = self.run.sample_rate
        return (
            playable(samples[: round(longest_s * rate)], rate) if self.audio and samples is not None else ""
        )

    def _samples(self, number: int, first: float, last: float) -> Array | None:
        """None unless the very audio that was scored is still there."""
        try:
            if number not in self._clips:
                self._clips[number] = self.scores.clips[number].find()
            if (known := self._clips[number]) is None:
                return None
            with streamed(part_of(known, first, last)) as (blocks, rate):
                return np.concatenate(list(resampled(blocks, rate, self.run.sample_rate)))
        except EDSError:
            return None
