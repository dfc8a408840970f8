"""The age model and its closed loop in plain code, for one replicate. No kernel is used."""

import numpy as np
from scipy.optimize import brentq

MAX_F = 4


class PlainYear:
    """One year's biology and fishing. Every column is groups × ages, or just ages."""

    def __init__(self, model, *past_years, M=1.0, weight=1.0, selectivity=1.0):
        table = {**model.at_age, **{k: v for year in past_years for k, v in year.items()}}
        ages = len(table["age"])
        table = {name: np.reshape(values, (-1, ages)) for name, values in table.items()}
        M, weight, selectivity = (
            np.reshape(x, (-1, ages)) if np.ndim(x) else x for x in (M, weight, selectivity)
        )
        self.shares, self.time = np.array(model.recruit_shares), model.spawning_time
        self.M, self.weight = table["natural_mortality"] * M, table["weight"] * weight
        self.maturity = table["maturity"]
        fleets = [name for name in table if name.startswith("selectivity")]
        self.fleets = [table[name] * selectivity for name in fleets]
        self.catch_weights = [
            table.get(name.replace("selectivity", "landings_weight"), table["weight"]) * weight
            for name in fleets
        ]
        self.fbar_ages = model.fbar_ages

    def rescale(self, by):
        self.fleets = [fleet / by for fleet in self.fleets]
        return self

    def fbar(self):
        if not self.fbar_ages:
            return 1.0
        by_group = sum(self.fleets)[:, self.fbar_ages[0] - 1 : self.fbar_ages[1]].mean(axis=1)
        return (by_group * self.shares).sum()

    def ssb(self, N, F):
        alive = N * np.exp(-self.time * (self.M + F * sum(self.fleets)))
        return (alive * self.maturity * self.weight).sum()

    def catch(self, N, F):
        Z = self.M + F * sum(self.fleets)
        mean_numbers = N * (1 - np.exp(-Z)) / Z
        pairs = zip(self.fleets, self.catch_weights, strict=True)
        return sum((mean_numbers * F * fleet * weight).sum() for fleet, weight in pairs)

    def F_for(self, N, catch):
        if self.catch(N, MAX_F) <= catch:
            return MAX_F
        return brentq(lambda F: self.catch(N, F) - catch, 0, MAX_F, xtol=1e-14)

    def F_by_rule(self, N, rule):
        """The F that a rule gives for the SSB that this F leaves to spawn."""
        return brentq(lambda F: rule(self.ssb(N, F)) - F, 0, MAX_F, xtol=1e-14)

    def aged(self, N, F, recruits):
        left = N * np.exp(-self.M - F * sum(self.fleets))
        return np.c_[recruits * self.shares, left[:, :-2], left[:, -2:].sum(axis=1)]


def hockey_stick(F, B_trigger=0.0, B_cutoff=0.0, ramp="F"):
    """A function from SSB to F."""

    def rule(ssb):
        if ssb >= B_trigger:
            return F
        line = max(ssb - B_cutoff, 0) / (B_trigger - B_cutoff)
        return F * line * (B_trigger / ssb if ramp == "catch" else 1)

    return rule


def plain_path(model, years, noise, choose_F, curve=None):
    """The numbers, F, SSB and catch of each year, with recruits at age 1.

    `years` are PlainYears. `choose_F` gets the record so far, the year and its numbers.
    """
    curve = curve or model.recruitment
    N, record = np.reshape(model.initial_numbers, (len(model.recruit_shares), -1)), []
    for year, next_noise in zip(years, [*noise[1:], 1.0], strict=True):
        F = choose_F(record, year, N)
        ssb = year.ssb(N, F)
        record.append({"N": N, "F": F, "ssb": ssb, "catch": year.catch(N, F)})
        record[-1]["realised_F"] = F * year.fbar()
        N = record[-1]["survivors"] = year.aged(N, F, next_noise * curve.a * ssb / (curve.b + ssb))
    return record


class PlainManager:
    """Chooses each year's F as a closed loop does. `assumed` is the PlainYear of its forecasts."""

    def __init__(self, settings, assumed, rule, errors, replicate, limit=np.inf, trigger=0.0):
        self.settings, self.assumed, self.rule = settings, assumed, rule
        self.limit, self.trigger = limit, trigger
        self.estimation, self.implementation = (np.resize(e[:, replicate], 999) for e in errors)
        self.first_advice = max(settings.lag, len(settings.initial_catches))
        self.in_force, self.seen = {}, {}

    def __call__(self, record, year, N):
        settings, now = self.settings, len(record)
        if now < len(settings.initial_catches):
            return year.F_for(N, settings.initial_catches[now])
        if now < self.first_advice:
            return settings.initial_F
        if (now - self.first_advice) % (settings.interval or 1):
            self.in_force[now] = self.in_force[now - 1]
        else:
            advice, self.seen[now] = self._advise(record[: now + 1 - settings.lag], now)
            last = self.in_force.get(now - 1, record[-1]["catch"])
            if self.seen[now] >= self.trigger and last > 0:
                advice = np.clip(advice, (1 - self.limit) * last, (1 + self.limit) * last)
            self.in_force[now] = advice
        wanted = self.in_force[now] * self.implementation[now]
        return year.F_for(N, wanted) if settings.control == "catch" else wanted

    def _advise(self, known, advice_year):
        settings, assumed, data = self.settings, self.assumed, known[-1]
        error = self.estimation[len(known) - 1]
        recruits = [*settings.history.recruits[:-1], *(one["N"][:, 0].sum() for one in known)]
        usual = np.exp(np.mean(np.log([x for x in recruits[:-2] if x])))
        N = np.c_[usual * assumed.shares, data["survivors"][:, 1:] * error]
        follows_quota = settings.interim == "quota" or (
            settings.interim is None and settings.rule_sees == "advice_year"
        )
        for year in range(len(known), advice_year):
            F = data["F"]
            if year < len(settings.initial_catches):
                F = assumed.F_for(N, settings.initial_catches[year])
            elif follows_quota and year < self.first_advice:
                F = settings.initial_F
            elif follows_quota:
                F = self.in_force[year]
                F = assumed.F_for(N, F) if settings.control == "catch" else F
            N = assumed.aged(N, F, usual)
        seen = data["ssb"] * error
        if settings.rule_sees == "advice_year":
            seen = assumed.ssb(N, assumed.F_by_rule(N, self.rule))
        F = self.rule(seen)
        return (assumed.catch(N, F) if settings.control == "catch" else F), seen


def simulated(model, strategy, years=12, replicates=3, start="initial"):
    """The model's own series for one strategy, as years × replicates, and its draws."""
    draws = model.draw(years, replicates, np.random.default_rng(5))
    harvest = {name: np.array([value], float) for name, value in strategy.items()}
    paths = model.simulate(harvest, draws, years, start, detail=True)
    found = {"ssb": paths.ssb, "catch": paths.yield_, **paths.detail}
    return {name: values[0] for name, values in found.items()}, draws


def assert_same_path(found, replicate, record):
    for name in ("ssb", "catch", "realised_F"):
        expected = [year[name] for year in record]
        np.testing.assert_allclose(found[name][:, replicate], expected, 2e-6, 1e-9, err_msg=name)
