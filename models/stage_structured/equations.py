"""The rates of Lundström et al. (2019, eq. 8), for juveniles J, adults A and a resource R.

    dJ/dt = (w_J − v − M − F_J) J + w_A A
    dA/dt = v J − (M + F_A) A
    dR/dt = r (R_max − R) − I_max R/(H + R) (J + q A)

where v = (w_J − M − F_J) / (1 − z^(1 − (M + F_J)/w_J)) is the rate of maturation.
J, A and R are biomass densities. The other rates are per unit of time.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, ratio


class Rates(NamedTuple):
    """The constants of the equations, each with one value per strategy."""

    half_saturation: Array  # H
    maintenance: Array  # T
    resource_turnover: Array  # r
    max_resource: Array  # R_max
    assimilation_efficiency: Array  # σ
    max_intake: Array  # I_max
    adult_intake_ratio: Array  # q
    log_growth: Array  # −ln z, the log of adult size over size at birth
    juvenile_mortality: Array  # M + F_J
    adult_mortality: Array  # M + F_A


def production(rates: Rates, resource: Array) -> tuple[Array, Array]:
    """The net biomass production of juveniles and of adults, w_J and w_A, at a resource density.

    w_J = max(0, σ · intake − T) and w_A = max(0, σ q · intake − T), where σ is the assimilation
    efficiency, T the maintenance rate and q the adults' intake over the juveniles'.
    """
    intake = rates.max_intake * resource / (rates.half_saturation + resource)
    assimilated = rates.assimilation_efficiency * intake
    return (
        np.maximum(assimilated - rates.maintenance, 0.0),
        np.maximum(rates.adult_intake_ratio * assimilated - rates.maintenance, 0.0),
    )


def log_gain(rates: Rates, growth: Array) -> Array:
    """x = ln z^((M + F_J)/w_J − 1): the log of the biomass that matures per biomass born.

    `growth` is w_J. Without growth nothing matures, and x is −∞.
    """
    return rates.log_growth * ratio(growth - rates.juvenile_mortality, growth, otherwise=-np.inf)


def standing_biomass(rates: Rates, growth: Array) -> tuple[Array, Array]:
    """Juvenile and adult biomass that a steady unit flow of newborn biomass keeps up.

    These are (exp(x) − 1) / (w_J − M − F_J) and exp(x) / (M + F_A).
    """
    gain = log_gain(rates, growth)
    net = growth - rates.juvenile_mortality
    at_singularity = rates.log_growth / rates.juvenile_mortality
    juveniles = np.where(net == 0, at_singularity, ratio(np.expm1(gain), net))
    return juveniles, np.exp(gain) / rates.adult_mortality
