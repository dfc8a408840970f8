"""The table in docs/validation/ices.md: the defaults of `new`, beside ICES's own values.

Give the folder of assessments. Each has a stock.json, whose official values only this reads.
"""

import json
import logging
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import harvestfront as hf
from harvestfront.starter.from_data import study_from_data

HEADER = (
    "| Stock | ICES F_MSY | `f_msy` | Factor | ICES F_lim | `f_lim` | Front's highest F "
    "| `b_lim` over ICES's |"
)


def new_study(data: Path, folder: Path) -> hf.Study:
    new = study_from_data(data, folder)
    for name, source in new.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / name)
    (folder / "study.toml").write_text(new.text, encoding="utf-8")
    return hf.load_study(folder)


def main(assessments: Path) -> None:
    logging.disable(logging.WARNING)
    factors, above, spreads, seconds = [], [], [], []
    print(HEADER, "|---" * 8 + "|", sep="\n")
    for file in sorted(assessments.glob("*/stock.json")):
        official = json.loads(file.read_text(encoding="utf-8")).get("ices_benchmark") or {}
        if not official.get("Fmsy"):
            continue
        with tempfile.TemporaryDirectory() as folder:
            study = new_study(file.parent, Path(folder))
        points = study.reference_points(ices=True).set_index("name")
        start = time.process_time()
        front = study.run().front
        seconds.append(time.process_time() - start)
        f_msy, highest, f_lim = points["F"]["f_msy"], front["F"].max(), official["Flim"]
        factors.append(max(f_msy / official["Fmsy"], official["Fmsy"] / f_msy))
        above += [file.parent.name] * bool(f_lim and max(f_msy, highest) > f_lim)
        spreads.append(front["resilience"].max() / front["resilience"].min())
        print(
            f"| {file.parent.name} | {official['Fmsy']:.3g} | {f_msy:.3f} | {factors[-1]:.2f} "
            f"| {f_lim or ''} | {points['F']['f_lim']:.3f} | {highest:.3f} "
            f"| {points['ssb']['b_lim'] / official['Blim']:.2f} |",
            flush=True,
        )
    print(f"\nMedian factor: {np.median(factors):.2f}. Above F_lim: {', '.join(above)}.")
    print("Least, median and most of")
    print("  highest over lowest resilience on the front:", np.quantile(spreads, [0, 0.5, 1]))
    print("  CPU seconds of a run:", np.quantile(seconds, [0, 0.5, 1]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
