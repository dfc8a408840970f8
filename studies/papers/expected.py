"""What the comparisons are documented to give, so that any change in them is a failure.

Every row agrees, except those in expected.csv. That has our own value for each known difference:
it shows no more than that the difference is still the one that the documentation explains.
"""

from pathlib import Path

import pandas as pd

ROWS = {"riquelme": 83, "lundstrom": 98, "ricouard": 36, "gonzalez-troncoso": 131, "rochet": 113}
VERDICTS = ("agrees", "differs", "not_reproducible")
_DRIFT = 0.02
"""A known difference may move by this share of itself, or by its row's tolerance."""


def surprises(table: pd.DataFrame) -> list[str]:
    """List each verdict, difference or count of rows that is not the documented one."""
    known = pd.read_csv(Path(__file__).with_suffix(".csv"), index_col=["paper", "quantity"])
    found = [
        f"{paper}: there are {len(rows)} comparisons, and should be {ROWS[str(paper)]}."
        for paper, rows in table.groupby("paper")
        if len(rows) != ROWS[str(paper)]
    ]
    exceptions = known.to_dict("index")
    for row in table.to_dict("records"):
        place = f"{row['paper']}, {row['quantity']}"
        expected = exceptions.pop((row["paper"], row["quantity"]), {"verdict": "agrees"})
        if row["verdict"] != expected["verdict"]:
            found.append(
                f"{place}: the verdict is {row['verdict']}, and should be {expected['verdict']} "
                f"(published {row['published']:.6g}, computed {row['computed']:.6g})."
            )
        elif row["verdict"] == "differs":
            allowed = max(row["tolerance"], _DRIFT * abs(expected["computed"] - row["published"]))
            if not abs(row["computed"] - expected["computed"]) <= allowed:
                found.append(
                    f"{place}: ours is {row['computed']:.6g}, and the known difference has "
                    f"{expected['computed']:.6g}."
                )
    papers = set(table["paper"])
    lost = (key for key in known.index if key in exceptions and key[0] in papers)
    return found + [f"{paper}, {quantity}: this comparison is missing." for paper, quantity in lost]


def counts(table: pd.DataFrame) -> pd.DataFrame:
    """Count the verdicts of each paper, for its numbers and for its worded claims."""
    rows = [
        {"paper": paper, "kind": f"{kind}s"}
        | {verdict: int((part["verdict"] == verdict).sum()) for verdict in VERDICTS}
        for paper, whole in table.groupby("paper", sort=False)
        for kind in ("number", "claim")
        if len(part := whole[whole["kind"] == kind])
    ]
    return pd.DataFrame(rows)
