import csv
import math
import tomllib
from importlib.resources import files

import numpy as np
import pytest
from scipy.stats import norm

from harvestfront.models.density_dependent import DensityDependent


def bundled(name):
    folder = files("harvestfront.studies") / name
    table = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))["model"]
    rows = list(csv.DictReader((folder / table.pop("data")).read_text(encoding="utf-8").split()))
    at_age = {column: [float(row[column]) for row in rows] for column in rows[0]}
    return DensityDependent.parse({**table, "at_age": at_age})


@pytest.fixture(scope="session")
def cod():
    return bundled("north-sea-cod")


@pytest.fixture(scope="session")
def sole():
    return bundled("biscay-sole-spr")


@pytest.fixture(scope="session")
def sardine():
    return bundled("iberian-sardine")


class PlainStock:
    """The paper's equations, with every cohort followed by itself for ever. Levels are 1 to 3."""

    def __init__(self, model, **strategy):
        self.model, self.strategy = model, strategy
        self.ages = np.array(model.at_age["age"])
        self.last = len(self.ages) - 1
        steps = np.cumsum([0, *model.at_age["length_increment"][:-1]])
        self.current_lengths = self.length(model.recruit_weight.mean) + steps
        self.lengths = {g: self._lengths(g) for g in (1, 2, 3)}
        self.mature = {g: self._ogive(g) for g in (1, 2, 3)}
        self.fishing = {g: self._fishing(g) for g in (1, 2, 3)}
        self.fecundity = {g: self._fecundity(g) for g in (1, 2, 3)}

    def effect(self, trait, g):
        effects = (1, *getattr(self.model.levels, trait))
        return effects[g - 1] / effects[2]

    def length(self, kg):
        relation = self.model.length_weight
        return (1000 * kg / relation.coefficient) ** (1 / relation.exponent)

    def median_age(self, g):
        return self.model.maturity.age * self.effect("maturity_age", g)

    def _lengths(self, g):
        ages, lengths = self.ages, self.current_lengths
        if self.model.growth == "fixed":
            return lengths
        wanted = np.interp(self.median_age(3), ages, lengths) * self.effect("maturity_length", g)
        pace = (np.interp(wanted, lengths, ages) - ages[0]) / (self.median_age(g) - ages[0])
        return np.interp(ages[0] + pace * (ages - ages[0]), ages, lengths)

    def _ogive(self, g):
        if self.model.maturity.shape == "normal":
            return norm.cdf(self.ages, self.median_age(g), self.model.maturity.sd)
        late = np.exp(-(self.ages - self.median_age(g)) / self.model.maturity.sd)
        return np.maximum(1 - late / 2, 0)

    def _fishing(self, g):
        strategy, selectivity = self.strategy, np.array(self.model.at_age["selectivity"])
        if "F" in strategy:
            first, last = (int(age - self.ages[0]) for age in self.model.fbar_ages)
            rates = strategy["F"] * selectivity / selectivity[first : last + 1].mean()
        else:
            rates = strategy["F_J"] + (strategy["F_A"] - strategy["F_J"]) * self.mature[g]
        months = [
            sum(12 * age + month >= strategy.get("delta_rec", 0) for month in range(12))
            for age in self.ages
        ]
        return rates * np.array(months) / 12

    def _fecundity(self, g):
        given, shifts = self.model.fecundity, (0, *self.model.levels.fecundity_exponent)
        b = given.exponent - shifts[2] + shifts[g - 1]
        if self.model.levels.fecundity_of == "unit_length":
            return given.coefficient * self.effect("fecundity", g), b
        now, then = (np.interp(self.median_age(h), self.ages, self.lengths[h]) for h in (3, g))
        return given.coefficient * now**given.exponent * self.effect("fecundity", g) / then**b, b

    def larval_survival(self, g, recruit_kg):
        early = self.model.early_life
        egg = self.model.fecundity.egg_weight * self.effect("egg_weight", g)
        hatched = math.exp(-early.incubation_days * early.mortality_rate / egg**early.size_exponent)
        power = early.mortality_rate / early.growth_rate
        return hatched * (early.hatching_ratio * egg / (recruit_kg * 1e6)) ** power

    def total_mortality(self, g, age):
        return self.model.at_age["natural_mortality"][age] + self.fishing[g][age]

    def steady(self, g, recruits):
        """Cohorts as [age index, numbers, length, level, year recruited]."""
        cohorts = []
        for age in range(self.last + 1):
            survival = math.exp(-self.total_mortality(g, age))
            numbers = recruits / (1 - survival) if age == self.last else recruits
            cohorts.append([age, numbers, self.lengths[g][age], g, -age])
            recruits *= survival
        return cohorts

    def run(self, cohorts, recruit_weights):
        model, relation = self.model, self.model.length_weight
        record = {name: [] for name in ("yield", "ssb", "biomass", "recruits", "level")}
        self.cohort_ssb = {}
        for year, recruit_kg in enumerate(recruit_weights):
            total = sum(cohort[1] for cohort in cohorts)
            now = 3 if total <= model.thresholds[0] else 2 if total <= model.thresholds[1] else 1
            cohorts[0][3] = now
            catch = ssb = biomass = offspring = 0
            record["recruits"].append(cohorts[0][1])
            for cohort in cohorts:
                age, numbers, length, g, born = cohort
                g = g if model.effect == "cohort" else now
                mass = numbers * relation.coefficient * length**relation.exponent / 1000
                z = self.total_mortality(g, age)
                catch += mass * self.fishing[g][age] / z * (1 - math.exp(-z))
                biomass += mass
                ssb += mass * self.mature[g][age]
                self.cohort_ssb[born] = self.cohort_ssb.get(born, 0) + mass * self.mature[g][age]
                e, b = self.fecundity[g]
                eggs = numbers * self.mature[g][age] * e * length**b
                offspring += eggs * self.larval_survival(g, recruit_kg)
                cohort[1] *= math.exp(-z)
                if age < self.last:
                    cohort[0] += 1
                    cohort[2] += self.lengths[g][age + 1] - self.lengths[g][age]
            recruits = min(offspring, model.ceiling or math.inf)
            cohorts = [cohort for cohort in cohorts if cohort[1] > 1e-15 * total]
            cohorts.insert(0, [0, recruits, self.length(recruit_kg), None, year + 1])
            for name, value in (("yield", catch), ("ssb", ssb), ("biomass", biomass)):
                record[name].append(value)
            record["level"].append(now)
        self.cohorts = cohorts
        return {name: np.array(values) for name, values in record.items()}


@pytest.fixture(scope="session")
def plain():
    return PlainStock
