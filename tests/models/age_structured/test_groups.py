"""Groups, fleets' weights and discards, against the equations written out on groups × ages."""

import numpy as np
import pytest
from scipy.optimize import brentq

import harvestfront as hf
from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.age_structured.productivity import ProductivityCheck, starting_from
from harvestfront.models.base import Perturbations, Status
from harvestfront.models.capabilities import SsbInterval
from harvestfront.models.errors import InputError
from harvestfront.models.recruitment.curves import CURVES, recruits

FLEETS = ("net", "line")
SEXES = {"female": 0.4, "male": 0.6}


class Plain:
    """One strategy on a stock from `case`, whose lag is at least 1."""

    def __init__(self, model, strategy):
        self.model, self.strategy = model, strategy
        self.shares = np.array(list(model.groups.values()))[:, None]
        self.shape = len(model.groups), len(model.at_age["age"])

    def curve(self, ssb):
        given = self.model.recruitment
        return float(recruits(given.curve, given.a, given.b, ssb))

    def year(self, N, changes=(), level=None):
        """What a year gives, and next year's numbers without recruits."""
        given, model = self.strategy, self.model
        t = {k: np.resize(v, self.shape) for k, v in {**model.at_age, **dict(changes)}.items()}
        selected = np.array([t[f"selectivity_{fleet}"] for fleet in FLEETS])
        selected /= (self.shares * selected.sum(axis=0))[:, 1:3].sum() / 2
        if "F" in given:
            by_fleet = given["F"] * selected
        elif "F_net" in given:
            by_fleet = np.array([given["F_net"] * selected[0], given["F_line"] * selected[1]])
        elif "F_J" in given:
            rate = given["F_J"] * (1 - t["adult"]) + given["F_A"] * t["adult"]
            by_fleet = rate * selected / selected.sum(axis=0)
        else:
            by_fleet = given["F_age_2_3"] * np.isin(t["age"], (2, 3)) * selected / selected.sum(0)
        by_fleet = by_fleet * np.clip(t["age"] + 1 - given["delta_rec"] / 12, 0, 1)
        full, M, p = by_fleet.sum(axis=0), t["natural_mortality"], model.spawning_time

        def ssb(x):
            return np.sum(N * np.exp(-p * (x * full + M)) * t["spawning_output"])

        if level is None:
            level, trigger = 1.0, given["B_trigger"]
            if ssb(1) < trigger:
                level = brentq(lambda x: x * trigger - ssb(x), 0, 1, xtol=1e-300, rtol=1e-15)
        Z = level * full + M
        net, line = level * by_fleet / Z * (1 - np.exp(-Z)) * N
        kept = t["landed_fraction_net"], t["landed_fraction"]
        landed = net * kept[0] * t["landings_weight_net"], line * kept[1] * t["weight"]
        lost = net * (1 - kept[0]) * t["discards_weight"]
        lost += line * (1 - kept[1]) * t["discards_weight_line"]
        following = np.roll(N * np.exp(-Z), 1, axis=1)
        following[:, -1] += following[:, 0] * model.plus_group
        following[:, 0] = 0
        catch = np.sum(landed) + lost.sum()
        return following, {
            "ssb": ssb(level),
            "yield": catch if model.yield_is == "catch" else np.sum(landed),
            "catch": catch,
            "recruits": N[:, 0].sum(),
            "realised_F": (self.shares * level * full)[:, 1:3].sum() / 2,
            "at_age": N.sum(axis=0),
            "juvenile_share": np.sum(N * t["weight"] * (1 - t["adult"])) / np.sum(N * t["weight"]),
        }

    def run(self, N, past, noise, changes=None):
        rows, history = [], list(past)
        for year, factor in enumerate(noise):
            if year:
                parents = history[max(len(history) - self.model.recruitment.lag, 0)]
                N[:, :1] = self.shares * factor * self.curve(parents)
            N, row = self.year(N, changes[year] if changes else ())
            history.append(row["ssb"])
            rows.append(row)
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def per_recruit(self, level):
        units = np.eye(np.prod(self.shape))
        step = np.array(
            [self.year(u.reshape(self.shape) + 1e-300, (), level)[0].ravel() for u in units]
        ).T
        entering = self.shares * (np.arange(self.shape[1]) == 0)
        return np.linalg.solve(units - step, entering.ravel()).reshape(self.shape)

    def steady(self, ssb):
        trigger = self.strategy["B_trigger"]
        return self.curve(ssb) * self.per_recruit(min(1, ssb / trigger) if trigger else 1)

    def largest_modulus(self, N, ssb):
        def step(state):
            following, row = self.year(state[: N.size].reshape(self.shape))
            known = [*state[N.size :], row["ssb"]]
            following[:, :1] = self.shares * self.curve(known[0])
            return np.append(following, known[1:])

        state = np.append(N, [ssb] * (self.model.recruitment.lag - 1))
        nudges = np.diag(1e-6 * state)
        columns = [(step(state + h) - step(state - h)) / (2 * h.sum()) for h in nudges]
        return np.abs(np.linalg.eigvals(np.transpose(columns))).max()


def case(seed):
    """A random stock of two to five groups, of which the last does not spawn, and a strategy."""
    rng = np.random.default_rng(seed)
    groups, ages = int(rng.integers(2, 6)), int(rng.integers(3, 7))

    def column(low, high, shared=0.25):
        return rng.uniform(low, high, ages * (1 if rng.random() < shared else groups))

    table = {
        "age": np.arange(1, ages + 1),
        "natural_mortality": column(0.1, 0.5, shared=0),
        "spawning_output": column(0, 5, shared=0)
        * (np.arange(groups * ages) < (groups - 1) * ages),
        "numbers": column(0, 500, shared=0),
    }
    for name in ("weight", "discards_weight", "landings_weight_net", "discards_weight_line"):
        table[name] = column(0.2, 5)
    for name in (
        "adult",
        "landed_fraction",
        "landed_fraction_net",
        "selectivity_net",
        "selectivity_line",
    ):
        table[name] = column(0.05, 1)
    curve, slope = CURVES[seed % 4], np.exp(rng.uniform(-0.5, 3))
    a, b = {"beverton_holt": (300 * slope, 300), "ricker": (slope, 1e-3)}.get(curve, (slope, 300))
    model = AgeStructured(
        groups=dict(zip("abcde", rng.dirichlet([5] * groups), strict=False)),
        at_age=table,
        fbar_ages=(2, 3),
        plus_group=bool(rng.random() < 0.8),
        spawning_time=rng.choice([0, 0.6]),
        yield_is=str(rng.choice(["landings", "catch"])),
        past_ssb=rng.uniform(100, 2000, rng.integers(0, 3)).tolist(),
        recruitment={"curve": curve, "a": a, "b": b, "lag": int(rng.integers(1, 4))},
    )
    rates = [("F",), ("F_net", "F_line"), ("F_J", "F_A"), ("F_age_2_3",)][rng.integers(4)]
    strategy = {name: rng.uniform(0, 1.2) for name in rates}
    strategy["delta_rec"] = float(rng.integers(0, 36))
    strategy["B_trigger"] = rng.random() * model.equilibrium(one(F=0)).ssb[0] * rng.integers(2)
    return model, Plain(model, strategy), one(**strategy)


def one(**strategy):
    return {name: np.array([value], float) for name, value in strategy.items()}


def test_equilibrium_and_stability_match_the_plain_equations():
    seen = set()
    for seed in [*range(40), *range(41, 200, 4)]:  # the later ones are all Ricker
        model, plain, harvest = case(seed)
        found = model.equilibrium(harvest)
        levels = (0.0 if plain.strategy["B_trigger"] else 1.0, 1.0)
        spawning = [plain.year(plain.per_recruit(x), level=x)[1]["ssb"] for x in levels]
        r0 = np.multiply(spawning, plain.curve(1e-9) / 1e-9)
        assert [found.r0[0], found.extra["r0_uncut"][0]] == pytest.approx(r0), seed
        assert (found.status[0] == Status.EXTINCT) == (r0[0] <= 1), seed
        if r0[0] <= 1:
            continue
        N = plain.steady(found.ssb[0])
        ours = {"yield": found.yield_, **vars(found), **found.extra}
        for name in ("ssb", "yield", "catch", "recruits", "juvenile_share"):
            assert ours[name][0] == pytest.approx(plain.year(N)[1][name], rel=1e-9), (seed, name)
        assert ours["yield_net"] + ours["yield_line"] == pytest.approx(found.yield_)
        modulus = plain.largest_modulus(N, found.ssb[0])
        if modulus > 0.3:  # a defective eigenvalue at 0 magnifies the error of the differences
            assert 1 - model.local_resilience(harvest)[0] == pytest.approx(modulus, abs=1e-6), seed
        assert (found.status[0] == Status.UNSTABLE) == (modulus >= 1), seed
        seen.add((found.status[0], found.ssb[0] < plain.strategy["B_trigger"]))
    assert seen >= {(Status.OK, False), (Status.OK, True), (Status.UNSTABLE, False)}


@pytest.mark.parametrize("seed", range(40))
def test_projection_matches_plain_stepping(seed):
    model, plain, harvest = case(seed)
    rng, cells = np.random.default_rng(seed), len(model.at_age["numbers"])
    lists = {
        "biology_years": ("natural_mortality", "spawning_output", "discards_weight_line"),
        "selectivity_years": ("selectivity_net", "landed_fraction", "landings_weight_net"),
    }
    past = {
        key: [{name: rng.uniform(0.1, 1, cells) for name in names} for _ in range(4)]
        for key, names in lists.items()
        if rng.random() < 0.3
    }
    model = model.replace({"recruitment.sigma": 0.4, **past})
    draws, keep = model.draw(16, 130, rng), int(rng.choice([16, 3]))
    paths = model.simulate(harvest, draws, keep, "initial", detail=True)
    picks = {"biology_years": draws.biology_year, "selectivity_years": draws.selectivity_year}
    for r in (0, 129):
        changes = [
            {name: v for key in past for name, v in past[key][picks[key][year, r]].items()}
            for year in range(16)
        ]
        N = np.reshape(model.at_age["numbers"], plain.shape)
        expected = plain.run(N, model.past_ssb, draws.recruitment[:, r], changes)
        for name, ours in {"yield": paths.yield_, "ssb": paths.ssb, **paths.detail}.items():
            assert ours[0, :, r] == pytest.approx(expected[name][-keep:], rel=1e-9), name
    catch = model.series(harvest, draws, keep, "initial", ["catch"])
    np.testing.assert_array_equal(catch["catch"], paths.detail["catch"])


@pytest.mark.parametrize("seed", range(24))
def test_return_times_and_growth_match_plain_stepping(seed):
    model, plain, harvest = case(seed)
    rare = plain.run(np.full(plain.shape, 1e-200), [], np.ones(120))["ssb"]
    assert model.growth_rate(harvest)[0] == pytest.approx(
        (rare[-1] / rare[-61]) ** (1 / 60), rel=2e-3
    )
    if not (ssb := model.equilibrium(harvest).ssb[0]):
        return
    settings = Perturbations(count=131, max_time=60, tolerance=0.05)
    times = model.return_times(harvest, settings, np.random.default_rng(seed))[0]
    N = plain.steady(ssb)
    starts = np.random.default_rng(seed).uniform(0, 2, (131, N.shape[1]))
    for which in (0, 130):
        at_age = plain.run(N * starts[which], [ssb], np.ones(61))["at_age"]
        distance = np.linalg.norm(at_age[1:] / N.sum(axis=0) - 1, axis=1)
        assert times[which] == min(np.flatnonzero(distance <= 0.05) + 1, default=np.inf)


@pytest.mark.parametrize("seed", range(30))
def test_identical_sexes_are_the_stock_without_sexes(random_case, seed):
    """This covers what `case` leaves out: a lag of 0, harvest fractions and numbers by age."""
    model, _, harvest = random_case(seed)
    model = model.replace({"recruitment.sigma": 0.3, "fbar_ages": model.at_age["age"][:2]})
    output = np.multiply(model.at_age["maturity"], model.at_age["weight"])
    by_sex = {"at_age.spawning_output": [*output / 0.4, *0 * output]}
    results = []
    for each in (
        model,
        model.replace({"groups": SEXES}),
        model.replace({"groups": SEXES} | by_sex),
    ):
        found, rng = each.equilibrium(harvest), np.random.default_rng(seed)
        paths = each.simulate(harvest, each.draw(15, 3, rng), 15, "initial", detail=True)
        times = each.return_times(harvest, Perturbations(count=5, max_time=99), rng)
        steady = [found.status, found.yield_, found.biomass, found.juvenile_share, found.r0]
        rates = [each.local_resilience(harvest), each.growth_rate(harvest), times]
        values = [*steady, *rates, paths.yield_, paths.ssb, *paths.detail.values()]
        results.append(np.concatenate([np.ravel(value) for value in values]))
    np.testing.assert_allclose(results[1:], [results[0]] * 2, rtol=1e-8)


def test_stacked_models_give_what_each_gives_alone():
    model, _, harvest = case(3)
    turned = dict(zip(model.groups, reversed(model.groups.values()), strict=True))
    models = [model, model.replace({"groups": turned}), model.replace({"yield_is": "catch"})]
    stacked = AgeStructured.stack(models)(
        np.arange(3), {k: v.repeat(3) for k, v in harvest.items()}
    )
    assert list(stacked.yield_) == [each.equilibrium(harvest).yield_[0] for each in models]
    assert stacked.yield_[0] != stacked.yield_[1]


@pytest.fixture
def sexes(small):
    """Females that lay 10 eggs a unit of mature weight, and heavier males that die sooner."""
    table = small["at_age"]
    output = 10 * np.multiply(table.pop("maturity"), table["weight"])
    table["spawning_output"] = [*output, *0 * output]
    table["weight"] = [*table["weight"], *np.multiply(table["weight"], 1.5)]
    table["natural_mortality"] = [*table["natural_mortality"], *[0.5] * 5]
    return small | {"groups": SEXES}


def test_steepness_holds_for_the_summed_ssb(sexes):
    curve = {"curve": "beverton_holt", "steepness": 0.7, "unfished_recruitment": 800}
    found = AgeStructured(**sexes | {"recruitment": curve}).equilibrium(one(F=0))
    assert (found.extra["recruits"][0], found.r0[0]) == pytest.approx((800, 4 * 0.7 / 0.3))


def test_adults_are_inferred_and_males_mature_as_the_females_do(sexes):
    model, maturity = AgeStructured(**sexes), [0, 0.3, 0.8, 1, 1]
    told = model.replace({"at_age.adult": maturity})
    for each in (model, model.replace({"at_age.maturity": maturity + [0] * 5})):
        found, expected = (m.equilibrium(one(F_J=0.1, F_A=0.4)) for m in (each, told))
        assert found.yield_ == pytest.approx(expected.yield_)
        assert found.juvenile_share == pytest.approx(expected.juvenile_share)
        assert any("of male is 0" in text for text in each.assumptions())


def test_discards_weigh_as_the_landings_unless_they_have_a_weight(small):
    small["at_age"] |= {"landed_fraction": [0.25] * 5, "landings_weight": [2] * 5}
    model = AgeStructured(**small)
    light = model.replace({"at_age.discards_weight": [1] * 5})
    for each, catch_per_landing in ((model, 4), (light, 2.5)):
        row = (
            hf.Study(model=each, decisions={"F": [0, 1]})
            .evaluate({"F": 0.2}, ["yield", "catch", "mean_catch"])
            .iloc[0]
        )
        assert [row["catch"], row["mean_catch"]] == pytest.approx(
            [catch_per_landing * row["yield"]] * 2
        )
        assert any("weigh as the landings" in text for text in each.assumptions()) == (
            each is model
        )


def test_starting_from_an_ssb_and_the_productivity_check(sexes):
    model = AgeStructured(**sexes | {"recruitment": {"curve": "hockey_stick", "a": 0.2, "b": 1e9}})
    for numbers in (None, [5, 4, 3, 2, 1], range(10)):
        started = starting_from(model.replace({"at_age.numbers": numbers}), 700)
        draws = started.draw(1, 1, np.random.default_rng(1))
        assert started.simulate(one(F=0), draws, 1, "initial").ssb.item() == pytest.approx(700)
    found = ProductivityCheck(model, {"F": 0.3}).at(
        0.2, SsbInterval(0, 50, 90), SsbInterval(7, 0, 1e9)
    )
    assert found["end_upper"] == pytest.approx(90 * found["growth_rate"] ** 7)


def test_stability_holds_among_eight_nearly_equal_groups(pgy_age):
    changes = {"recruitment.curve": "ricker", "plus_group": True, "life_history.survival": 0.95}
    table = pgy_age.replace(changes).table
    M = np.outer(1 + 1e-7 * np.arange(8), table["natural_mortality"]).ravel()
    split = {"life_history": None, "at_age": {**table, "natural_mortality": M}}
    harvest = {"F": np.linspace(0.02, 0.9, 12), "B_trigger": np.zeros(12)}
    seen = set()
    for steepness in (3, 100):
        model = pgy_age.replace(changes | {"recruitment.steepness": steepness})
        grouped = model.replace(split | {"groups": dict.fromkeys("abcdefgh", 0.125)})
        for trigger in (0, model.equilibrium(one(F=0)).ssb[0] / 2):
            harvest["B_trigger"][:] = trigger
            status = model.equilibrium(harvest).status
            assert list(grouped.equilibrium(harvest).status) == list(status)
            seen |= set(status)
    assert {Status.OK, Status.UNSTABLE} <= seen


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"groups.male": 0.5},
            "^groups: the shares of recruits add up to 0.9. Make them add up to 1.$",
        ),
        ({"groups": None}, "10 values for 5 ages.*name the groups"),
        ({"groups": {"female": 0, "male": 1}}, "no group that spawns gets any recruits"),
        ({"at_age.weight": [1] * 7}, "7 values for 5 ages.*or 10"),
        ({"at_age.weight": [1] * 6 + [-1] * 4}, "'weight' is -1 at age 2 of male"),
        ({"at_age.natural_mortality": [1] * 9 + [0]}, "0 in the plus group"),
        ({"at_age.spawning_output": None}, "'maturity' is missing"),
        ({"at_age.spawning_output": [0] * 5}, "nothing spawns"),
        ({"biology_years": [{"maturity": [1] * 5}]}, "would change nothing"),
    ],
)
def test_bad_groups_are_refused(sexes, changes, message):
    with pytest.raises(InputError, match=message):
        AgeStructured(**sexes).replace(changes)
