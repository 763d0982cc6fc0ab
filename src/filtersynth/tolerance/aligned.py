"""Monte Carlo trials that are aligned, as on the bench, before they are checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..alignment.following import count_stopped, follow, setting_of, travels_in
from ..alignment.planning import cavity_note
from ..alignment.steps import Alignment, value_in_words
from ..coupling import CoupledFilter
from ..coupling.values import with_values
from ..network.listing import cell
from .variation import ErrorSampler, Variation


@dataclass(frozen=True, kw_only=True)
class AlignedVariation(Variation):
    """The trials of `as_built`, each after the steps of `alignment` have been followed on it."""

    as_built: Variation
    alignment: Alignment

    @classmethod
    def of(cls, as_built: Variation, alignment: Alignment) -> "AlignedVariation":
        """The same errors as `as_built`, followed by the alignment."""
        shared = {field.name: getattr(as_built, field.name) for field in fields(Variation)}
        return cls(**shared, as_built=as_built, alignment=alignment)

    def batch(self, seed: np.random.SeedSequence, trials: int) -> tuple[Callable[..., Any], ErrorSampler]:
        build, sampler = self.as_built.batch(seed, trials)
        batch = build(slice(None))
        settings = {key: np.zeros(trials) + value for key, value in follow(self.alignment, batch).items()}
        travels = travels_in(self.alignment, batch)
        settings |= {key: np.clip(settings[key], *ends) for key, ends in travels.items() if key in settings}
        sampler.adjustments = {key: value - setting_of(batch, key) for key, value in settings.items()}
        sampler.stopped.update(count_stopped(travels, settings))

        def aligned(index: Any) -> Any:
            built, values = build(index), {key: value[index] for key, value in settings.items()}
            return (
                with_values(built, values) if isinstance(built, CoupledFilter) else built.with_values(values)
            )

        return aligned, sampler

    def notes(self) -> list[str]:
        aligned = "Each trial was aligned by the steps of alignment(), with exact readings."
        return [*self.as_built.notes(), aligned, *cavity_note(self.circuit.parts())]


def range_note(network: Any, ranges: Mapping[str, tuple[float, float]]) -> list[str]:
    """A sentence that gives the range of each adjustment in its unit, if there are any."""
    kinds = {row["name"]: row["kind"] for row in network.parts()} if ranges else {}

    def words(key: str, ends: tuple[float, float]) -> str:
        name, _, field = key.partition(".")
        # A coupling coefficient has no unit, unlike the k of an inverter.
        unit = "" if "-" in name else field or "value"
        low, high = ("+-"[end < 0] + cell(kinds[name], unit, float(f"{abs(end):.3g}")) for end in ends)
        quantity = f" ({field.replace('_q', ' Q')})" * ("-" in name or field in ("turns", "ratio", "opening"))
        return f"{value_in_words(key)}{quantity} {low} to {high}"

    return [
        f"Range needed, from the value as built: {', '.join(words(*item) for item in ranges.items())}."
    ] * bool(ranges)


def travel_note(stopped: Mapping[str, int]) -> list[str]:
    """A sentence on the tuners that could not reach their readings, with the number of trials for each."""
    counts = ", ".join(f"{value_in_words(key)} in {count}" for key, count in sorted(stopped.items()) if count)
    machined = any(key.endswith(".frequency") for key in stopped)
    rework = "machine that rod or window" if machined else "trim that coil or change that crystal"
    return [
        f"Trials that needed more than a tuner's travel were checked with it at its end: {counts}. If "
        f"such a filter fails, {rework}."
    ] * bool(counts)
