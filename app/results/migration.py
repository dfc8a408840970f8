"""Bringing the record of an earlier release up to the present format.

Each step only adds what is missing, so a record may pass through it twice. Earlier formats left
much to be told from names and kinds, and this is the one place that still does so.
"""

import re
from collections.abc import Mapping
from typing import Any

from harvestfront.problems.metric_names import describe_by_name

Keys = dict[str, Any]

_RATE = re.compile(r"F(_.+)?")


def migrated(record: Mapping[str, Any]) -> Keys:
    """A record with every key of the present format. Its `format` stays as it was stored."""
    current = dict(record)
    if current["format"] < 2:
        current = _to_format_2(current)
    if current["format"] < 3:
        current = _to_format_3(current)
    return current  # format 4 only added keys that have defaults


def _to_format_2(record: Keys) -> Keys:
    """Format 1 has no notes. Its warnings are among the assumptions, marked by a prefix."""
    warnings = [
        {"level": "warning", "subject": "data", "text": text.removeprefix("Warning: ")}
        for text in record.get("assumptions", ())
        if text.startswith("Warning: ")
    ]
    return {"notes": warnings, **record}


def _to_format_3(record: Keys) -> Keys:
    """Format 3 declares what each column is, and states facts about the model and its MSY."""
    loop, simulation = record.get("closed_loop"), record["study"]["simulation"]
    columns = {
        name: _with_declaration(name, column, in_loop=bool(loop))
        for name, column in record["columns"].items()
    }
    added: Keys = {"model": _model_facts(record["study"]["model"]), "stock_size": "ssb"}
    changed: Keys = {"columns": columns}
    if loop:
        yardstick = {"fishing": "constant F", "knowledge": "perfect knowledge"}
        changed["msy"] = {"is_own_strategy": False, **yardstick, **record["msy"]}
        others = {name: {"rate": _is_rate(name), **one} for name, one in loop["columns"].items()}
        changed["closed_loop"] = loop | {"columns": others}
        added["stock_size"] = "mean_ssb"
        if simulation["start"] == "initial":
            last = simulation["years"]
            added["period"] = [last - simulation["keep_years"] + 1, last]
    return added | record | changed


def _is_rate(name: str) -> bool:
    """Whether an earlier release took a decision of this name for a rate of fishing."""
    return bool(_RATE.fullmatch(name))


def _with_declaration(name: str, column: Keys, in_loop: bool) -> Keys:
    """A stored column's keys, with the declaration that its name implied before format 3.

    Only metrics had a `better` key.
    """
    if "better" not in column:
        return {"kind": "decision", "rate": _is_rate(name), **column}
    known = describe_by_name(name, in_loop)
    declaration = {
        "role": known.role,
        "stock": known.stock,
        "description": known.description,
        "measure": known.measure,
        "window": known.window,
        "summary": known.summary,
    }
    return {"kind": "metric", **declaration, **column}


def _model_facts(model: Keys) -> Keys:
    """The record's facts about the model, worked out from a stored `[model]` table."""
    kind = model.get("kind", "custom")
    facts: Keys = {"name": kind.replace("_", "-")}
    if kind in ("age_structured", "density_dependent"):
        facts["fbar_ages"] = model.get("fbar_ages")
    if kind == "age_structured":
        facts |= {
            "spr_thresholds_apply": True,
            "has_age_table": bool(model.get("at_age")),
            "fleet_shares": model.get("fleet_shares", {}),
            "yield_is": model.get("yield_is", "landings"),
            "rule": model.get("management", {}).get("rule"),
        }
    return facts


def stored_age_columns(study: Keys) -> tuple[Mapping[str, list[float]], list[str]]:
    """The columns by age and the groups in a stored study, for a result with no `by_age` table."""
    return study["model"]["at_age"], list(study["model"].get("groups", ()))
