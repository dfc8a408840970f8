"""The front door, and the only place that knows all that lies behind it.

What is slow to import is imported where it is used.
"""

from harvestfront.api.recruitment import fit_recruitment
from harvestfront.api.result import Result, load_result
from harvestfront.api.study import Study, load_study

__all__ = ["Result", "Study", "fit_recruitment", "load_result", "load_study"]
