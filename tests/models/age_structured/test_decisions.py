import numpy as np
import pytest

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.errors import InputError

FLEETS = ["chile_industrial", "chile_artisanal", "argentina_longline", "argentina_artisanal"]


def at(model, **decisions):
    return model.equilibrium({name: np.array([value], float) for name, value in decisions.items()})


def with_selectivity(small, selectivity):
    return AgeStructured(**{**small, "at_age": {**small["at_age"], "selectivity": selectivity}})


@pytest.mark.parametrize(
    ("decisions", "F_at_age"),
    [
        ({"F_J": 0.1, "F_A": 0.3}, [0.1, 0.16, 0.26, 0.3, 0.3]),
        ({"F": 1, "delta_rec": 39}, [0, 0, 0.75, 1, 0.8]),
        ({"F": 1, "delta_rec": 5}, [0.1, 0.5, 1, 1, 0.8]),
        ({"F_J": 0.2, "F_A": 0.2, "delta_rec": 18}, [0.1, 0.2, 0.2, 0.2, 0.2]),
        ({"F_age_2": 0.7, "F_age_4_5": 0.3}, [0, 0.7, 0, 0.3, 0.3]),
    ],
)
def test_decisions_give_these_rates_at_age(small, decisions, F_at_age):
    found, expected = (
        at(AgeStructured(**small), **decisions),
        at(with_selectivity(small, F_at_age), F=1),
    )
    assert (found.yield_, found.ssb) == (
        pytest.approx(expected.yield_),
        pytest.approx(expected.ssb),
    )


def test_fbar_ages_rescale_the_selectivity(small):
    rescaled = AgeStructured(**small, fbar_ages=(2, 3))
    assert at(rescaled, F=0.3).yield_ == pytest.approx(at(AgeStructured(**small), F=0.4).yield_)


@pytest.mark.parametrize("fbar_ages", [None, (8, 12)])
@pytest.mark.parametrize(
    "rates", [[f"F_{fleet}" for fleet in FLEETS], [f"F_age_{age}" for age in range(3, 31)]]
)
def test_current_pattern_is_the_models_own(toothfish, rates, fbar_ages):
    model = toothfish.replace({"fbar_ages": fbar_ages})
    pattern = model.patterns(rates)["current pattern"]
    found, expected = at(model, **{name: 0.1 * pattern[name] for name in rates}), at(model, F=0.1)
    assert found.ssb == pytest.approx(expected.ssb)
    for fleet in FLEETS:
        assert found.extra[f"yield_{fleet}"] == pytest.approx(expected.extra[f"yield_{fleet}"])
    assert sum(found.extra[f"yield_{fleet}"] for fleet in FLEETS) == pytest.approx(found.yield_)


def test_fleets_compete_and_land_their_own_shares():
    table = {"age": [1, 2], "natural_mortality": [0.2, 0.2], "maturity": [1, 1], "weight": [1, 3]}
    fleets = {"selectivity_net": [1, 1], "selectivity_line": [0, 1]}
    model = AgeStructured(
        at_age={**table, **fleets, "landed_fraction_net": [0.5, 1]},
        plus_group=False,
        recruitment={"curve": "beverton_holt", "a": 1, "b": 0},
    )
    found = at(model, F_net=0.3, F_line=0.5).extra
    older = 3 * np.exp(-0.5) * (1 - np.exp(-1))
    assert found["yield_line"] == pytest.approx(0.5 * older)
    assert found["yield_net"] == pytest.approx(0.3 * older + 0.5 * 0.3 / 0.5 * (1 - np.exp(-0.5)))
    assert set(model.extra_metrics()) == {*found, "mean_catch"}


def test_limits_of_the_decisions(small):
    small["at_age"]["selectivity"] = [0, 0.5, 0.5, 0.5, 0.5]
    offered = AgeStructured(**small, catch="fraction").decisions()
    assert [offered[name].upper for name in ("F", "F_J", "F_age_3", "delta_rec")] == [2, 1, 1, 60]
    assert AgeStructured(**small, plus_group=False).decision("delta_rec").upper == 72
    others = [name for name, d in offered.items() if not d.is_rate]
    assert others == ["delta_rec", "B_trigger", "B_cutoff"]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["F_chile_artisanal"], "Add F_chile_industrial, F_argentina_longline"),
        (["F", "F_age_4"], "F and F_age_4 both set the fishing"),
        (["F_age_4_9", "F_age_9"], "F_age_4_9 and F_age_9 both cover age 9"),
        (["F_age_4", "F_age_4_4"], "both cover age 4"),
        (["F_age_31"], "1 ≤ a ≤ b ≤ 30"),
        (["F_age_9_4"], "does not name ages"),
        (["F_J", "F_A", "F_age_4"], "F_J and F_A replace F_age_4"),
        (["B_trigger"], "Add F"),
        (["F", "Btrigger"], "Did you mean 'B_trigger'"),
    ],
)
def test_decisions_that_make_no_strategy(toothfish, names, message):
    with pytest.raises(InputError, match=message):
        toothfish.check_decisions(names)
