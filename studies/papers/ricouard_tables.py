"""The parameters of Bay of Biscay sole, as printed by Ricouard, Lehuta and Mahévas."""

import numpy as np

from harvestfront import Seasonal

MATURATION = range(25, 31)
RECRUITMENT = range(37, 47)

# Tables 6 (μ, in units of 1e-11) and 7 (ω). A row is a Δmat, and a column is a Δrec.
MU = (
    (1.730, 1.644, 1.656, 1.666, 1.677, 1.686, 1.695, 1.704, 1.712, 1.720),
    (1.909, 1.968, 1.920, 1.931, 1.940, 1.951, 1.961, 1.970, 1.980, 1.989),
    (2.152, 2.145, 2.175, 2.160, 2.170, 2.181, 2.191, 2.201, 2.210, 2.220),
    (2.367, 2.361, 2.359, 2.356, 2.368, 2.378, 2.388, 2.398, 2.408, 2.418),
    (2.556, 2.547, 2.542, 2.539, 2.514, 2.549, 2.558, 2.568, 2.577, 2.587),
    (2.722, 2.711, 2.702, 2.697, 2.694, 2.649, 2.703, 2.712, 2.721, 2.731),
)
OMEGA = (
    (0.5369, 0.5371, 0.5372, 0.5373, 0.5374, 0.5374, 0.5375, 0.5376, 0.5377, 0.5378),
    (0.5163, 0.5165, 0.5167, 0.5167, 0.5169, 0.5169, 0.5170, 0.5171, 0.5172, 0.5172),
    (0.4971, 0.4975, 0.4977, 0.4978, 0.4979, 0.4979, 0.4980, 0.4981, 0.4982, 0.4983),
    (0.4793, 0.4796, 0.4799, 0.4801, 0.4803, 0.4804, 0.4804, 0.4805, 0.4806, 0.4806),
    (0.4628, 0.4631, 0.4634, 0.4637, 0.4639, 0.4640, 0.4641, 0.4641, 0.4642, 0.4643),
    (0.4473, 0.4476, 0.4479, 0.4482, 0.4485, 0.4487, 0.4488, 0.4489, 0.4489, 0.4490),
)
FECUNDITY = 220_646  # Table 5
BASELINE_F = 0.1 / 12  # per month, and equal to M

CASES = {
    "Δmat varies, Δrec = 44": [(months, 44) for months in MATURATION],
    "Δrec varies, Δmat = 28": [(28, months) for months in RECRUITMENT],
    "Both vary, Δrec = Δmat + 14": [(months, months + 14) for months in MATURATION],
}
"""The pairs of Δmat and Δrec in panels (a) to (c) of Figures 5, 6 and 8."""


def sole(delta_mat: int, delta_rec: int, fecundity: float = FECUNDITY) -> Seasonal:
    """The sole model, with the μ and ω that the paper fits for this pair of ages.

    The tables end at Δmat = 30. Beyond it, μ and ω·Δmat follow straight lines through them.
    """
    column = RECRUITMENT.index(delta_rec)
    mus, omegas = np.array(MU)[:, column], np.array(OMEGA)[:, column]
    if delta_mat in MATURATION:
        mu, omega = mus[MATURATION.index(delta_mat)], omegas[MATURATION.index(delta_mat)]
    else:
        ages = np.array(MATURATION)
        mu = np.polyval(np.polyfit(ages, mus, 1), delta_mat)
        omega = np.polyval(np.polyfit(ages, omegas * ages, 1), delta_mat) / delta_mat
    return Seasonal(
        fecundity=fecundity,
        natural_mortality=0.1 / 12,
        mu=mu * 1e-11,
        omega=omega,
        delta_mat=delta_mat,
        delta_rec=delta_rec,
    )
