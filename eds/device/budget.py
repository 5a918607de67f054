"""Which features a microcontroller can compute, alone and together."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from eds.algebra import Expression
from eds.algebra.operators import Operator
from eds.algebra.passband import EVERYTHING, Passband
from eds.algebra.twins import NoTwin
from eds.device.calls import Call, Calls
from eds.device.cost import Cost, cost_of
from eds.device.definitions import Definitions
from eds.device.schedule import Schedule
from eds.device.stages import Stages
from eds.errors import EDSError

# The default budgets: a quarter of a small Cortex-M4F's flash, and a sixth of its time at 64 MHz.
FLASH, INSTRUCTIONS = 64_000, 10_000_000
# Of RAM, for clips of up to a spoken phrase and for longer ones, whose spectrograms take more.
SHORT_RAM, LONG_RAM, SHORT_S = 32_000, 64_000, 3.0
# The rate of most microphones on a board, and the highest at which audio with only audible sound is worked.
MODEST_RATE, _AUDIBLE_RATE = 16_000, 22_050
# Past the first share of a budget, a feature may take only the second. Else one new spectrogram far down
# the list would leave no room for the many that cost next to nothing: on spoken digits, 45 fitted, not 118.
_OPEN_SHARE, _SMALL_SHARE = 0.88, 0.015
# A step is large if it takes more than this share of a budget, which a template or a contour does not.
_LARGE_SHARE = 0.05
# Bytes of flash for the code of the plainest feature.
_LEAST_CODE = 50
# Each round of leaving one out takes a few seconds.
_MOST_BANS = 3
# So that a count of samples times a thousand is still an int.
_MOST_SAMPLES = 2_000_000
_FAR_LONGER = 2
_NO_MODEL = Stages((), (), (), 0, "")


def modest_rate(working_rate: int, band: Passband = EVERYTHING) -> int:
    """A working rate above the usual one was chosen for sound that lies up there, and stays.

    So does one that the user's band needs.
    """
    stays = working_rate > _AUDIBLE_RATE or (band and band.high_hz > MODEST_RATE / 2)
    return working_rate if stays else min(working_rate, MODEST_RATE)


def longest_clip_s(training_s: Sequence[float], held_out_s: Sequence[float]) -> float:
    """What a device must have room for. A held-out recording far longer than all the rest does not count."""
    longest_s = max(training_s)
    return max([longest_s, *(seconds for seconds in held_out_s if seconds <= _FAR_LONGER * longest_s)])


class Device:
    """A `budget` for clips of up to `longest_s`. `flash` and `ram` are in bytes, or None for the default.

    Formulas are costed behind the filter of the `band`, whose instructions come on top of the budget.
    """

    def __init__(
        self,
        rate: int,
        longest_s: float,
        flash: int | None = None,
        ram: int | None = None,
        band: Passband = EVERYTHING,
    ) -> None:
        if (samples := max(math.ceil(round(longest_s * rate, 3)), 1)) > _MOST_SAMPLES:
            raise EDSError(
                f"a model in C takes clips of up to {_MOST_SAMPLES / rate:.0f} s, and one here has "
                f"{longest_s:.0f} s. Cut the clips shorter, with start and end columns."
            )
        self.calls, self._definitions = Calls(rate, samples), Definitions()
        usual_ram = SHORT_RAM if longest_s <= SHORT_S else LONG_RAM
        filtering = self.calls.of(band.signal).work * rate / samples if band else 0
        instructions = round(INSTRUCTIONS * max(rate / MODEST_RATE, 1) + filtering)
        self.budget = Cost(flash or FLASH, ram or usual_ram, instructions)
        self._in_band = lru_cache(maxsize=1024)(band.formula)

    @staticmethod
    def searches(operator: Operator) -> bool:
        """Whether a search may use it. One that cuts the audio by its loudest moment must hold all of it."""
        return operator.twin is not None and not (
            operator.twin.form == "cutting" and "audio" in operator.takes
        )

    def cost(self, formulas: Sequence[Expression], stages: Stages | None = None) -> Cost:
        """Without `stages`, of the features alone. It raises `NoTwin`."""
        definitions = Definitions(stages.files) if stages else self._definitions
        return cost_of(
            Schedule(self.calls, list(map(self._in_band, formulas))), stages or _NO_MODEL, definitions
        )

    def objection(self, feature: Expression) -> str:
        """Why it cannot compute this one number, or nothing."""
        try:
            cost = self.cost([feature])
        except NoTwin as step:
            return f"there is no C twin of {step}"
        return "" if cost.within(self.budget) else f"it takes {cost}"

    def fitting(
        self,
        features: Sequence[Expression],
        given: Sequence[Expression],
        model: Callable[[int], Cost],
        loss: Callable[[list[int]], float] | None = None,
    ) -> list[int]:
        """Of the features, the best first, those that fit beside the `given` and a `model` of so many.

        There is room for only a few large steps, such as spectrograms, and the first features' need not serve
        the most. So each large step is left out in turn, for as long as that lowers the `loss`.
        """
        large = {index: steps for index, it in enumerate(features) if (steps := self._large(it)) is not None}

        def without(banned: frozenset[Call]) -> list[int]:
            offered = {index: steps for index, steps in large.items() if steps.isdisjoint(banned)}
            return self._in_order(features, offered, given, model)

        banned: frozenset[Call] = frozenset()
        if not (chosen := without(banned)):
            raise EDSError(
                f"none of the features has C twins and fits {self.budget}. Raise --flash or --ram, use "
                "shorter clips, or let `eds evolve --device` search for some that do."
            )
        for _ in range(_MOST_BANS if loss and len(chosen) < len(large) else 0):
            assert loss
            calls = Schedule(self.calls, [self._in_band(features[index]) for index in chosen]).calls
            used = [it for it in calls if any(it in large[index] for index in chosen)]
            options = [(banned, chosen), *((banned | {it}, without(banned | {it})) for it in used)]
            best = min((option for option in options if option[1]), key=lambda option: loss(option[1]))
            if best[1] is chosen:
                break
            banned, chosen = best
        return chosen

    def _in_order(
        self,
        features: Sequence[Expression],
        large: Mapping[int, frozenset[Call]],
        given: Sequence[Expression],
        model: Callable[[int], Cost],
    ) -> list[int]:
        """Each feature that has an entry in `large` is taken if it fits beside those before it."""
        chosen: list[int] = []
        paid: frozenset[Call] = frozenset()
        refused: set[frozenset[Call]] = set()
        formulas, spent = list(given), self.cost(given).plus(model(0))
        for index, steps in large.items():
            if spent.flash + model(1).flash - model(0).flash > self.budget.flash - _LEAST_CODE:
                break
            if (new := steps - paid) and new in refused:
                continue
            cost = self.cost([*formulas, features[index]]).plus(model(len(chosen) + 1))
            if cost.within(self.budget) and (not chosen or self._leaves_room(spent, cost)):
                chosen.append(index)
                formulas, spent, paid = [*formulas, features[index]], cost, paid | steps
            else:
                refused.add(new)
        return chosen

    def _large(self, feature: Expression) -> frozenset[Call] | None:
        """Its steps that take much of the RAM or of the instructions. None if it has no twins."""
        try:
            schedule = Schedule(self.calls, [self._in_band(feature)])
        except NoTwin:
            return None
        most_work = _LARGE_SHARE * self.budget.instructions * self.calls.seconds
        held = {it for it in schedule.held if 4 * it.size > _LARGE_SHARE * self.budget.ram}
        return frozenset(held | {it for it in schedule.calls if it.work > most_work})

    def _leaves_room(self, before: Cost, after: Cost) -> bool:
        shares = [(old / most, new / most) for old, new, most in zip(before, after, self.budget, strict=True)]
        return all(new <= _OPEN_SHARE or new - old <= _SMALL_SHARE for old, new in shares)
