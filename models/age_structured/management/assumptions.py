"""How the closed loop works, in sentences for the report."""

from collections.abc import Iterator

from harvestfront.models.age_structured.management.assessed_start import has_perfect_information
from harvestfront.models.age_structured.management.index_rules import IndexRule
from harvestfront.models.age_structured.management.manager import Manager
from harvestfront.models.age_structured.management.settings import LognormalError


def describe(manager: Manager) -> Iterator[str]:
    """Sentences for the report on how the closed loop works: rule, lags, forecast and errors."""
    settings, rule = manager.settings, manager.rule
    yield (
        "Management is simulated in a closed loop. This is the shortcut kind of management "
        "strategy evaluation: estimates are the truth times an error, and no assessment is "
        "refitted."
    )
    every = "every year" if manager.interval == 1 else f"every {manager.interval} years"
    yield (
        f"The rule is {settings.rule}. Unless a strategy sets its interval, advice is given "
        f"{every}. It rests on data that are {settings.lag} year(s) old when it applies."
    )
    if isinstance(rule, IndexRule):
        yield from rule.describe()
    if manager.reads_data:
        yield from _describe_survey(manager)
    if manager.makes_forecasts:
        yield from _describe_forecast(manager)
    counted = "landings" if settings.quota_is == "landings" else "catch, discards included"
    taken = f"Quotas count {counted}, and fishing stops" if manager.by_quota else "F is capped"
    yield (
        f"{taken} at an F of {manager.highest_F:g}. "
        f"Estimation {_describe_error(settings.estimation_error)}. "
        f"Implementation {_describe_error(settings.implementation_error)}."
    )
    if manager.model.has_uncertain_start and not has_perfect_information(settings):
        yield (
            "From the initial state, managers see the first year as it was assessed, and not as "
            "it was drawn. The error of estimation starts in the year after."
        )
    yield from _describe_opening_years(manager)


def _describe_forecast(manager: Manager) -> Iterator[str]:
    """Sentences on which SSB the rule reads, and on what the managers' forecast assumes."""
    settings = manager.settings
    if settings.sees_advice_year:
        yield "The rule reads the SSB that is forecast for the advice year, as ICES's does."
    elif manager.rule is None:
        yield "The rule reads the SSB of the data year, where ICES's reads that of the advice year."
    if manager.by_quota:
        yield "A forecast turns the rule's F into a quota."
    interim = "the advice in force" if settings.interim_follows_quota else "the data year's F"
    if settings.initial_catches:
        interim = f"any fixed catch or else {interim}"
    yield (
        f"The forecast has the mean biology and selectivity, {interim} until the new advice "
        "applies, and the geometric mean of the recruits up to two years before the data year."
    )


def _describe_error(error: LognormalError) -> str:
    """A phrase for a lognormal error, such as "has no error"."""
    if error == LognormalError():
        return "has no error"
    return (
        f"has a lognormal error with median {error.bias:g}, sigma {error.sigma:g} and "
        f"autocorrelation {error.autocorrelation:g}"
    )


def _describe_survey(manager: Manager) -> Iterator[str]:
    """Sentences on what the survey sees, and on how mean length is measured."""
    survey, settings = manager.survey, manager.settings
    what = "the biomass that it selects" if settings.survey_selectivity else "all biomass"
    yield (
        f"The survey sees {what} on 1 January, with the error of estimation. It has "
        f"{len(survey.past_index)} years of history, and is scaled to meet the last of them."
    )
    if lengths := survey.lengths:
        guess = "" if settings.Linf or manager.model.growth else ", taken as the longest length"
        yield (
            f"Mean length is known without error, with one length for each age. Lc is "
            f"{lengths.first_capture:.4g} and Linf is {lengths.Linf:.4g}{guess}."
        )


def _describe_opening_years(manager: Manager) -> Iterator[str]:
    """Sentences on how the stock is fished before the first advice applies."""
    settings = manager.settings
    if settings.first_forecast and settings.lag > 0:
        yield (
            "From the initial state, the years before the first advice are fished as [forecast] "
            "assumes, unless their catch is fixed."
        )
    if manager.makes_forecasts and manager.forecast_of_first_advice("initial"):
        yield "The first advice rests on that forecast, as the catch options do."
    if settings.initial_catches:
        listed = ", ".join(f"{catch:g}" for catch in settings.initial_catches)
        yield f"The first catches are fixed: {listed}."
    if len(settings.initial_catches) >= settings.lag or settings.first_forecast:
        return
    if settings.initial_F is None:
        yield "There is no initial_F, so until lagged advice applies the rule acts without a lag."
    else:
        where = "" if manager.rule else "From the initial state, "
        yield f"{where}F is {settings.initial_F:.3g} until the first advice applies."
