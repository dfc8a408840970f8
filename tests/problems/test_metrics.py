import pickle

import numpy as np
import pytest

import harvestfront as hf
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.settings import MetricSettings

SIMULATION = {"years": 12, "keep_years": 5, "replicates": 40}


class Priced(hf.AgeStructured):
    """Sells its yield at a price that falls with the year's recruits."""

    kind: str = "priced"

    def extra_metrics(self):
        sales = hf.SeriesMetric(
            "Sales", "€", series=("yield", "price"), value=np.multiply, failed=0
        )
        return {"sales": sales, "lost": hf.SeriesMetric("Lost", series=("absent",))}

    def simulate(self, harvest, draws, keep_years, start, detail=False):
        paths = super().simulate(harvest, draws, keep_years, start, detail)
        more = {"price": 1000 / paths.detail["recruits"]} if detail else {}
        return hf.Paths(paths.yield_, paths.ssb, more)


def study_of(model, **more):
    return hf.Study(model=model, decisions={"F": [0, 1]}, simulation=SIMULATION, **more)


def test_a_model_adds_a_series_and_a_metric_of_it(small_stock):
    model = Priced(**small_stock(sigma=0.5))
    draws = model.draw(12, 40, np.random.default_rng([1, 0, 4, 0]))
    paths = model.simulate({"F": np.array([0.2])}, draws, 5, "equilibrium", detail=True)
    by_replicate = (paths.yield_ * paths.detail["price"])[0].mean(axis=0)
    row = study_of(model).evaluate({"F": [0.2]}, ["sales", "mean_yield"]).iloc[0]
    assert row["sales"] == pytest.approx(by_replicate.mean())
    assert row["sales_se"] == pytest.approx(by_replicate.std(ddof=1) / np.sqrt(40))
    assert row["mean_yield"] == pytest.approx(paths.yield_.mean())


def test_a_models_own_metric_is_summarised_over_scenarios(small_stock):
    models = [Priced(**small_stock(sigma=0.5, a=a) | {"kind": "priced"}) for a in (1000, 700)]
    alone = [study_of(one).evaluate({"F": [0.2]}, ["sales"])["sales"][0] for one in models]
    study = study_of(
        models[0], scenarios={"rich": {}, "poor": {"model": {"recruitment": {"a": 700}}}}
    )
    row = study.evaluate({"F": [0.2]}, ["sales", "sales_worst"]).iloc[0]
    assert [row["sales"], row["sales_worst"]] == pytest.approx([np.mean(alone), min(alone)])


def test_a_series_that_the_model_lacks_is_named(small_stock):
    with pytest.raises(hf.InputError, match="no series absent"):
        study_of(Priced(**small_stock())).evaluate({"F": [0.2]}, ["lost"])


def test_only_the_series_that_are_needed_are_asked_for(small_stock):
    asked = []

    class Watched(hf.AgeStructured):
        def series(self, harvest, draws, keep_years, start, names):
            asked.append((set(names), keep_years))
            return super().series(harvest, draws, keep_years, start, names)

    measurer = Measurer(Watched(**small_stock()), MetricSettings(simulation=SIMULATION))
    measurer.measure({"F": np.array([0.2])}, ["mean_ssb", "median_ssb", "yield"])
    assert asked == [({"ssb"}, 5)]


def test_a_used_measurer_can_be_sent_to_a_worker(small_stock):
    measurer = Measurer(Priced(**small_stock(sigma=0.5)), MetricSettings(simulation=SIMULATION))
    job = {"F": np.array([0.2])}, ["sales", "spr"]
    here = measurer.measure(*job)
    assert pickle.loads(pickle.dumps(measurer)).measure(*job) == here
