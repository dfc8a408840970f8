"""ICES's rules for stocks of category 3, which have a survey and no assessment.

With the index I, the data year y and the last advice A:

    r = mean I(y − 1, y) / mean I(y − 4 … y − 2)
    b = min(1, I(y)/Itrigger), where Itrigger is a multiple of the history's lowest index
    f = the catch's mean length, over its length at F = M

Each advice is held near A, but only while b is 1.
"""

from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np

from harvestfront.models.age_structured.management.rule import HarvestRule, Seen
from harvestfront.models.age_structured.management.survey import Survey
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Decision
from harvestfront.models.errors import InputError

LIMITS = {
    "max_increase": Decision("Largest rise in quota", "share", is_rate=False),
    "max_decrease": Decision("Largest cut in quota", "share", upper=1.0, is_rate=False),
}


class IndexRule(HarvestRule):
    """What the three rules share."""

    decisions: ClassVar[Mapping[str, Decision]] = {
        "multiplier": Decision("Multiplier of the index rule", "ratio"),
        "index_trigger": Decision("Index trigger", "multiple of the lowest", is_rate=False),
        **LIMITS,
    }
    defaults: ClassVar[Mapping[str, float]] = {
        "multiplier": 0.5,
        "index_trigger": 1.4,
        "max_increase": 0.2,
        "max_decrease": 0.3,
    }
    fewest_years: ClassVar[int] = 5
    equation: ClassVar[str]

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        if len(survey.past_index) < self.fewest_years:
            raise InputError(
                f"the {self.name} rule needs {self.fewest_years} or more years of its index, and "
                f"there are {len(survey.past_index)}. Give the model an assessment's history as "
                "its data, or list the values as history.index."
            )

    def defaults_for_stock(self) -> Mapping[str, float]:
        """The default value of each of the rule's decisions, for this stock."""
        return self.defaults

    def describe(self) -> Iterator[str]:
        """A sentence for the report with the rule's equation and defaults."""
        values = ", ".join(
            f"{name} is {value:.3g}" for name, value in self.defaults_for_stock().items()
        )
        yield (
            f"Advice follows ICES's {self.name} rule, {self.equation}. Its limits hold only while "
            f"the index is at or above its trigger. Unless a strategy says otherwise, {values}."
        )

    def base_advice(self, seen: Seen, decided: Mapping[str, Array]) -> Array:
        """The last advice times the index's trend, before any safeguard, multiplier or limit."""
        return seen.advice * ratio(seen.index[-2:].mean(0), seen.index[-5:-2].mean(0), 0.0)

    def advise(self, seen: Seen, decided: Mapping[str, Array]) -> Array:
        """The catch advice, held near the last one unless the index is below its trigger."""
        trigger = decided["index_trigger"] * self.survey.past_index.min()
        b = np.minimum(ratio(seen.index[-1], trigger, 1.0), 1.0)
        advice = self.base_advice(seen, decided) * b * decided["multiplier"]
        lowest, highest = 1 - decided["max_decrease"], 1 + decided["max_increase"]
        held = np.clip(advice, lowest * seen.advice, highest * seen.advice)
        return np.where((b == 1) & (seen.advice > 0), held, advice)


class Rb(IndexRule):
    """The last advice, times the trend of the index, the biomass safeguard and a multiplier."""

    name, equation, interval = "rb", "A·r·b·m", 2


class Rfb(IndexRule):
    """The rb rule with a further factor f, from the mean length of the catch."""

    name, equation, interval = "rfb", "A·r·f·b·m", 2
    decisions: ClassVar = {
        **IndexRule.decisions,
        "target_length": Decision(
            "Target mean length", "share of that at F = M", 0.1, is_rate=False
        ),
    }

    def __init__(self, survey: Survey) -> None:
        if survey.lengths is None:
            raise InputError(
                "the rfb rule needs lengths. Describe the stock by a life history with Linf and "
                "K, add a column 'length' to at_age, or use the rb or chr rule."
            )
        super().__init__(survey)

    def defaults_for_stock(self) -> Mapping[str, float]:
        """The default decisions, with a multiplier of 0.95 if K is below 0.2, or else 0.9."""
        is_slow = self.survey.growth_rate < 0.2
        return {**self.defaults, "multiplier": 0.95 if is_slow else 0.9, "target_length": 1.0}

    def base_advice(self, seen: Seen, decided: Mapping[str, Array]) -> Array:
        """The last advice times the index's trend, and the mean length over its target."""
        f = np.nan_to_num(seen.mean_length[-1] / decided["target_length"], nan=1.0)  # no catch
        return np.asarray(super().base_advice(seen, decided) * f)


class Chr(IndexRule):
    """A constant harvest rate on the index, times the biomass safeguard and a multiplier."""

    name, equation, fewest_years = "chr", "I·H·b·m", 1
    decisions: ClassVar = {
        **IndexRule.decisions,
        "harvest_rate": Decision("Target harvest rate, H", "catch per index", is_rate=False),
    }

    def __init__(self, survey: Survey) -> None:
        super().__init__(survey)
        years = min(len(survey.past_index), len(survey.past_catch))
        if not years:
            raise InputError("the chr rule needs past catches. List them as history.catch.")
        rates = survey.past_catch[-years:] / survey.past_index[-years:]
        is_light = survey.past_lengths[-years:] > 1
        self._by_length = bool(is_light.any())
        self._rate = float(rates[is_light].mean() if self._by_length else rates.mean())

    def defaults_for_stock(self) -> Mapping[str, float]:
        """The default decisions, with the harvest rate from the stock's history."""
        return {**self.defaults, "harvest_rate": self._rate}

    def describe(self) -> Iterator[str]:
        """Sentences for the report on the rule, and on where its harvest rate comes from."""
        yield from super().describe()
        yield "That harvest_rate is the mean catch per index of " + (
            "the past years in which the mean length was above that at F = M."
            if self._by_length
            else "all past years, since no lengths show which were lightly fished. It may be high."
        )

    def base_advice(self, seen: Seen, decided: Mapping[str, Array]) -> Array:
        """The latest index times the target harvest rate."""
        return np.asarray(seen.index[-1] * decided["harvest_rate"])
