"""What the workbook and the report both open with."""

from typing import NamedTuple

from harvestfront.outputs.answers import answers
from harvestfront.outputs.cautions import Cautions, ranked_cautions
from harvestfront.outputs.findings import details
from harvestfront.outputs.shortlist import Shortlist, short_table
from harvestfront.results.data import ResultData


class Digest(NamedTuple):
    answers: list[str]
    details: list[str]
    cautions: Cautions
    options: Shortlist


def digest_of(result: ResultData) -> Digest:
    return Digest(answers(result), details(result), ranked_cautions(result), short_table(result))
