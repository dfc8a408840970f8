"""A stock, the levers that management has, and what it wants: the front door of the package."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from harvestfront.analyses.comparison import compare
from harvestfront.analyses.productivity import productivity
from harvestfront.analyses.projection import project
from harvestfront.analyses.sensitivity import sensitivity
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.parameters import with_changes
from harvestfront.outputs.exports import export, write_presentation
from harvestfront.outputs.findings import statements
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.reference.stochastic import STOCHASTIC_NAMES
from harvestfront.problems.reference.table import UNDEFINED, equilibrium_table, stochastic_table
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import as_table
from harvestfront.results.data import ResultData
from harvestfront.results.folder import replacing
from harvestfront.results.record import result_folder
from harvestfront.results.storage import read_result, write_result
from harvestfront.study.scenarios import place
from harvestfront.study.setup import Setup
from harvestfront.study.study_file import find_study, read_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from harvestfront.analyses.choice import Choice
    from harvestfront.analyses.requirements import Limits
    from harvestfront.problems.problem import HarvestProblem

Strategies = Mapping[str, Any] | pd.DataFrame


def load_study(source: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> "Study":
    """A study from a bundled name, a folder, a `.toml` file or a result folder.

    `overrides` changes dotted keys, as in `{"model.recruitment.steepness": 0.5}`. A value of None
    removes its key.
    """
    path = find_study(source)
    return Study._changed(read_study(path), overrides or {}, path)


class Study:
    """A study, built from the keys of a study file. `model` is a table or a Model.

    >>> from harvestfront import StageStructured
    >>> study = Study(model=StageStructured(), decisions={"F": [0, 2]})
    >>> study.evaluate({"F": [0.8]}, metrics=["yield"]).round(6)
         F status     yield
    0  0.8     ok  0.285056
    """

    compare = compare
    productivity = productivity
    project = project
    sensitivity = sensitivity

    def __init__(self, **keys: Any) -> None:
        self._build(keys, None)

    @classmethod
    def _changed(
        cls, table: Mapping[str, Any], overrides: Mapping[str, Any], path: Path | None
    ) -> "Study":
        study = cls.__new__(cls)
        with place(path):
            study._build(with_changes(table, overrides), path)
            listed = study._setup.spec.scenarios.values()
            for key in overrides:
                if key.startswith("model.") and listed and all(one.complete for one in listed):
                    raise InputError(
                        f"every scenario is a whole model of its own, so {key} would change none "
                        f"of them. Set scenarios.NAME.{key}, or use the study that was run."
                    )
        return study

    def _build(self, table: Mapping[str, Any], path: Path | None) -> None:
        self._table, self._path = table, path
        self._folder = path.parent if path else Path()
        self._setup = Setup.from_table(table, self._folder)

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {self.model.kind}, {', '.join(self._setup.space.limits)}>"

    @property
    def title(self) -> str:
        return self._setup.spec.title or "Untitled study"

    @property
    def model(self) -> Model:
        """The model in `[model]`, which any scenarios are changes to."""
        return self._setup.model

    @property
    def notes(self) -> tuple[str, ...]:
        """What was found and assumed in reading the data."""
        return tuple(map(str, self._setup.notes))

    @cached_property
    def _evaluator(self) -> Evaluator:
        return self._setup.evaluator()

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Study":
        """A new study with some dotted keys changed."""
        table = dict(self._table)
        if isinstance(table["model"], Model) and any(key.startswith("model.") for key in overrides):
            table["model"] = self.model.model_dump(exclude_unset=True) | {"kind": self.model.kind}
        return self._changed(table, overrides, self._path)

    def evaluate(
        self, strategies: Strategies, metrics: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """The status and metrics of strategies, given as a list of values for each decision.

        Any of the model's decisions may be used, inside the study's bounds or not. Monte Carlo
        metrics come with `<metric>_se`. By default, the metrics are those that a run reports.
        """
        harvest = self._setup.harvest({str(name): one for name, one in strategies.items()})
        if isinstance(metrics, str):
            metrics = [metrics]
        names = list(self._setup.reported(self._evaluator) if metrics is None else metrics)
        self._evaluator.check(names)
        return self._tidy(as_table(harvest, self._evaluator.evaluate(harvest, names)))

    def reference_points(self, stochastic: bool = False) -> pd.DataFrame:
        """One row for each reference point. One that does not exist says why in `note`."""
        with place(self._path):
            self._setup.check_bounded(self._evaluator)
        table = equilibrium_table(self._evaluator, self._setup.spec.observed)
        if stochastic:
            table = pd.concat([table, stochastic_table(self._evaluator)], ignore_index=True)
        return self._tidy(table[[*table.columns.drop(["status", "note"]), "status", "note"]])

    def strategies_at(self, wanted: Sequence[str | Strategy]) -> dict[str, Strategy]:
        """Strategies by name, from decisions, the study's own names or reference points."""
        named, found = self._setup.spec.strategies, {}
        points: dict[bool, pd.DataFrame] = {}
        for one in wanted:
            if not isinstance(one, str):
                strategy = self._complete(one)
                found[",".join(f"{key}={value:.15g}" for key, value in one.items())] = strategy
            elif one in named:
                found[one] = self._complete(named[one])
            else:
                stochastic = one.lower() in STOCHASTIC_NAMES
                if stochastic not in points:
                    points[stochastic] = self.reference_points(stochastic).set_index("name")
                found[one] = self._reference_strategy(one, points[stochastic])
        return found

    def problem(self) -> "HarvestProblem":
        """The study as a vectorised pymoo Problem, for use with any pymoo algorithm."""
        from harvestfront.problems.problem import HarvestProblem

        self._check_persists()
        return HarvestProblem(self._evaluator, self._setup.goals(self._evaluator))

    def run(
        self,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        out: str | PathLike[str] | None = None,
        resume: bool = False,
        progress: bool = False,
    ) -> "Result":
        """Search for the front, and trace the PGY region.

        `jobs` spreads the work over processes, and `scheduler` over a Dask cluster; the tables are
        the same either way. With `out`, the run keeps a checkpoint, which `resume` continues from,
        and saves its result there.
        """
        from harvestfront.analyses.run import run_study

        return run_study(
            self, jobs, scheduler, None if out is None else Path(out), resume, progress
        )

    def _check_persists(self) -> None:
        with place(self._path):
            self._setup.check_persists(self._evaluator)

    def _complete(self, strategy: Strategy) -> Strategy:
        return {name: float(values[0]) for name, values in self._setup.harvest(strategy).items()}

    def _reference_strategy(self, name: str, points: pd.DataFrame) -> Strategy:
        if name.lower() not in points.index:
            known = [*self._setup.spec.strategies, *points.index, *STOCHASTIC_NAMES]
            raise InputError(
                f"there is no strategy or reference point '{name}'. {suggest(name, known)}"
            )
        point: Any = points.loc[name.lower()]
        if point["status"] == UNDEFINED:
            raise InputError(f"the reference point '{name}' does not exist. {point['note']}")
        return {decision: float(point[decision]) for decision in self._setup.space.limits}

    def _tidy(self, table: pd.DataFrame) -> pd.DataFrame:
        """Show whole-number decisions as integers, where every row has one."""
        offered = {**self.model.decisions(), **self._setup.space.limits}
        whole = [name for name in table if name in offered and offered[str(name)].integer]
        return table.astype({name: "int64" for name in whole if table[name].notna().all()})


def load_result(folder: str | PathLike[str]) -> "Result":
    """Open a saved result. Nothing is computed again, and nothing in it is run."""
    return Result(*read_result(result_folder(Path(folder))))


class Result(ResultData):
    """The tables of a run, and all that can be made of them."""

    def summary(self) -> str:
        """The findings and any cautions, in plain words."""
        return "\n".join(statements(self))

    def choose(
        self,
        *,
        min_yield: float | None = None,
        best: str | None = None,
        limits: "Limits | None" = None,
        weights: Mapping[str, float] | None = None,
        knee: bool = False,
    ) -> "Choice":
        """One strategy of the front, with a sentence on what it gains and gives up against MSY.

        `min_yield`, a share of MSY, and `limits`, as in `{"r0": {"min": 2}}`, say which strategies
        qualify. The choice is the `best` of them on one metric, the best by `weights` on several,
        or the `knee`, which is the default.
        """
        from harvestfront.analyses.choice import choose

        return choose(self, min_yield, best, limits, weights, knee)

    def shortlist(
        self, count: int = 5, *, min_yield: float | None = None, limits: "Limits | None" = None
    ) -> pd.DataFrame:
        """Well-spread strategies of the front: without `min_yield`, of its pretty good part."""
        from harvestfront.analyses.choice import shortlist

        return shortlist(self, count, min_yield, limits)

    def figures(self) -> dict[str, "Figure"]:
        """New matplotlib figures, by the names of their files."""
        from harvestfront.outputs.figures.gallery import result_figures

        return result_figures(self)

    def export(
        self,
        folder: str | PathLike[str],
        formats: str | Sequence[str] = ("md", "tex", "svg", "pdf"),
    ) -> list[Path]:
        """Write the tables as xlsx, md or tex and the figures as png, svg or pdf, and list them."""
        return export(
            self, Path(folder), formats.split(",") if isinstance(formats, str) else formats
        )

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the result folder. It replaces an earlier result, and never anything else."""
        with replacing(Path(folder)) as scratch:
            write_presentation(self, scratch)
            write_result(scratch, self.tables, self.record)

    def _repr_html_(self) -> str:
        from harvestfront.outputs.notebook import to_html

        return to_html(self)

    def __repr__(self) -> str:
        return f"<Result {self.record['title']!r}: {len(self.front)} strategies on the front>"
