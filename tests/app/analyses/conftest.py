import pytest
from discarding_stock import CURVE, TABLE

import harvestfront as hf


@pytest.fixture(scope="session")
def discarded():
    """A made-up study of six ages with discards, and no management."""
    model = {"kind": "age_structured", "at_age": TABLE, "recruitment": CURVE}
    return hf.Study(model=model, targets={"b_lim": 700}, decisions={"F": [0, 1]})


@pytest.fixture(scope="session")
def managed(discarded):
    """The same stock under quotas, with strategies of three kinds of rule."""
    history = {"index": [1500, 1300, 1100, 1000, 1100], "catch": [300, 280, 260, 240, 250]}
    return discarded.with_overrides(
        {
            "model.management": {"initial_F": 0.3, "history": history},
            "objectives": ["mean_catch", "risk"],
            "decisions.B_trigger": [0, 3000],
            "strategies": {
                "plan": {"F": 0.3, "B_trigger": 1500},
                "fixed": {"rule": "constant_catch", "quota": 200},
                "survey": {"rule": "chr", "multiplier": 0.8},
            },
            "simulation": {"start": "initial", "years": 20, "keep_years": 10, "replicates": 64},
            "search": {"population": 12, "generations": 3},
        }
    )


@pytest.fixture(scope="session")
def managed_result(managed):
    return managed.run()


@pytest.fixture(scope="session")
def managed_folder(managed_result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("managed") / "result"
    managed_result.save(folder)
    return folder
