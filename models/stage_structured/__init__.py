"""The stage-structured consumer-resource model of de Roos et al., with harvesting by stage."""

from harvestfront.models.stage_structured.model import StageStructured

__all__ = ["StageStructured"]
