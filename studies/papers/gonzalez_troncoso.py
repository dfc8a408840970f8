"""González-Troncoso, Maroto, Mera and Morán (2024), J. Environ. Manage. 349, 119452.

Equilibrium and transient dynamics of Northern cod: Tables 3 to 7. Published values are as printed.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from harvestfront.studies.papers.comparison import (
    Comparison,
    check_claim,
    compare_number,
    half_digit,
    not_reproducible,
)
from harvestfront.studies.papers.gonzalez_troncoso_figures import draw_figures
from harvestfront.studies.papers.gonzalez_troncoso_stock import (
    BREAKPOINT,
    PERIODS,
    PRE_COLLAPSE,
    Cod,
)

TABLE_2 = {
    "linear slope, least squares": 1.039,
    "plateau at a breakpoint of 1133, least squares": 1177.5,
    "plateau at a breakpoint of 893, least squares": 928.1,
    "plateau at a breakpoint of 893, lognormal": 1514.3,
    "plateau at a free breakpoint, least squares": 917.2,
    "free breakpoint, least squares": 881,
    "plateau at a free breakpoint, lognormal": 448,
    "free breakpoint, lognormal": 153.4,
    "Beverton-Holt a, least squares": 1.04,
    "Beverton-Holt a, lognormal": 3.9,
    "Beverton-Holt b, lognormal": 0.007,
}
# β*, the critical slope and the critical plateau, in the order of PERIODS.
TABLE_3 = (
    ("1.32", "0.85", "959"),
    ("26.43", "25.8", "29215"),
    ("2.53", "2.47", "2799"),
    ("1.22", "0.62", "705"),
    ("0.56", "0.32", "358"),
)
# The ends of the ranges: C, λ, agreement in percent, crash F and F_MSY.
TABLE_4 = (
    (968, "1.0005", "100", "0.204", 0.2),
    (1047.5, "1.015", "100", "0.268", 0.266),
    (1064, "1.018", "94", "0.282", 0.28),
    (1069.6, "1.0195", "90", "0.287", 0.284),
    (1086, "1.022", "84", "0.3", 0.297),
)
# The closed ends of the ranges: F, whether M is 0.2, C, t (None for "over 100"), λ and SSB.
TABLE_5 = (
    (0.2, False, 968, None, "1.0005", "1145"),
    (0.2, False, 981.5, None, "1.0031", "1161"),
    (0.2, False, 999, "50", "1.0064", "1181"),
    (0.2, False, 1025, "30", "1.011", "1212"),
    (0.2, False, 1086, "16", "1.022", "1284"),
    (0.28, False, 1079, None, "1.0002", "1162"),
    (0.28, False, 1086, None, "1.0015", "1170"),
    (0.15, False, 968, "24", "1.014", "1231"),
    (0.15, False, 981.5, "21", "1.016", "1249"),
    (0.15, False, 999, "17", "1.02", "1271"),
    (0.15, False, 1025, "14", "1.025", "1304"),
    (0.15, False, 1086, "10", "1.035", "1382"),
    (0.1, False, 968, "13", "1.027", "1148"),
    (0.1, False, 981.5, "12", "1.03", "1154"),
    (0.1, False, 999, "11", "1.033", "1386"),
    (0.1, False, 1025, "10", "1.038", "1422"),
    (0.1, False, 1086, "8", "1.049", "1507"),
    (0.2, True, 968, "4", "1.138", "2397"),
    (0.2, True, 1086, "4", "1.163", "2689"),
    (0.44, True, 968, "6", "1.079", "1672"),
    (0.44, True, 1086, "5", "1.105", "1876"),
)
# The period, its range of C, λ and agreement in percent.
TABLE_6 = (("2004-2011", (2163, 2250), "1.24", "100"), ("2011-2014", (2196, 2280), "1.37", "92"))
# The period of the biology, the years, λ and agreement in percent.
TABLE_7 = (
    ("2004-2011", 2014, 2015, "1.24", "100"),
    ("2004-2011", 2014, 2016, "1.24", "96"),
    ("2004-2011", 2014, 2017, "1.24", "88"),
    ("2011-2014", 2014, 2015, "1.37", "62"),
    ("2011-2014", 2014, 2016, "1.37", "38"),
    ("2011-2014", 2014, 2017, "1.37", "8"),
    ("1983-1990", 2016, 2021, "1.005", "100"),
    ("1983-1990", 2016, 2021, "1.022", "100"),
)
# λ, the year, and the lowest and highest SSB then.
FORECASTS = (
    (1.005, 2050, "355", "634"),
    (1.005, 2283, "1134", "2028"),
    (1.022, 2050, "577", "1032"),
    (1.022, 2082, "1158", "2071"),
)

# The causes of the known differences.
MISPRINT = (
    "Probably a misprint: it is below the paper's own value at F = 0.15, and breaks the "
    "proportion to C that the next rows keep."
)
OVERSHOOT = (
    "The highest start, 301, grows to 373, which is above the upper limit of 367. Full "
    "agreement needs a λ of at most 1.219."
)
LEVELLED = (
    "The paper carries exponential growth on past the breakpoint. In the model, "
    "recruitment levels off there and SSB settles at its equilibrium."
)


def reproduce(folder: Path, full: bool = False) -> list[Comparison]:
    """Compare every table, and draw the figures. Nothing is random, so `full` changes nothing."""
    draw_figures(folder)
    return [*table_2(), *table_3(), *table_4(), *table_5(), *table_6(), *table_7()]


def table_2() -> Iterator[Comparison]:
    """Record Table 2's fitted values as not reproducible, since their data are not printed."""
    missing = "The series of SSB and recruits that the paper fits is not printed."
    for name, value in TABLE_2.items():
        yield not_reproducible(f"Table 2: {name}", value, missing)


def table_3() -> Iterator[Comparison]:
    """Compare Table 3: β*, the critical slope and the critical plateau in each period."""
    measures = {
        "β*": Cod.beta_star,
        "critical slope": Cod.critical_slope,
        "critical plateau": Cod.critical_plateau,
    }
    for (period, cod), values in zip(PERIODS.items(), TABLE_3, strict=True):
        for (name, measure), value in zip(measures.items(), values, strict=True):
            yield _compare_from_table_3(f"Table 3, {period}: {name}", value, cod, measure)


def table_4() -> Iterator[Comparison]:
    """Compare Table 4: the growth rate λ, crash F and agreement with SSB at each plateau."""
    for plateau, rate, percent, crash, msy in TABLE_4:
        cod, row = replace(PRE_COLLAPSE, plateau=plateau), f"Table 4, C = {plateau}"
        yield _compare_from_table_3(f"{row}: λ", rate, cod, Cod.growth_rate)
        yield _compare_from_table_3(f"{row}: crash F", crash, cod, Cod.crash_F)
        yield _compare_agreement("Table 4", percent, cod, rate, 1983, 1990)
        yield not_reproducible(
            f"{row}: F_MSY",
            msy,
            "The catch weights and selectivity of the younger ages are not printed. With the yield "
            "of ages 5+ alone, F_MSY equals the crash F.",
        )


def table_5() -> Iterator[Comparison]:
    """Compare Table 5: the growth rate λ, equilibrium SSB and years to recover in each case."""
    for F, is_low_M, plateau, years, rate, ssb in TABLE_5:
        cod = replace(PRE_COLLAPSE, plateau=plateau)
        if cod.F[3] != F:
            cod = cod.with_F(F)
        row = f"Table 5, F = {F}, C = {plateau}"
        if is_low_M:
            cod = replace(cod, M=(0.2,) * 4, is_M_chosen=True)
            row = f"Table 5, F = {F}, M = 0.2, C = {plateau}"
        misprint = MISPRINT if F == 0.1 and plateau < 999 else ""
        yield _compare_from_table_3(f"{row}: λ", rate, cod, Cod.growth_rate)
        yield _compare_from_table_3(
            f"{row}: equilibrium SSB", ssb, cod, Cod.equilibrium_ssb, misprint
        )
        if years is None:
            slow = _recovery_year(cod.with_growth_rate(_values_rounding_to(rate)[0])) > 100
            yield check_claim(f"{row}: t is over 100 years at a λ that rounds to {rate}", slow)
        else:
            yield _compare_from_rate(f"{row}: t at λ = {rate}", years, cod, rate, _recovery_year)


def table_6() -> Iterator[Comparison]:
    """Compare Table 6. Its rows for 1983-1990 and 2016-2021 are those of Tables 4 and 7."""
    for period, plateaus, rate, percent in TABLE_6:
        for plateau in plateaus:
            cod = replace(PERIODS[period], plateau=plateau)
            yield _compare_from_table_3(
                f"Table 6, {period}, C = {plateau}: λ", rate, cod, Cod.growth_rate
            )
        first, last = map(int, period.split("-"))
        yield _compare_agreement("Table 6", percent, PERIODS[period], rate, first, last)


def table_7() -> Iterator[Comparison]:
    """Compare Table 7: the agreement with observed SSB in each period, and the forecasts."""
    for period, first, last, rate, percent in TABLE_7:
        overshoot = OVERSHOOT if (last, rate) == (2015, "1.24") else ""
        yield _compare_agreement("Table 7", percent, PERIODS[period], rate, first, last, overshoot)
    for growth, year, *published in FORECASTS:
        found = PRE_COLLAPSE.with_growth_rate(growth).project_interval(2021, year)
        for end, value in zip(("lower", "upper"), published, strict=True):
            levelled = LEVELLED if float(value) > BREAKPOINT else ""
            name = f"Table 7, λ = {growth}: {end} SSB in {year}"
            yield compare_number(name, value, found[f"end_{end}"], if_different=levelled)


def _recovery_year(cod: Cod) -> float:
    """Table 5's t: the first year above the breakpoint, with 1990 as year 1.

    The table's note says that t is the time to equilibrium, which is never quite reached. Its
    numbers follow this reading.
    """
    return math.ceil(cod.years_to_breakpoint(834)) + 1


def _compare_agreement(
    table: str, percent: str, cod: Cod, rate: str, first: int, last: int, why: str = ""
) -> Comparison:
    """Compare the percent of projections from the year `first` that end within `last`'s SSB."""
    name = f"{table}, λ = {rate}: percent of starts in {first} that agree with {last}"
    return _compare_from_rate(
        name,
        percent,
        cod,
        rate,
        lambda one: 100 * one.project_interval(first, last)["agreement"],
        why,
    )


def _compare_from_table_3(
    name: str, published: str, cod: Cod, measure: Callable[[Cod], float], why: str = ""
) -> Comparison:
    """Compare a value that follows from Table 3's rounded mortalities and weight."""
    return _compare_within_rounding(
        name, published, measure, cod, [cod.within_rounding(-1), cod.within_rounding(1)], why
    )


def _compare_from_rate(
    name: str, published: str, cod: Cod, rate: str, measure: Callable[[Cod], float], why: str = ""
) -> Comparison:
    """Compare a value that follows from a printed λ, which is more precise than Table 3."""
    others = [cod.with_growth_rate(other) for other in _values_rounding_to(rate)]
    return _compare_within_rounding(
        name, published, measure, cod.with_growth_rate(float(rate)), others, why
    )


def _values_rounding_to(printed_value: str) -> list[float]:
    """Rising values that round to this one. Agreement can peak between the lowest and highest."""
    reach = half_digit(printed_value)
    return [float(printed_value) + share * reach for share in (-1, -0.5, 0.5, 1)]


def _compare_within_rounding(
    name: str, published: str, measure: Callable[[Cod], float], cod: Cod, ends: list[Cod], why: str
) -> Comparison:
    """Compare, allowing for how far rounded inputs can move our value towards the paper's."""
    value = measure(cod)
    towards = math.copysign(1, float(published) - value)
    reach = max(0.0, *(towards * (measure(end) - value) for end in ends))
    return compare_number(name, published, value, input_rounding=reach, if_different=why)
