"""Study: loading one, and all that can be asked of it."""

import logging
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from harvestfront.analyses import strategies as named
from harvestfront.analyses.progress import showing_progress
from harvestfront.api.result import Result, load_result, save_result
from harvestfront.models.base import Model
from harvestfront.models.errors import place
from harvestfront.models.mixed_fishery import MixedFishery
from harvestfront.models.printable import escape_control_characters
from harvestfront.problems.space import Strategy
from harvestfront.results.record import RECORD_FILE, read_record
from harvestfront.results.stock import msy_doubts
from harvestfront.study.setup import Setup
from harvestfront.study.study_file import find_study, read_study
from harvestfront.study.study_source import StudySource

if TYPE_CHECKING:
    from harvestfront.problems.problem import HarvestProblem

Strategies = Mapping[str, Any] | pd.DataFrame
Wanted = str | Strategy | Sequence[str | Strategy] | None

_log = logging.getLogger("harvestfront")


def load_study(source: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> "Study":
    """A study from a bundled name, a folder, a `.toml` file or a result folder.

    `overrides` changes dotted keys, as in `{"model.recruitment.steepness": 0.5}`. A value of None
    removes its key.
    """
    path = find_study(source)
    if path.name == RECORD_FILE:
        _, run = read_record(path.parent)
        written = StudySource.of_result(run.study.table, path, run.notes, run.derivations)
    else:
        written = StudySource(read_study(path), path)
    return Study.__new__(Study)._open(written, overrides or {})


class Study:
    """A study, built from the keys of a study file. `model` is a table or a Model.

    >>> from harvestfront import StageStructured
    >>> study = Study(model=StageStructured(), decisions={"F": [0, 2]})
    >>> study.evaluate({"F": [0.8]}, metrics=["yield"]).round(6)
         F status     yield
    0  0.8     ok  0.285056
    """

    def __init__(self, **keys: Any) -> None:
        self._open(StudySource(keys), {})

    def _open(self, written: StudySource, overrides: Mapping[str, Any]) -> "Study":
        """Apply the overrides to a study's keys, resolve them, and return this study."""
        with place(written.path):
            self._written = written.changed(overrides)
            self._setup = Setup.of(self._written)
        return self

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {self.model.kind}, {', '.join(self._setup.space.limits)}>"

    @property
    def title(self) -> str:
        """The study's title, as its results show it."""
        return self._setup.title

    @property
    def model(self) -> Model:
        """The model in `[model]`, which any scenarios are changes to."""
        return self._setup.model

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes on the findings and assumptions made in reading the data, in any scenario."""
        return tuple(escape_control_characters(str(note)) for note in self._setup.notes)

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Study":
        """A new study with some dotted keys changed."""
        return type(self).__new__(type(self))._open(self._written, overrides)

    def evaluate(
        self, strategies: Strategies, metrics: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """The status and metrics of strategies, given as a list of values for each decision.

        Any of the model's decisions may be used, inside the study's bounds or not. Monte Carlo
        metrics come with `<metric>_se`. By default, the metrics are those that a run reports.
        """
        given = {str(name): values for name, values in strategies.items()}
        return named.evaluate(self._setup, given, _as_list(metrics))

    def reference_points(self, stochastic: bool = False, *, ices: bool = False) -> pd.DataFrame:
        """One row for each reference point. One that does not exist says why in `note`.

        `ices` gives ICES's set instead, and `attrs["notes"]` has any warnings on it as a whole.
        """
        if ices:
            from harvestfront.analyses.ices import ices_points

            return ices_points(self._setup)
        return named.reference_points(self._setup, stochastic)

    def strategies_at(self, wanted: Sequence[str | Strategy]) -> dict[str, Strategy]:
        """Strategies by name, each given as decisions or a strategy's or reference point's name."""
        return named.strategies_at(self._setup, wanted)

    def problem(self) -> "HarvestProblem":
        """The study as a vectorised pymoo Problem, for use with any pymoo algorithm."""
        from harvestfront.problems.problem import HarvestProblem

        self._setup.check_persists()
        return HarvestProblem.from_evaluator(self._setup.evaluator, self._setup.goals)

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

        folder = None if out is None else Path(out)
        found = run_study(self._setup, jobs, scheduler, folder, resume, progress, save_result)
        named.warn(msy_doubts(found))
        return Result(found.tables, found.record)

    def compare(
        self,
        at: Sequence[str | Strategy] = (),
        result: "Result | str | PathLike[str] | None" = None,
        metrics: Sequence[str] | None = None,
        *,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Compare the study's strategies, those in `at` and MSY with the front, a row for each.

        Where one is dominated, `front_<name>` describes the strategy that beats it, and
        `gain_<objective>` is positive where that is better. The search runs unless `result` is
        given.
        """
        from harvestfront.analyses.comparison import compare

        def get_result() -> Result:
            """The result that was given, or else that of a new run."""
            found = self.run(progress=progress) if result is None else result
            return found if isinstance(found, Result) else load_result(found)

        with showing_progress(progress, stages=True):
            return compare(self._setup, _as_list(at), _as_list(metrics), get_result, result is None)

    def project(
        self,
        strategies: Wanted = None,
        years: int = 50,
        *,
        target: float | None = None,
        start_ssb: float | None = None,
        start_year: int = 0,
        band: float = 0.9,
        catch: float | Sequence[float] = (),
        landings: bool = False,
        summary: bool = False,
        figure: str | PathLike[str] | None = None,
    ) -> pd.DataFrame:
        """Project the stock under strategies, with a row for each strategy and year.

        With `summary` there is one row for each strategy.
        A strategy is a mapping of decisions, one of the study's names or a reference point; by
        default, all that the study names. Series are medians, and `_lower` to `_upper` holds `band`
        of the replicates. The starting state has the year `start_year`, and `start_ssb` rescales
        it. `target` is the SSB that `recovery_time` waits for, in place of the study's. Each
        scenario of a study is projected by itself. `attrs["notes"]` says what was assumed.
        `catch` fixes the catch of the first year or years, or with `landings` the landings.

        A mixed fishery has rows for each assessed stock, with its own `b_lim` and `risk`.
        """
        from harvestfront.analyses.projection import Options, project
        from harvestfront.analyses.projection_mixed import project_stocks

        given = {"years": years, "target": target, "start_ssb": start_ssb, "start_year": start_year}
        options = Options.parse({**given, "band": band, "catch": catch, "landings": landings})
        is_mixed = isinstance(self.model, MixedFishery)
        tabulate = project_stocks if is_mixed else project
        by_year, by_strategy = tabulate(self._setup, _as_list(strategies), options)
        if figure is not None:
            from harvestfront.outputs.figures.projection import projection_figure
            from harvestfront.outputs.figures.saving import save_figure
            from harvestfront.outputs.figures.stock_paths import stock_paths_figure

            if is_mixed:
                drawn = stock_paths_figure(by_year, self.title, self.model, band)
            else:
                goal = options.target or self._setup.spec.targets.recovery_target
                drawn = projection_figure(by_year, self.title, self.model, goal, band)
            save_figure(drawn, figure)
        return _log_notes(by_strategy if summary else by_year)

    def catch_options(
        self,
        strategies: Wanted = None,
        *,
        catch: float | Sequence[float] = (),
        landings: bool = False,
        start_ssb: float | None = None,
        start_year: int = 0,
        by: str | None = None,
    ) -> pd.DataFrame:
        """A table of catch options. `attrs["notes"]` says what was assumed.

        With `[forecast]`, they are for the advice year, and the row `advice` is the headline.
        Without it, they are for the first year whose catch is not fixed by `catch`. There is a row
        for each strategy, among which `{"quota": 300}` is a catch. Zero catch, the current F, MSY
        and other usual options follow. The other arguments are those of `project`.

        A mixed fishery gets ICES's scenarios, such as `min`, `max` and `sq_E`, and the strategies.
        `by` chooses its table: "stock" (the default), "fleet", "quota" or "catch".
        """
        from harvestfront.analyses.catch_options import catch_options
        from harvestfront.analyses.projection import Options

        given = {"catch": catch, "landings": landings, "start_ssb": start_ssb}
        options = Options.parse({**given, "start_year": start_year})
        return catch_options(self._setup, _as_list(strategies), options, by)

    def productivity(
        self,
        intervals: str | Path | pd.DataFrame,
        strategies: Wanted = None,
        *,
        between: tuple[int, int] | None = None,
        slopes: Sequence[float] | None = None,
        figure: str | PathLike[str] | None = None,
    ) -> pd.DataFrame:
        """Test which slopes of a hockey stick take SSB from one assessed interval to another.

        `intervals` has the columns year, lower and upper. Each year is projected to the next one
        listed, or only from the first to the second of `between`. `agreement` is the share of
        starts that end within the later interval. By default, `slopes` spans all that have any
        agreement.
        """
        from harvestfront.analyses.productivity import productivity

        table = productivity(self._setup, intervals, _as_list(strategies), between, slopes)
        if figure is not None:
            from harvestfront.outputs.figures.projection import agreement_figure
            from harvestfront.outputs.figures.saving import save_figure

            save_figure(agreement_figure(table, self.title), figure)
        return _log_notes(table)

    def sensitivity(
        self,
        ranges: Mapping[str, Sequence[float]] | None = None,
        *,
        values: Mapping[str, Sequence[Any]] | None = None,
        method: str = "sweep",
        outputs: Sequence[str] | None = None,
        at: str | Strategy = "msy",
        levels: int = 5,
        samples: int = 128,
        jobs: int | None = None,
        scheduler: str | None = None,
        figure: str | PathLike[str] | None = None,
    ) -> pd.DataFrame:
        """Vary parameters over `ranges` or through listed `values`, and tabulate the effect.

        `method` is `sweep` (one at a time), `factorial` (variance shares) or `sobol`. An output is
        a column of a reference point, such as `msy.F`, which is found again in every run, or a
        metric of the fixed strategy `at`. A range has `levels` levels, or `samples` base samples
        for `sobol`.
        """
        from harvestfront.analyses.sensitivity import sensitivity

        design = (method, outputs, at, levels, samples)
        table, labels = sensitivity(self._setup, ranges, values, *design, jobs, scheduler)
        if figure is not None:
            from harvestfront.outputs.figures.saving import save_figure
            from harvestfront.outputs.figures.sensitivity import sensitivity_figure

            save_figure(sensitivity_figure(table, labels, self.title), figure)
        return table


def _as_list(given: Any) -> Any:
    """A single name or strategy as a list of one. Anything else is unchanged."""
    return [given] if isinstance(given, str | Mapping) else given


def _log_notes(table: pd.DataFrame) -> pd.DataFrame:
    """Log the notes that a table carries, and return the table."""
    for text in table.attrs["notes"]:
        _log.info(text)
    return table
