"""The groups of fleets that `new` proposes."""

import numpy as np
import pandas as pd

from harvestfront.starter.mixed_groups import propose_groups


def shares(catches):
    table = pd.DataFrame(catches, index=["cod.27", "sole.27"], dtype=float).T
    return table / table.sum()


def as_sets(proposal):
    return {name: set(fleets) for name, fleets in proposal.groups.items()}


def test_a_few_fleets_need_no_groups():
    assert propose_groups(shares({"a": (1, 2), "b": (2, 1)}), {}, 8, ()).groups == {}


def test_gears_are_split_by_country_and_small_ones_are_pooled():
    catches = {
        "FR_Otter_10": (30, 5),
        "FR_Otter_24": (20, 5),
        "IE OTB": (20, 0),
        "ES_Otter": (9, 0),
        "BE_BeamTrawl": (5, 70),
        "Vessels 7": (15, 19),
        "IE_Pots": (0, 1),
        "Unknown": (1, 0),
    }
    proposal = propose_groups(shares(catches), {"Vessels 7": "GNS_DEF_27.7"}, 5, {"beam"})
    assert as_sets(proposal) == {
        "otter_FR": {"FR_Otter_10", "FR_Otter_24"},
        "otter_rest": {"IE OTB", "ES_Otter"},
        "beam_group": {"BE_BeamTrawl"},
        "nets": {"Vessels 7"},
        "other": {"IE_Pots", "Unknown"},
    }


def test_names_that_say_nothing_are_grouped_by_what_they_catch():
    kinds = [(10, 0), (0, 10), (10, 10)]
    sizes = np.random.default_rng(1).uniform(1, 2, 12)
    catches = {f"F{i}": np.multiply(kinds[i % 3], size) for i, size in enumerate(sizes)}
    proposal = propose_groups(shares(catches | {"F99": (0.1, 0)}), {}, 4, ())
    groups = {frozenset(fleets): name for name, fleets in proposal.groups.items()}
    assert groups[frozenset({"F0", "F3", "F6", "F9"})] == "mainly_cod"
    assert groups[frozenset({"F1", "F4", "F7", "F10"})] == "mainly_sole"
    assert "_and_" in groups[frozenset({"F2", "F5", "F8", "F11"})]
    assert groups[frozenset({"F99"})] == "other"
