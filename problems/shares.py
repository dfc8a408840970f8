"""The declarations of the metrics that are measured against MSY or across the scenarios."""

from dataclasses import replace

from harvestfront.problems.metric_info import MetricInfo

SHARE_METRICS = {
    "msy_share": MetricInfo(
        "Share of MSY",
        "ratio",
        role="msy_share",
        measure="msy_share",
        description="Yield as a share of the maximum sustainable yield (MSY).",
    ),
    "ssb_over_msy": MetricInfo(
        "SSB/B_MSY",
        "ratio",
        measure="ssb_over_msy",
        description="Equilibrium SSB over that at MSY. Below 1, fishing is harder than MSY needs.",
    ),
    "robust_share": MetricInfo(
        "Share of each scenario's own MSY that is secured",
        "ratio",
        role="msy_share",
        measure="robust_share",
        description="The share of their own MSY that most scenarios reach.",
    ),
    "pgy_scenarios": MetricInfo(
        "Scenarios with pretty good yield",
        "share",
        measure="pgy_scenarios",
        description="The share of the scenarios in which yield is pretty good.",
    ),
    "viable_scenarios": MetricInfo(
        "Scenarios with a viable stock",
        "share",
        measure="viable_scenarios",
        description="The share of the scenarios in which the stock survives and settles.",
    ),
}
"""These span the scenarios already, and so have no worst case, quantile or regret."""

IN_A_LOOP = {
    "msy_share": replace(
        SHARE_METRICS["msy_share"],
        description="Simulated yield, over that of the best constant F with perfect knowledge.",
    ),
    "ssb_over_msy": replace(
        SHARE_METRICS["ssb_over_msy"],
        description="Mean SSB, over that of the best constant F with perfect knowledge.",
    ),
}
"""What the same names mean in a closed loop."""

IN_A_FISHERY = {
    "msy_share": replace(
        SHARE_METRICS["msy_share"],
        label="Share of the highest total yield",
        description="Total yield, as a share of the highest that every stock survives.",
    ),
    "robust_share": replace(
        SHARE_METRICS["robust_share"],
        label="Lowest share of MSY that is secured",
        description="The share of its own MSY that every stock reaches in most scenarios.",
    ),
}
"""What they mean in a fishery of several stocks."""

OF_EACH_STOCK = {
    "F": MetricInfo(
        "F",
        "per year",
        "low",
        measure="F",
        description="The fishing mortality that all the fleets together cause on this stock.",
    ),
    "msy_share": replace(
        SHARE_METRICS["msy_share"],
        description="This stock's yield, as a share of the MSY that it has when fished alone.",
    ),
    "ssb_over_msy": SHARE_METRICS["ssb_over_msy"],
}
"""What each of several stocks has beside the metrics of its own model."""
OF_THE_WORST_STOCK = {
    "lowest_msy_share": MetricInfo(
        "Lowest share of MSY among the stocks",
        "ratio",
        role="msy_share",
        measure="lowest_msy_share",
        description="The yield of the stock that is furthest below its own MSY, as a share of "
        "that MSY.",
    ),
    "highest_risk": MetricInfo(
        "Highest risk among the stocks",
        "probability",
        "low",
        role="risk",
        measure="highest_risk",
        description="The chance of SSB below its own B_lim, for the stock where that is highest.",
    ),
}
"""These belong to a model with several stocks."""
