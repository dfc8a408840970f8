"""The draft of a new study of a mixed fishery: what has been decided for it, and why."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from harvestfront.models.notes import Note
from harvestfront.starter.draft import DraftedStock
from harvestfront.starter.mixed_groups import Proposal
from harvestfront.study.fleet_coverage import OTHER_FLEET


@dataclass(frozen=True)
class FisheryDraft:
    """`mixed_study.py` fills it in, and `mixed_text.py` writes it out."""

    title: str
    source: str
    """The name of the data's folder."""
    reading_keys: dict[str, Any]
    """Those of `[model]` that name the fleets' tables, with the paths of their copies."""
    stocks: dict[str, DraftedStock]
    shares: pd.DataFrame
    """Each fleet's share of each assessed stock's F today, as fleets × stocks."""
    proposal: Proposal
    """With the user's own groups, if any."""
    has_prices: bool
    """Whether every stock's landings have a price."""
    unassessed: list[str]
    """The stocks that the fleets catch and the study lacks, the largest catch first."""
    notes: list[Note]
    """Those on the fishery as a whole. Each stock has its own."""

    @property
    def deciders(self) -> dict[str, list[str]]:
        """The groups, and the table's fleets in no group: each has a decision on its effort."""
        groups = self.proposal.groups
        undecided = {OTHER_FLEET, *(fleet for members in groups.values() for fleet in members)}
        return groups | {fleet: [fleet] for fleet in self.shares.index if fleet not in undecided}
