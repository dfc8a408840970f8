"""A made-up stock, stepped through time and printed in the layouts of Stock Synthesis.

It shares no code with the reader: its equilibria come from running the stock until it settles.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.optimize import brentq, minimize_scalar

R0, FIRST_YEAR = 5000.0, 2001
PRESENT = "3.30.24.1"
"""A version with the layout that Stock Synthesis has had since 3.30.23."""
_SECTION_NUMBERS = {
    "DEFINITIONS": 1,
    "PARAMETERS": 5,
    "DERIVED_QUANTITIES": 6,
    "MOVEMENT": 13,
    "CATCH": 15,
    "TIME_SERIES": 16,
    "SPAWN_RECRUIT": 19,
    "AGE_SELEX": 32,
    "NUMBERS_AT_AGE": 35,
    "CATCH_AT_AGE": 40,
    "Natural_Mortality": 43,
    "Biology_at_age_in_endyr": 47,
}


@dataclass(frozen=True)
class Invented:
    """Arrays of numbers are areas × morphs × ages."""

    version: str = "3.30.16.00"
    sexes: int = 2
    patterns: int = 1
    platoons: int = 1
    areas: int = 1
    seasons: int = 1
    ages: int = 9
    years: int = 5
    fleets: int = 2
    spawning: float = 0.0
    """Years into the first season. `settling` is the same, for the age `first_age`."""
    settling: float = 0.0
    first_age: int = 0
    movement: float = 0.0
    sex_change: float = 0.0
    males_in_ssb: float = 0.0
    female_share: float = 1.0
    female_recruits: float = 0.5
    """The share of recruits that are female, where there are two sexes."""
    pulse: bool = False
    discards: bool = True
    bycatch: float = 0.0
    """The fixed F of the last fleet, if it has one."""
    curve: tuple = (3, "SR_BH_steep", 0.7)
    shortcut: str = ""
    """Which of Stock Synthesis's formulas gives a survival curve's benchmarks, if any."""
    benchmark: bool = True
    basis: str = "Z-M;_for_ages_unweighted_3_6"

    @property
    def is_present(self):
        return self.version >= "3.30.23"

    @cached_property
    def morphs(self):
        return list(product(range(self.sexes), range(self.patterns), range(self.platoons)))

    @cached_property
    def life(self):
        sex, pattern, platoon = np.array(self.morphs).T[:, :, None]
        age = np.arange(self.ages)
        size = (1 - 0.2 * sex) * (1 + 0.15 * pattern) * (1 + 0.1 * platoon)
        length = np.array(
            [size * -np.expm1(-0.35 * (age + 0.5 + s / self.seasons)) for s in range(self.seasons)]
        )
        mature = 1 / (1 + np.exp(-20 * (length[0] - 0.6))) * (age > 0)
        M = 0.25 + 0.1 * sex + 0.03 * pattern + 0.3 * np.exp(-age)
        met = np.array(
            [1 / (1 + np.exp(-12 * (length - 0.7 + 0.2 * (f % 3)))) for f in range(self.fleets)]
        )
        kept = 1 / (1 + np.exp(-15 * (length - 0.5))) if self.discards else 1 + 0 * length
        weight, dead = 4 * length**3, met * (kept + 0.6 * (1 - kept))
        share = (1 + pattern) * (1 + platoon) * (1 - sex * bool(self.sex_change))
        share = share * np.where(sex, 1 - self.female_recruits, self.female_recruits)
        share = np.outer(np.arange(1, self.areas + 1), share)
        return {
            "M": M,
            "weight": weight,
            "mature": mature,
            "Fecund": mature * weight[0] * (sex == 0),
            "males": weight[0] * sex,
            "change": self.sex_change * (age > 2),
            "share": share / share.sum(),
            "sel_nums": met,
            "sel*wt": met * weight * (1 + 0.1 * kept),
            "sel*ret_nums": met * kept,
            "sel*ret*wt": met * kept * weight * 1.1,
            "dead_nums": dead,
            "dead*wt": (dead + 0.1 * met * kept) * weight,
        }

    @cached_property
    def shares(self):
        """Seasons × fleets."""
        shares = np.outer(np.arange(1, self.seasons + 1), np.arange(self.fleets, 0, -1.0))
        shares[:, -1] *= not self.bycatch
        return shares / shares.sum()

    def rates(self, multiplier):
        return multiplier * self.shares + self.bycatch * (np.arange(self.fleets) == self.fleets - 1)

    def year(self, N, recruits, rates):
        """Next year's numbers, SSB, and each season's numbers at the start and middle and catch."""
        life, step, seasons = self.life, 1 / self.seasons, []
        N, M = N.copy(), life["M"]
        N[..., self.first_age] = recruits * life["share"]
        N[..., self.first_age] *= np.exp(self.settling * M[:, self.first_age])
        inside = np.eye(self.areas)[np.arange(self.fleets) % self.areas]
        for s in range(self.seasons):
            effort = (rates[s][:, None] * inside)[..., None, None]
            F = (effort * life["dead_nums"][:, s, None]).sum(axis=0)
            if self.pulse:
                middle = N * np.exp(-M * step / 2)
                exposed, left = middle, middle * (1 - F) * np.exp(-M * step / 2)
            else:
                middle, left = N * np.exp(-(M + F) * step / 2), N * np.exp(-(M + F) * step)
                exposed = (N - left) / (M + F)
            if s == 0:
                output = self.female_share * life["Fecund"] + self.males_in_ssb * life["males"]
                ssb = (N * np.exp(-(M + F) * self.spawning) * output).sum(axis=(1, 2))
            fates = ("dead_nums", "dead*wt", "sel*ret*wt")
            seasons.append((N, middle, *(effort * exposed * life[f][:, s, None] for f in fates)))
            if self.sex_change:
                females, males = np.split(left, 2, axis=1)
                changed = females * life["change"]
                left = np.concatenate([females - changed, males + changed], axis=1)
            N = (1 - self.movement) * left + self.movement * np.roll(left, 1, axis=0)
        older = np.zeros_like(N)
        older[..., 1:] = N[..., :-1]
        older[..., -1] += N[..., -1]
        return older, ssb, seasons

    def settled(self, rates):
        N = np.zeros((self.areas, len(self.morphs), self.ages))
        for _ in range(self.ages + 50):
            N, ssb, seasons = self.year(N, 1.0, rates)
        return N, ssb.sum(), seasons

    @cached_property
    def unfished(self):
        return R0 * self.settled(0 * self.shares)[1]

    def recruits(self, ssb):
        (function, _, h), x = self.curve[:3], ssb / self.unfished
        shapes = {2: x * np.exp(h * (1 - x)), 4: 1, 5: min(x / h, 1)}
        if function == 7:  # Taylor et al. (2013)
            z0 = np.log(self.unfished / R0)
            return ssb * np.exp(-z0 + h * z0 * (1 - x ** self.curve[4]))
        if function == 8:  # Punt and Cope (2019)
            c = self.curve[4]
            h = 0.2 + (h - 0.2) / 0.8 * (1 / (5 * 0.2**c) - 0.2)
            shapes[8] = 5 * h * (1 - 0.2**c) * x / (1 - 5 * h * 0.2**c + (5 * h - 1) * x**c)
        return R0 * shapes.get(function, 4 * h * x / (1 - h + (5 * h - 1) * x))

    def equilibrium(self, multiplier):
        """SPR, SSB, and the catch and landings of the fleets that follow the multiplier."""
        _, spawning, seasons = self.settled(self.rates(multiplier))

        def surplus(ssb):
            return self.recruits(ssb) * spawning - ssb

        ssb = brentq(surplus, 1e-6, 2 * self.unfished) if surplus(1e-6) > 0 else 0.0
        recruits = ssb / spawning
        if self.shortcut:
            z0, power = np.log(self.unfished / R0), self.curve[4] if self.shortcut == "root" else 1
            gain = self.curve[2] * z0
            x = max(1 - (z0 - np.log(spawning)) / gain ** (1 / power), 0)
            ssb = x * self.unfished
            recruits = ssb * np.exp(-z0 + gain * (1 - x**power))
        scaled = slice(-1 if self.bycatch else None)
        dead, kept = (sum(season[n][scaled].sum() for season in seasons) for n in (3, 4))
        return spawning * R0 / self.unfished, ssb, dead * recruits, kept * recruits

    @cached_property
    def msy_multiplier(self):
        most = 0.9 if self.pulse else 1.2 * self.seasons * self.areas
        while not self.equilibrium(most / 2)[2]:
            most /= 2
        found = minimize_scalar(lambda m: -self.equilibrium(m)[2], bounds=(0.01, most))
        return found.x

    @cached_property
    def msy(self):
        return self.equilibrium(self.msy_multiplier)

    @cached_property
    def history(self):
        """For each year its era, rates, SSB by area and seasons."""
        N, *_ = self.settled(0 * self.shares)
        N, rows = R0 * N, {}
        for n in range(-2, self.years + 1):
            era = {-2: "VIRG", -1: "INIT", self.years: "FORE"}.get(n, "TIME")
            rates = self.rates(0.1 + 0.3 * n / self.years) * (n >= 0)
            N, ssb, seasons = self.year(N, R0 * (1 + 0.3 * np.sin(max(n, 0))), rates)
            rows[FIRST_YEAR + n] = era, rates, ssb, seasons
        return rows

    def forecast_report(self):
        shares, fixed = _lines(self.shares), _lines(self.rates(0))
        return f"#V{self.version}\nBmark_relF(by_fleet_&seas)\n{shares}\n#\nBycatch_F\n{fixed}\n#\n"

    def report(self):
        contents = "X DEFINITIONS\nX TIME_SERIES"
        if self.is_present:
            contents = "\n".join(f"Y {name} report:{n}" for name, n in _SECTION_NUMBERS.items())
        sections = [self._settings(), self._results(), self._by_year(), self._by_age()]
        text = "\n\n".join(sections) + "\n\nNote: the end\n"
        if self.version < "3.30":
            text = text.replace(" Sex ", " Gender ").replace("Dead_Catch", "TotYield")
        if self.is_present:
            for name, number in _SECTION_NUMBERS.items():
                text = re.sub(rf"(?m)^{name}( in endyear)?$", f"{name} report:{number}", text)
        return f"#V{self.version};_Stock_Synthesis\n{contents}\n\n{text}"

    def _settings(self):
        lines = ["DEFINITIONS", f"Season_Durations: {_words([1 / self.seasons] * self.seasons)}"]
        if self.is_present:
            lines.append(f"spawntiming as frac. of year: {self.spawning}")
        elif self.version >= "3.30.12":
            lines.append(f"Spawn_timing_in_season: {self.spawning}")
        values = {"FracFemale_GP_1": 0.5 if self.female_share == 1 else self.female_share}
        values |= {"Herm_Infl_age": 3} if self.sex_change else {}
        values |= self._curve_parameters() | {"SR_sigmaR": 0.45, "SR_autocorr": 0}
        lines += ["\nPARAMETERS", "Num Label Value Phase"]
        lines += [f"{n + 1} {label} {value:g} _" for n, (label, value) in enumerate(values.items())]
        lines += self._recruit_split()
        ages = _words(range(self.ages))
        lines += ["\nMOVEMENT in endyear", f" Seas GP Source_area Dest_area minage maxage {ages}"]
        for s, p, a in np.ndindex(self.seasons, self.patterns, self.areas * bool(self.movement)):
            rates = _words([self.movement] * self.ages)
            lines.append(f" {s + 1} {p + 1} {a + 1} {(a + 1) % self.areas + 1} 0 9 {rates}")
        if self.is_present:
            lines += ["\nSPAWN_RECRUIT", f"{self.curve[0]} # SR_Function", "5 # N_SRparms"]
        else:
            lines.append(f"\nSPAWN_RECRUIT Function: {self.curve[0]}")
        return "\n".join(lines)

    def _curve_parameters(self):
        values = dict(zip(self.curve[1::2], self.curve[2::2], strict=True))
        if self.curve[0] != 10:
            return {"SR_LN(R0)": np.log(R0), **values}
        h = self.curve[2]  # R = α·S/(1 + β·S) has this steepness
        alpha, beta = np.array([4 * h * R0, 5 * h - 1]) / ((1 - h) * self.unfished)
        logs = {"SR_BH_ln(alpha)": np.log(alpha), "SR_BH_ln(beta)": np.log(beta)}
        return {"SR_LN(R0)_derived": np.log(R0), **values, **logs}

    def _recruit_split(self):
        columns = " recr_dist_F recr_dist_M" if self.is_present else "Frac/sex"
        lines = ["\nRECRUITMENT_DIST_Bmark"]
        lines += [f"Settle# settle_timing# G_pattern Area Time_w/in_seas {columns}"]
        shares = self.life["share"].reshape(self.areas, self.sexes, self.patterns, -1).sum(axis=3)
        for a, p in np.ndindex(self.areas, self.patterns):
            by_sex = shares[a, :, p]
            if not self.is_present:
                words = f"{by_sex.mean():g}"
            else:
                words = _words(by_sex) if self.sexes == 2 else f"{by_sex[0]:g} NA"
            lines.append(f"1 1 {p + 1} {a + 1} {self.settling} {words}")
        return lines

    def _results(self):
        values = {"SSB_Virgin": self.unfished, "Recr_Virgin": R0}
        if self.benchmark:
            values |= {"SSB_unfished": self.unfished, "Recr_unfished": R0}
            target = self.equilibrium(0.7 * self.msy_multiplier)
            names = ("SPR", "SSB", "Dead_Catch", "Ret_Catch")
            values |= {f"{name}_Btgt": value for name, value in zip(names, target, strict=True)}
            values |= {f"{name}_MSY": value for name, value in zip(names, self.msy, strict=True)}
            values["SSB_SPR"] = self.equilibrium(0.5 * self.msy_multiplier)[1]
            if self.is_present:
                values |= {"R0_for_SRR_bench": R0, "SSB_for_SRR_bench": self.unfished}
        label = "F_std_report_basis" if self.is_present else "F_report_basis"
        lines = ["DERIVED_QUANTITIES", f"{label}: _abs_F;_with_F={self.basis}"]
        return "\n".join(
            [*lines, " Label Value StdDev", *(f"{k} {v:g} 0" for k, v in values.items())]
        )

    def _by_year(self):
        ages, rate = _words(range(self.ages)), "Hrate" if self.pulse else "F"
        columns = " ".join(f"dead(B):_{f + 1} {rate}:_{f + 1}" for f in range(self.fleets))
        series = ["TIME_SERIES", f"Area Yr Era Seas SpawnBio {columns}"]
        numbers = ["\nNUMBERS_AT_AGE"]
        numbers += [f"Area Bio_Pattern Sex Settlement Morph Yr Seas Beg/Mid Era {ages}"]
        note = ["#_NOTE: dead catch"] if self.is_present else []
        catches = ["\nCATCH_AT_AGE", *note, f"Area Fleet Sex  XX XX Type Morph Yr Seas Era {ages}"]
        for year, (era, rates, ssb, seasons) in self.history.items():
            for (s, (start, middle, dead, weight, _)), a in product(
                enumerate(seasons), range(self.areas)
            ):
                pairs = np.column_stack([weight[:, a].sum(axis=(1, 2)), rates[s]]).ravel()
                series.append(
                    f"{a + 1} {year} {era} {s + 1} {'_' if s else f'{ssb[a]:g}'} {_words(pairs)}"
                )
                for m, (sex, p, _) in enumerate(self.morphs):
                    who = f"{m + 1} {year} {s + 1}"
                    for time, N in (("B", start), ("M", middle)):
                        numbers.append(
                            f"{a + 1} {p + 1} {sex + 1} 1 {who} {time} {era} {_words(N[a, m])}"
                        )
                    for f in range(a, self.fleets, self.areas):
                        catches.append(
                            f"{a + 1} {f + 1} {sex + 1} XX XX dead {who} {era} "
                            + _words(dead[f, a, m])
                        )
        names = [f"{f + 1} {('Trawl-N', 'Line', 'J')[f % 3]}" for f in range(self.fleets)]
        return "\n".join([*series, "\nCATCH", *note, "Fleet Name", *names, *numbers, *catches])

    def _by_age(self):
        life, ages, last = self.life, _words(range(self.ages)), FIRST_YEAR + self.years - 1
        selex = ["AGE_SELEX", f"Factor Fleet Yr Seas Sex Morph Label {ages}"]
        mortality = ["\nNatural_Mortality", f"Bio_Pattern Sex Settlement Seas {ages}"]
        biology = ["\nBiology_at_age_in_endyr_with_CV=f(LAA)"]
        if self.is_present:
            header = f"Area Bio_Pattern Sex Settlement Yr Seas Era {ages}"
            mortality = ["\nNatural_Mortality", "Method: 0", header]
            biology = ["\nBiology_at_age_in_endyr", "in_endyr_with_CV=f(LAA)"]
        biology += ["Seas Morph int_Age M Wt_Beg Len_Mat Age_Mat Herma_Trans"]
        years = [FIRST_YEAR - 3] * self.benchmark + list(range(FIRST_YEAR, last + 1))
        for s, (m, (sex, p, _)) in product(range(self.seasons), enumerate(self.morphs)):
            who = f"{s + 1} {sex + 1} {m + 1} label"
            if s == sex == 0:
                selex += [f"Fecund NA {year} {who} {_words(life['Fecund'][m])}" for year in years]
            for f in range(self.fleets):
                met = life["sel_nums"][f, s, m]
                for name, row in (("Asel2", met), ("bodywt", life["sel*wt"][f, s, m] / met)):
                    words = _words(row)
                    selex += [f"{name} {f + 1} {year} {who} {words}" for year in years]
                for name in (name for name in life if name.startswith(("sel", "dead"))):
                    selex.append(f"{name} {f + 1} {last + 1} {who} {_words(life[name][f, s, m])}")
            M = _words(life["M"][m])
            if self.is_present:
                for a, year in product(range(self.areas), years):
                    era = "BENCH" if year < FIRST_YEAR else "TIME"
                    mortality.append(f"{a + 1} {p + 1} {sex + 1} 1 {year} {s + 1} {era} {M}")
            else:
                mortality.append(f"{p + 1} {sex + 1} 1 {s + 1} {M}")
            for age in range(self.ages):
                row = [life["M"][m, age], life["weight"][s, m, age], life["mature"][m, age], 1]
                change = "NA" if sex else f"{life['change'][age]:g}"
                biology.append(f"{s + 1} {m + 1} {age} {_words(row)} {change}")
        return "\n".join([*selex, *mortality, *biology])


def _words(values):
    return " ".join(f"{value:g}" for value in values)


def _lines(rows):
    return "\n".join(f" {_words(row)}" for row in rows)
