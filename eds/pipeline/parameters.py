"""From what a user types, on the command line or in Python, to the engine's settings and resources."""

import os
import re
from collections.abc import Iterable
from copy import copy
from math import ceil, log2
from pathlib import Path
from statistics import median_low
from typing import Any

from eds.algebra import parse
from eds.algebra.passband import NARROWEST_HZ, Passband
from eds.copies.backgrounds import load_backgrounds
from eds.data import Dataset
from eds.data.limits import MIN_RATE
from eds.data.rates import USUAL_RATE
from eds.data.scan import KEEP_BYTES
from eds.device.budget import modest_rate
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.knowledge.library import Library
from eds.knowledge.patterns import parse_pattern
from eds.search import Settings

DEFAULT_TIME_S = 60.0


def make_settings(
    *,
    max_time: float | None,
    generations: int | None,
    threshold: float | None,
    seed: int,
    fitness: str,
    population: int | None,
    strategy: str = "evolution",
    vary: str | Iterable[str] = "auto",
    noise: str | os.PathLike[str] | None = None,
    band: str | Iterable[float] | None = None,
    checked: str = "auto",
    normal: object = None,
    false_alarms: float | None = None,
    device: bool = False,
    flash: int | str | None = None,
    ram: int | str | None = None,
    **lists: Any,
) -> Settings:
    """`lists` are patterns, seeds, include and exclude: each None, one text or several.

    A budget of `flash` or `ram` implies a `device`.
    """
    if max_time is None and generations is None:
        max_time = DEFAULT_TIME_S
    given: dict[str, Any] = {name: _texts(value) for name, value in lists.items()}
    for name in ("include", "exclude"):
        given[name] = tuple(family.strip() for text in given.get(name, ()) for family in text.split(","))
    if population is not None:
        given["population"] = population
    budgets = {name: bytes_of(it, name) for name, it in (("flash", flash), ("ram", ram)) if it is not None}
    if device or budgets:
        given |= budgets | {"device": True}
    settings = Settings(
        max_time=max_time,
        generations=generations,
        threshold=threshold,
        seed=seed,
        fitness=fitness,
        strategy=strategy,
        vary=",".join(_texts(vary)) or "none",
        noise=None if noise is None else str(Path(noise).expanduser().absolute()),
        checked=checked,
        normal=None if normal is None else str(normal),
        false_alarms=false_alarms,
        band=str(Passband.read(band)) or None,
        **given,
    )
    # The search would find these slips too, but only once all the audio has been read.
    Library.load(settings.include, settings.exclude)
    for text in settings.patterns:
        parse_pattern(text)
    for text in settings.seeds:
        parse(text)
    if settings.noise:
        load_backgrounds(settings.noise, MIN_RATE)
    return settings


def make_resources(
    jobs: int | None, cache: str | os.PathLike[str] | None, memory: float | str | None, scheduler: Any
) -> Resources:
    budget = {} if memory is None else {"memory": bytes_of(memory, "memory")}
    folder = None if cache is None else Path(cache).expanduser()
    return Resources(jobs=jobs, cache=folder, scheduler=scheduler, **budget)


def at_working_rate(dataset: Dataset, settings: Settings, stated: bool = False) -> Dataset:
    """The data at a rate that holds the band and suits the device, unless the user has `stated` one."""
    band, rate = settings.passband, dataset.sample_rate
    # A rate under the usual one is the files' own, or was asked for.
    if band and not stated and USUAL_RATE <= rate < 2 * band.high_hz:
        own = median_low(clip.sample_rate for clip in dataset.clips)
        rate = max(rate, min(own, rate << ceil(log2(2 * band.high_hz / rate))))
    if settings.device and not stated:
        rate = modest_rate(rate, band)
    if band.low_hz + NARROWEST_HZ > rate / 2:
        raise EDSError(
            f"the band starts at {band.low_hz:g} Hz, but audio at {rate} Hz has sound only up to "
            f"{rate / 2:g} Hz. Give a lower band, or a higher --sample-rate if the files have one."
        )
    if rate != dataset.sample_rate:
        dataset = copy(dataset)
        dataset.sample_rate = rate
    return dataset


def audio_budget(resources: Resources) -> int:
    """The bytes of decoded audio that a dataset may hold. The search keeps a copy of its own."""
    return min(KEEP_BYTES, resources.memory // 8)


def _texts(value: Any) -> tuple[str, ...]:
    if value is None:
        return ()
    return tuple(map(str, value if isinstance(value, Iterable) and not isinstance(value, str) else [value]))


def bytes_of(size: float | str, name: str) -> int:
    """kB, MB and GB count in thousands; KiB, MiB, GiB and a bare K, M or G count in 1024s."""
    found = re.fullmatch(r"(\d{1,15}(?:\.\d*)?) *(?:([kmgt])(i?b?)|b?)", str(size).strip().lower())
    if not found or not float(found[1]):
        examples = "800MB or 4GiB" if name == "memory" else "48KB or 256KiB"
        raise EDSError(f"{name} must be a size such as {examples}, not {size!r}.")
    number, prefix, rest = found.groups()
    power = "kmgt".index(prefix) + 1 if prefix else 0
    return int(float(number) * (1000 if rest == "b" else 1024) ** power)
