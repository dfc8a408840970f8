"""The equations and choices of an age-structured model, in sentences for the report."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from harvestfront.models.age_structured.draws import last_residuals
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.stock import Stock
from harvestfront.models.age_structured.tables import by_cell, fleets_of
from harvestfront.models.recruitment.curves import EQUATIONS


def describe(model: AgeParameters, stock: Stock, has_discards: bool) -> list[str]:
    """Sentences for the report that state an age-structured model's equations and assumptions."""
    parts = [
        _describe_stock(model, stock),
        _describe_discards(model) if has_discards else (),
        model.economics.describe(model.table),
        _describe_spawning(model, stock),
        _describe_recruitment(model, stock),
        _describe_noise(model, stock),
        model.future.describe() if model.future else (),
    ]
    return list(chain(*parts))


def _describe_stock(model: AgeParameters, stock: Stock) -> Iterator[str]:
    """Sentences on the ages, the groups, the catch equation, the meaning of F and the fleets."""
    last = "The last is a plus group." if model.plus_group else "No fish outlives the last."
    yield f"Ages run from {stock.ages[0]:g} to {stock.ages[-1]:g}. {last}"
    yield from model.growth.describe() if model.growth else ()
    if len(model.groups) > 1:
        listed = ", ".join(map("{} {:.3g}".format, model.groups, model.recruit_shares))
        yield (
            f"The groups share the recruits of one curve ({listed}), and SSB is their sum. No fish "
            "changes group. A perturbation moves all groups of an age by one factor."
        )
    if model.catch == "baranov":
        yield "Catch follows Baranov's equation, F/Z·(1 − exp(−Z))·N, with rates per year."
    else:
        yield "Each rate is the fraction taken of the fish that are alive at the start of the year."
    if model.fbar_ages:
        weighted = ""
        if len(model.groups) > 1:
            weighted = ", with groups weighted by their shares of recruits"
        yield (
            f"The decision F is the mean over ages {model.fbar_ages[0]} to {model.fbar_ages[1]}"
            f"{weighted}, before any cut. The stock meets a lower mean where delta_rec spares "
            "those ages or a harvest rule acts. A rate by stage, age or fleet is not that mean."
        )
    else:
        peak = stock.total_selectivity.max()
        yield f"F multiplies the selectivity as given, which peaks at {peak:.3g}."
    if model.ramp == "catch":
        yield (
            "Below B_trigger, a harvest rule multiplies F by (SSB − B_cutoff)/(B_trigger − "
            "B_cutoff) and by B_trigger/SSB, so that the catch falls in about a straight line."
        )
    if stock.fleets:
        shares = zip(stock.fleets, stock.fleet_shares[0], strict=True)
        listed = ", ".join(f"{fleet} {share:g}" for fleet, share in shares)
        yield f"The fleets compete for the same fish. When F is 1, their rates are: {listed}."


def _describe_discards(model: AgeParameters) -> Iterator[str]:
    """Sentences on whether yield includes discards, and on what discards weigh."""
    if model.yield_is == "catch":
        yield "Yield is the whole catch: landings and discards. All discards die."
    else:
        yield "Yield is landings. Discards die and earn nothing. The metric catch includes them."
    given = set(model.table).union(*model.biology_years, *model.selectivity_years)
    if "discards_weight" not in given:
        fleets = fleets_of(model.table)
        lacking = [fleet for fleet in fleets if f"discards_weight_{fleet}" not in given]
        if len(lacking) == len(fleets):
            yield "No discards_weight is given, so discards weigh as the landings do."
        elif lacking:
            yield f"The discards of {', '.join(lacking)} weigh as their landings do."


def _describe_spawning(model: AgeParameters, stock: Stock) -> Iterator[str]:
    """Sentences on how and when SSB is counted, and on how adults are told from juveniles."""
    table = model.table
    if "spawning_output" in table:
        yield "SSB is the sum of spawning_output, in that column's own unit, which may be eggs."
        source = next((name for name in ("adult", "maturity") if name in table), None)
        yield (
            f"Juveniles are told from adults by the column {source}."
            if source
            else "No maturity is given. The adult share at an age is the highest spawning output "
            "per weight up to that age, over the highest at any age. Where larger fish lay more "
            "per weight, that is too low: a column adult replaces it."
        )
    source = "maturity" if "maturity" in table else "spawning_output"
    rows = stock.by_group(np.array(by_cell(table, source, len(model.recruit_shares))))
    barren = [name for name, row in zip(model.groups, rows, strict=False) if not row.any()]
    if barren and "adult" not in table:
        yield (
            f"The {source} of {', '.join(barren)} is 0 at every age. For F_J, F_A and size "
            "structure, those fish become adults as the other groups do."
        )
    if (mature := max(table.get("maturity", [0]))) > 1:
        yield f"Maturity reaches {mature:.5g}, a little above 1. It is used as given."
    if {"f_before_spawning", "m_before_spawning"} & set(model.table):
        yield "SSB is counted after the shares of F and M that the data give for each age."
    elif model.spawning_time:
        yield f"SSB is counted {model.spawning_time:.3g} of the way through the year."
    else:
        yield "SSB is counted at the start of the year."


def _describe_recruitment(model: AgeParameters, stock: Stock) -> Iterator[str]:
    """Sentences on the stock-recruit curve, its parameters and its lag."""
    recruitment, lag = model.recruitment, stock.structure.lag
    values = f"a = {stock.curves.a[0]:.6g} and b = {stock.curves.b[0]:.6g}"
    if recruitment.curve == "smooth_hockey_stick":
        values = f"smoothness = {recruitment.smoothness:g}, {values}"
    if recruitment.shape:
        values = f"shape = {recruitment.shape:g}, {values}"
    if recruitment.steepness is not None:
        values += (
            f" (from steepness {recruitment.steepness:g} and unfished recruitment "
            f"{recruitment.unfished_recruitment:g})"
        )
    when = {0: "in the same year", 1: "one year earlier"}.get(lag, f"{lag} years earlier")
    yield f"Recruitment is {EQUATIONS[recruitment.curve]}, with {values}. S is the SSB {when}."
    if lag == 0 and stock.by_group(stock.biology.fecundity)[0, :, 0].any():
        yield (
            "The first age is partly mature and cannot spawn itself, so in projections last "
            "year's recruits stand in for it in the SSB."
        )
    if "numbers" in model.table and len(model.past_ssb) < lag - 1:
        yield (
            f"The lag calls for {lag - 1} year(s) of SSB before the initial state, and "
            f"{len(model.past_ssb)} are given. The earliest known SSB stands in for the rest."
        )


def _describe_noise(model: AgeParameters, stock: Stock) -> Iterator[str]:
    """Sentences on what is random in a simulation: recruitment, past years and advice error."""
    recruitment, error = model.recruitment, model.advice_error
    if recruitment.ensemble:
        yield (
            f"Each simulated replicate draws one of {len(recruitment.ensemble)} fitted curves, "
            "with its own sigma. Equilibrium results use the main curve."
        )
    if recruitment.ensemble or recruitment.sigma:
        sigma = "" if recruitment.ensemble else f"sigma {recruitment.sigma:.3g} and "
        clip = f", cut off at ±{recruitment.clip:g} sigma" if recruitment.clip else ""
        yield (
            f"Recruitment noise is lognormal, with {sigma}autocorrelation "
            f"{recruitment.autocorrelation:.3g}{clip}. The curve is the {recruitment.curve_is}."
        )
        if (residuals := last_residuals(model, stock)) is not None:
            yield (
                "From the initial state, the residuals go on from that of its recruits, which are "
                f"{np.exp(np.median(residuals)):.3g} times the curve's."
            )
    for what, years in (("biology", model.biology_years), ("selectivity", model.selectivity_years)):
        if years:
            yield f"Each simulated year takes its {what} from one of {len(years)} past years."
    if error.sigma:
        yield (
            "Realised F is intended F times exp(u), where u has autocorrelation "
            f"{error.autocorrelation:g} and yearly innovations of sd {error.sigma:g}."
        )
    if error.ssb_sigma:
        yield f"A harvest rule sees SSB with a yearly lognormal error of sd {error.ssb_sigma:g}."
    if model.assessment_error and model.has_uncertain_start:
        yield model.assessment_error.describe()
        yield "A simulation that starts from an equilibrium has no such draw."
