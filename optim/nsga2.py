"""pymoo's NSGA-II with less bookkeeping. It takes the same path from the same seed."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding


class _FeasibleFirst(RankAndCrowding):  # type: ignore[misc]
    """pymoo's survival, without its slow question to each individual on whether it is feasible."""

    def do(self, problem: Any, population: Any, *, n_survive: int, **options: Any) -> Any:
        violation = np.array([one.CV[0] for one in population])
        kept, failed = population[violation <= 0], population[violation > 0]
        if len(kept):
            kept = self._do(problem, kept, n_survive=min(len(kept), n_survive), **options)
        nearest = failed[np.argsort(violation[violation > 0])]
        return Population.merge(kept, nearest[: n_survive - len(kept)])


class Nsga2(NSGA2):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        super().__init__(survival=_FeasibleFirst(), **options)

    def _set_optimum(self, **options: Any) -> None:
        """The archive keeps the front."""
