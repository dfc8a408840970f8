"""Reference points and metrics, explained for readers who are not modellers."""

import re

_POINTS = {
    "unfished": ("Unfished", "No fishing"),
    "msy": ("MSY", "Maximum sustainable yield"),
    "mey": ("MEY", "Maximum economic yield: the highest profit"),
    "flim": ("Flim", "The spawning stock settles at its limit, B_lim"),
    "crash": ("Crash", "The stock can no longer replace itself"),
    "f0.1": ("F0.1", "Yield per recruit rises at a tenth of its first slope"),
    "fmax": ("Fmax", "Highest yield per recruit"),
    "flow": ("Flow", "Replaced in 90% of the observed years"),
    "fmed": ("Fmed", "Replaced in half of the observed years"),
    "fhigh": ("Fhigh", "Replaced in 10% of the observed years"),
    "pgy_lower": ("PGY lower", "Lightest fishing with pretty good yield"),
    "pgy_upper": ("PGY upper", "Heaviest fishing with pretty good yield"),
    "current": ("Current F", "The latest F in the data"),
    "mesy": ("MESY", "Highest mean yield"),
    "melsy": ("MELSY", "Highest geometric mean yield"),
    "mehsy": ("MEHSY", "Highest harmonic mean yield"),
    "median_msy": ("Median MSY", "Highest median yield"),
    "msy_lower": ("MSY lower", "Lightest fishing with 95% of the highest median yield"),
    "msy_upper": ("MSY upper", "Heaviest fishing with 95% of the highest median yield"),
    "f05": ("F05", "A 5% risk that SSB is below B_lim, in an average year"),
}

METRICS = {
    "yield": "The yearly catch once the stock has settled; landings, where there are discards.",
    "ssb_over_msy": "Equilibrium SSB over that at MSY. Below 1, fishing is harder than MSY needs.",
    "msy_share": "Yield as a share of the maximum sustainable yield (MSY).",
    "resilience": "How fast the stock returns from large random shocks: 1 / mean return time.",
    "local_resilience": "How fast the stock returns from a small shock.",
    "basin_time": "The share of large random shocks from which the stock returns in time.",
    "unreturned": "The share of shocks from which the stock had not returned by the end.",
    "biomass_impact": "The share of the unfished biomass that is lost.",
    "size_structure_impact": "The relative change in the juveniles' share of the stock.",
    "r0": "How many times a scarce stock replaces itself in a generation. Below 1 it dies out. "
    "Under a harvest rule it is the unfished value.",
    "r0_uncut": "R0 if the harvest rule never cut F.",
    "ssb": "The spawning stock once it has settled.",
    "recruits": "The young fish that join the stock each year, once it has settled.",
    "biomass": "The weight of all ages on 1 January, once the stock has settled.",
    "revenue": "What a year's landings sell for, once the stock has settled.",
    "cost": "The fixed cost of a year, and the cost that grows with fishing effort.",
    "profit": "Revenue less cost, without discounting.",
    "spr": "Spawning per recruit, as a share of its unfished value.",
    "harmonic_yield": "A mean of yield under noise that gives most weight to poor years.",
    "geometric_yield": "A mean of yield under noise that gives more weight to poor years.",
    "mean_yield": "The mean yield under noise.",
    "median_yield": "The yield that is exceeded in half of the years.",
    "mean_ssb": "The mean spawning stock under noise.",
    "median_ssb": "The spawning stock that is exceeded in half of the years.",
    "risk": "The chance that the spawning stock is below its limit, B_lim, in an average year.",
    "risk_max": "That chance in the riskiest year. With few replicates it is biased upward.",
    "risk_ever": "The chance that the spawning stock is below B_lim in at least one year.",
    "yield_variability": "The mean change in yield from one year to the next.",
    "mean_catch": "The mean of all that fishing kills, discards included.",
    "mean_F": "The mean of the F that the catch really takes.",
    "catch_variability": "The mean change in catch from one year to the next.",
    "closure": "The share of years with under 1% of MSY.",
    "kobe_green": "The share of years with SSB at or above that of MSY, and F at or below F_MSY.",
    "shortfall": "The mean share of the quota that cannot be caught, even at the cap on F.",
    "collapse": "The chance of ending with under 0.1% of the unfished SSB.",
    "recovery_time": "The years that the stock takes to reach its target.",
}


_IN_A_LOOP = {
    "msy_share": "Simulated yield, over that of the best constant F with perfect knowledge.",
    "ssb_over_msy": "Mean SSB, over that of the best constant F with perfect knowledge.",
}


def metric_meaning(name: str, in_loop: bool) -> str:
    """In a closed loop, a metric over a window means what the plain one does."""
    if not in_loop:
        return METRICS.get(name, "")
    return (METRICS | _IN_A_LOOP).get(re.sub("_(short|medium|long)$", "", name), "")


def point_label(name: str) -> str:
    """A reference point's name as it is usually printed."""
    return _point(name)[0]


def point_meaning(name: str) -> str:
    return _point(name)[1]


def _point(name: str) -> tuple[str, str]:
    if level := re.fullmatch(r"spr([\d.]+)", name):
        return f"SPR{level[1]}", f"Spawning per recruit is {level[1]}% of unfished"
    if level := re.fullmatch(r"b([\d.]+)", name):
        return f"B{level[1]}", f"The spawning stock settles at {level[1]}% of unfished"
    return _POINTS.get(name, (name, ""))
