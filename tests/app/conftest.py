import pytest

import harvestfront as hf

AWKWARD = ["</script>", "=1+1", "$a_b$ | Año_1", "<r>x</r>", "_x0041_ *b* [c](d) 5% \\e #1"]


@pytest.fixture(scope="session")
def awkward():
    """Users' text that is markup somewhere."""
    return AWKWARD


@pytest.fixture(scope="session")
def plain_result():
    """One decision and exact objectives, with awkward text wherever a user can put it."""
    return hf.load_study(
        "toothfish",
        {
            "title": " ".join(AWKWARD),
            "assumptions": AWKWARD,
            "model.units.catch": "$_t|é",
            "objectives": ["yield", "biomass_impact", "r0"],
            "metrics": [],
            "strategies": {name: {"F": 0.15 * place} for place, name in enumerate(AWKWARD)},
            "search": {"population": 20, "generations": 10},
        },
    ).run()
