"""Two Schaefer stocks that one fleet catches together, whose equilibria are known by hand.

At a harvest rate u, a stock settles at K·(1 − u/r), and its MSY is r·K/4 at u = r/2.
"""

import numpy as np

import harvestfront as hf


class Surplus(hf.Model):
    kind: str = "surplus_of_one_stock"
    growth: float
    capacity: float
    sigma: float = 0

    @property
    def is_noisy(self):
        return self.sigma > 0

    def decisions(self):
        return {"F": hf.Decision("Harvest rate", "share per year", upper=1)}

    def equilibrium(self, harvest):
        F = harvest["F"]
        biomass = self.capacity * np.maximum(self.growth - F, 0) / abs(self.growth)
        undefined = np.full(len(F), np.nan)
        return hf.Equilibrium(
            status=np.where(biomass > 0, hf.Status.OK, hf.Status.EXTINCT),
            yield_=F * biomass,
            ssb=biomass,
            biomass=biomass,
            juvenile_share=undefined,
            r0=1 + self.growth - F,
            yield_per_recruit=undefined,
            ssb_per_recruit=undefined,
        )

    def local_resilience(self, harvest):
        return self.growth - harvest["F"]

    def return_times(self, harvest, perturbations, rng):
        return rng.uniform(1, 2, perturbations.count) / self.local_resilience(harvest)[:, None]

    def draw(self, years, replicates, rng):
        return rng.lognormal(-(self.sigma**2) / 2, self.sigma, (years, replicates))

    def simulate(self, harvest, draws, keep_years, start, detail=False):
        F, steady = harvest["F"][:, None], self.equilibrium(harvest).biomass[:, None]
        path = [np.where(steady > 0, steady, self.capacity) * np.ones(draws.shape[1])]
        for noise in draws[1:]:
            growth = self.growth * (1 - path[-1] / self.capacity)
            path.append(np.maximum(path[-1] * (1 + growth - F), 0) * noise)
        kept = np.stack(path[-keep_years:], axis=1)
        return hf.Paths(yield_=F[:, :, None] * kept, ssb=kept)


STRONG, WEAK = "strong", "weak <b>.27"


class TwoStocks(hf.MultiStockModel):
    """The strong stock alone has its MSY at F = 0.4. The weak one dies out at F = 0.3."""

    kind: str = "two_stocks"
    sigma: float = 0
    weak_growth: float = 0.15
    weak_b_lim: float | None = 40

    def decisions(self):
        return {"F": hf.Decision("Harvest rate of the strong stock", "share per year", upper=1)}

    def member_stocks(self):
        strong = Surplus(growth=0.8, capacity=1000, sigma=self.sigma)
        weak = Surplus(growth=self.weak_growth, capacity=200, sigma=self.sigma)
        return {
            STRONG: hf.Stock(strong, b_lim=200),
            WEAK: hf.Stock(weak, lambda harvest: {"F": harvest["F"] / 2}, self.weak_b_lim),
        }
