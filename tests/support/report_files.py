"""Write an invented Stock Synthesis report to a folder, and read it back."""

import re
from functools import cache
from pathlib import Path

import numpy as np
from invented_report import Invented
from scipy.optimize import minimize_scalar

from harvestfront.models.registry import build_model
from harvestfront.readers.formats import read_assessment
from harvestfront.study.model_data import resolve_model

invented = cache(Invented)


@cache
def text_of(**features):
    return invented(**features).report()


def write(folder, text=None, forecast=True, **features):
    (folder / "Report.sso").write_text(text or text_of(**features))
    if forecast:
        (folder / "Forecast-report.sso").write_text(invented(**features).forecast_report())
    return folder


def model_of(path, **keys):
    return build_model(
        resolve_model({"kind": "age_structured", "data": str(path), **keys}, Path()).model
    )


def points_of(path):
    """Unfished SSB, MSY, and SSB and F at MSY, in the age model."""
    model = model_of(path)

    def at(F):
        return model.equilibrium({"F": np.atleast_1d(F)})

    grid = np.geomspace(0.01, 5, 80)
    best = np.nanargmax(at(grid).yield_)
    F = minimize_scalar(lambda F: -at(F).yield_[0], bounds=grid[[best - 1, best + 1]]).x
    return at(0.0).ssb[0], at(F).yield_[0], at(F).ssb[0], F


def subjects(path, level):
    return {note.subject for note in read_assessment(path).notes if note.level == level}


SURVIVAL = (7, "SR_surv_zfrac", 0.9, "SR_surv_Beta", 3)


def scaled(text, label, factor):
    return re.sub(rf"(?m)^({label}) (\S+)", lambda m: f"{m[1]} {factor * float(m[2])}", text)
