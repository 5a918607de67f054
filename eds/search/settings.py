"""Everything that decides what a search finds."""

from dataclasses import dataclass
from numbers import Integral, Real

from eds.algebra.passband import Passband
from eds.copies import KINDS
from eds.errors import EDSError

FITNESSES = ("team", "paper")
STRATEGIES = ("evolution", "random")
PARTS = (
    "heuristics",
    "rewriting",
    "cache",
    "seeds",
    "cloning",
    "mutation",
    "crossover",
    "templates",
    "tuning",
)


@dataclass(frozen=True)
class Settings:
    """The search stops at the first of `max_time` seconds, `generations` and a fitness of `threshold`.

    `patterns` replace the built-in ones, `seeds` join them, and `include` and `exclude` name operator
    families. `population` is the most candidates in a generation. `without` switches off any of `PARTS`,
    to measure what they are worth. The `strategy` "random" draws no parents, and tunes no template.
    `vary` names the kinds of change in the varied copies, and `noise` a folder of background recordings for
    the model's copies. No frequency outside the `band`, as "500-10000" in hertz, reaches a feature.
    """

    max_time: float | None = 60.0
    generations: int | None = None
    threshold: float | None = None
    seed: int = 0
    fitness: str = "team"
    patterns: tuple[str, ...] = ()
    seeds: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    population: int = 1500
    without: tuple[str, ...] = ()
    strategy: str = "evolution"
    vary: str = "auto"
    noise: str | None = None
    band: str | None = None
    # For events: where unmarked time is background.
    checked: str = "auto"
    # For anomalies: the label of the normal clips, and the share of new ones that may alarm.
    normal: str | None = None
    false_alarms: float | None = None
    # For a microcontroller, with its budgets in bytes where they are not the default ones. The pipeline adds
    # the longest clip that it must have room for.
    device: bool = False
    flash: int | None = None
    ram: int | None = None
    longest_s: float | None = None

    def __post_init__(self) -> None:
        if self.max_time is None and self.generations is None:
            raise EDSError("the search needs a limit. Give a time in seconds, or a number of generations.")
        _check("the time", self.max_time, Real, 1e-3, 1e8, "a positive number of seconds")
        _check("generations", self.generations, Integral, 1, 1e8, "a whole number from 1")
        _check("the threshold", self.threshold, Real, 0, 1, "a fitness from 0 to 1")
        _check("the seed", self.seed, Integral, 0, 2**32 - 1, "a whole number from 0 to 4294967295")
        _check("the population", self.population, Integral, 2, 100_000, "a whole number from 2 to 100000")
        _check(
            "the false alarms",
            self.false_alarms,
            Real,
            1e-6,
            0.5,
            "a share above 0 and up to 0.5, as 0.05 or 5%",
        )
        Passband.read(self.band)
        if self.fitness not in FITNESSES:
            raise EDSError(f"fitness must be 'team' or 'paper', not {self.fitness!r}.")
        if self.strategy not in STRATEGIES:
            raise EDSError(f"strategy must be 'evolution' or 'random', not {self.strategy!r}.")
        if self.checked not in ("auto", "all", "marks"):
            raise EDSError(f"checked must be 'auto', 'all' or 'marks', not {self.checked!r}.")
        if unknown := set(self.without) - set(PARTS):
            raise EDSError(f"the search has no part {min(unknown)!r}. Choose from: {', '.join(PARTS)}.")
        if self.noise and self.kinds is not None and "noise" not in self.kinds:
            raise EDSError(f"a folder of noise has no use with vary {self.vary!r}. Add 'noise' to the kinds.")
        if unknown := set(self.kinds or ()) - set(KINDS):
            raise EDSError(
                f"vary must be 'auto', 'none' or a list of {', '.join(KINDS)}, not {min(unknown)!r}."
            )

    @property
    def passband(self) -> Passband:
        return Passband.read(self.band)

    @property
    def kinds(self) -> tuple[str, ...] | None:
        """The kinds of change that `vary` names. None leaves it to the data."""
        names = tuple(name.strip() for name in self.vary.split(","))
        return None if names == ("auto",) else () if names == ("none",) else names


def _check(name: str, value: float | None, kind: type, low: float, high: float, wanted: str) -> None:
    if value is not None and not (isinstance(value, kind) and low <= value <= high):
        raise EDSError(f"{name} must be {wanted}, not {value!r}.")
