"""The code of docs/r.md, run by R."""

import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

pytestmark = [
    pytest.mark.end_to_end,
    pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed"),
]

PAGE = (Path(__file__).parents[1] / "docs/r.md").read_text(encoding="utf-8")
FUNCTION, *STEPS = re.findall(r"^```r\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
PROGRAM = Path(sysconfig.get_path("scripts"), "harvestfront").as_posix()

M, MATURITY = [0.4, 0.3, 0.2, 0.2, 0.2], [0, 0.3, 0.8, 1, 1]
WEIGHT, SELECTIVITY = [0.2, 0.6, 1.2, 2, 3], [0.1, 0.5, 1, 1.5, 1.5]  # its mean at ages 2-4 is 1
# S4 classes of FLCore's shape. Recruits are 1000 × 1.25 and 1000 / 1.25 by turns, whatever the SSB.
INVENTED = f"""
m <- c{(*M,)}; mat <- c{(*MATURITY,)}; wt <- c{(*WEIGHT,)}; years <- 2000:2020
f <- outer(c{(*SELECTIVITY,)}, seq(0.2, 0.5, length.out = 21))
z <- f + m
n <- matrix(c(1000, 650, 430, 290, 440), 5, 21)
for (y in 2:21) {{
  alive <- n[, y - 1] * exp(-z[, y - 1])
  n[, y] <- c(1000 * 1.25^(-1)^y, alive[1:3], sum(alive[4:5]))
}}
caught <- n * f / z * (1 - exp(-z))
setClass("FLQuant", contains = "array", representation(units = "character"))
quant <- function(x, units, age = 1:5) {{
  axes <- list(age = age, year = years, unit = "unique", season = "all", area = "unique", iter = 1)
  new("FLQuant", array(x, lengths(axes, FALSE), axes), units = units)
}}
slots <- list(
  name = "Invented", range = c(min = 1, max = 5, plusgroup = 5, minfbar = 2, maxfbar = 4),
  stock.n = quant(n, "1000"), harvest = quant(f, "f"), m = quant(m, "m"), mat = quant(mat, ""),
  harvest.spwn = quant(0, ""), m.spwn = quant(0, ""), discards.n = quant(0, "1000")
)
slots[c("catch.n", "landings.n")] <- list(quant(caught, "1000"))
slots[c("stock.wt", "catch.wt", "landings.wt", "discards.wt")] <- list(quant(wt, "kg"))
slots[c("catch", "landings")] <- list(quant(colSums(caught * wt), "t", "all"))
setClass("FLStock", slots = sapply(slots, class))
stock <- do.call(new, c("FLStock", slots))
"""
HAND_BACK = """
stopifnot(is.data.frame(front), is.logical(front$in_pgy), is.numeric(front$median_yield))
write.csv(front, "front.csv"); write.csv(points, "points.csv")
"""


def r_home():
    asked = ["Rscript", "-e", "cat(R.home())"]
    return subprocess.run(asked, capture_output=True, text=True, check=True).stdout


@pytest.fixture
def in_r(tmp_path, monkeypatch):
    """Runs the page's function and some code, in a folder whose name needs quotes."""
    # R puts the system's libraries first. Another libpython there would compile every kernel anew.
    if own_libraries := sysconfig.get_config_var("LIBDIR"):
        monkeypatch.setenv("R_LD_LIBRARY_PATH", f"{own_libraries}:{r_home()}/lib")
    folder = tmp_path / "Jo's stocks"
    folder.mkdir()

    def run(*code):
        script = "\n".join([FUNCTION, f'program <- "{PROGRAM}"', *code])
        (folder / "script.R").write_text(script, encoding="utf-8")
        command = ["Rscript", "--vanilla", "script.R"]
        return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")

    run.table = lambda name: pd.read_csv(folder / f"{name}.csv", index_col=0)
    return run


def per_recruit(fbar):
    """SSB and yield of one recruit of the invented stock, followed for 200 years."""
    ages = np.minimum(np.arange(200), 4)
    F = fbar * np.take(SELECTIVITY, ages)
    Z = F + np.take(M, ages)
    biomass = np.exp(Z - Z.cumsum()) * np.take(WEIGHT, ages)
    return biomass @ np.take(MATURITY, ages), biomass @ (F / Z * (1 - np.exp(-Z)))


def test_an_flstock_gives_its_front_as_a_data_frame(in_r):
    done = in_r(INVENTED, *STEPS, HAND_BACK)
    assert done.returncode == 0, done.stderr
    front = in_r.table("front")
    assert len(front) > 10
    ssb, yield_ = np.array([per_recruit(F) for F in front["F"]]).T
    assert front["spr"].to_numpy() == pytest.approx(ssb / per_recruit(0)[0], rel=1e-9)
    assert front["ssb"].to_numpy() == pytest.approx(1000 * ssb, rel=0.02)
    assert front["median_yield"].to_numpy() == pytest.approx(1000 * yield_, rel=0.06)
    # What was guessed comes as a message, and what is in doubt as one of R's own warnings.
    assert "Biology and selectivity are from 2018-2020" in done.stderr
    assert re.search(r"Warning messages?:\n(\d: )?B_lim", done.stderr)


def test_a_real_flstock_gives_flbrp_s_points(in_r, stocks):
    file = stocks.parent.absolute() / "formats/flr/ple4.rds"
    done = in_r(f'stock <- readRDS("{file.as_posix()}")', *STEPS, HAND_BACK)
    assert done.returncode == 0, done.stderr
    peer = pd.read_csv(stocks / "reference_points.csv")
    peer = peer.query("stock == 'ple4' and curve == 'per_recruit'").set_index("point")
    names = ["f0.1", "fmax", "spr30"]
    ours = in_r.table("points").set_index("name").loc[names, "F"]
    assert ours.to_numpy() == pytest.approx(peer.loc[names, "flbrp_F"].to_numpy(), rel=1e-5)
    front = in_r.table("front").sort_values("F")
    assert np.interp(ours["f0.1"], front["F"], front["spr"]) == pytest.approx(
        peer.loc["f0.1", "ssb"] / peer.loc["unfished", "ssb"], rel=2e-3
    )


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ('harvestfront("new", "x", "--from", "Jo\'s $tock")', "no bundled study 'Jo's $tock'"),
        ('program <- "harvestfrnt"; harvestfront("list")', "Cannot find harvestfrnt"),
    ],
)
def test_a_failure_stops_the_script_with_its_reason(in_r, code, reason):
    done = in_r(code, 'cat("went on")')
    assert (done.returncode, done.stdout) == (1, "")
    assert reason in done.stderr.rpartition("\nError")[2]
