"""Rochet's three stocks: the bundled studies, without the recruitment ceiling that they add."""

from dataclasses import dataclass

import harvestfront as hf

_EARLY_LIFE = ("incubation_days", "size_exponent", "growth_rate", "mortality_rate")


@dataclass(frozen=True)
class Stock:
    """A stock, and the paper's settings for it."""

    name: str
    study: str
    current_f: float
    percent: int
    """Of the F%SPR reference point."""
    largest_multiple: int
    """The paper simulates up to this multiple of the current F."""

    def model(
        self,
        early_life: tuple[float, ...] | None = None,
        noise: bool = True,
        effect: str = "cohort",
        growth: str = "fixed",
    ) -> hf.DensityDependent:
        """The stock's model, with no ceiling. `early_life` replaces the paper's I, m, r and q."""
        changes: dict[str, object] = {"model.effect": effect, "model.growth": growth}
        if early_life is not None:
            keys = (f"model.early_life.{name}" for name in _EARLY_LIFE)
            changes.update(zip(keys, early_life, strict=True))
        if not noise:
            changes["model.recruit_weight.sd"] = 0
        model = hf.load_study(self.study, overrides=changes).model
        assert isinstance(model, hf.DensityDependent)
        return model.replace({"ceiling": None})


COD = Stock("cod", "north-sea-cod", 0.638, 30, 2)
SOLE = Stock("sole", "biscay-sole-spr", 0.4729, 30, 2)
SARDINE = Stock("sardine", "iberian-sardine", 0.7044, 35, 3)
