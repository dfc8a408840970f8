"""The warnings and guesses of a fishery of several stocks.

Every stock brings its own warnings. Those of one kind are joined, so that a few cautions stand out.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harvestfront.models.notes import Note, warning
from harvestfront.outputs.fishery_findings import describe_excess, name_some, with_verb
from harvestfront.outputs.fishery_headline import FisheryHeadline, fishery_headline
from harvestfront.outputs.guesses import guesses_in_brief
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import OF_A_STOCK, ON_B_LIM, STOCK_TABLE, Kind
from harvestfront.results.wording import capitalised, listing

UNASSESSED = "unassessed"
"""The subject of the note on the stocks that the fleets catch, but the study leaves out."""
_ON_UNOFFICIAL_ADVICE = "forecast.quota"
_LESSER_SUBJECTS = ("effort", "last_year", _ON_UNOFFICIAL_ADVICE, "forecast.fleets.highest_F")
_STOCK_FAULTS = ("checks", "fbar_ages", "advice_error")
"""The topics of a stock's notes which say that its numbers may be wrong."""
_NEAR_LIMIT_ON_F = 0.85
"""From this share of the highest safe F, a somewhat higher B_lim would move the advice."""
_FAR_ABOVE_ADVICE = 1.25
_MOST_STOCKS_NAMED = 3


class StockNote(NamedTuple):
    """A note with the stock that it is on, and its subject within that stock."""

    stock: str
    """Empty for a note on the whole fishery."""
    subject: str
    note: Note


def notes_by_stock(result: ResultData, notes: Iterable[Note]) -> list[StockNote]:
    """Each note with its stock. A name may hold dots, so the longest one that fits is taken."""
    names = sorted(all_stock_names(result), key=len, reverse=True)
    found = []
    for note in notes:
        fitting = (name for name in names if note.subject.startswith(f"{OF_A_STOCK}{name}."))
        stock = next(fitting, "")
        found.append(StockNote(stock, note.subject.removeprefix(f"{OF_A_STOCK}{stock}."), note))
    return found


def all_stock_names(result: ResultData) -> list[str]:
    """The assessed stocks, and then those that have only an abundance."""
    caught = result.tables["fleet_stocks"]["stock"] if "fleet_stocks" in result.tables else ()
    return list(dict.fromkeys([*result.run.stocks, *caught]))


def fishery_warnings(result: ResultData) -> tuple[list[Note], list[Note]]:
    """The warnings that could change the decision, and then the rest."""
    run, headline = result.run, fishery_headline(result)
    of_forecast = run.forecast.notes if run.forecast else []
    every = [
        one
        for one in notes_by_stock(result, [*result.notes, *run.advice_notes, *of_forecast])
        if one.note.level == "warning"
    ]
    of_fishery = [one.note for one in every if not one.stock and one.subject != ON_B_LIM]
    of_stocks = [one for one in every if one.stock and one.subject != "b_lim"]
    main = [
        *_on_first_years(result, headline),
        *(note for note in of_fishery if _could_change_decision(result, note)),
        *_on_provisional_b_lim(headline),
        *_on_doubtful_stocks(of_stocks),
    ]
    lesser = [*of_fishery, *(one.note for one in of_stocks)]
    return list(map(_as_sentence, main)), list(map(_as_sentence, lesser))


def _as_sentence(note: Note) -> Note:
    """A note of the forecast starts as a clause. Any other may start with a name, which stays."""
    if note.subject.startswith("forecast"):
        return Note(note.level, note.subject, capitalised(note.text))
    return note


def _could_change_decision(result: ResultData, note: Note) -> bool:
    """Whether a warning on the whole fishery could. Prices matter only if revenue is a goal."""
    run = result.run
    if note.subject == "prices":
        measures = {run.metric_columns[name].measure for name in [*run.objectives, *run.constraints]}
        return any(measure.partition(":")[0] == "revenue" for measure in measures)
    return note.subject not in _LESSER_SUBJECTS


def _on_first_years(result: ResultData, headline: FisheryHeadline) -> Iterator[Note]:
    """A warning if the long-run advice is too much for now: by next year's advice, or by B_lim."""
    if headline.advised is None:
        return
    if (table := result.tables.get(STOCK_TABLE)) is None:
        if names := [row["stock"] for row in headline.below_b_lim]:
            yield warning(
                "advice.rebuilding",
                f"The advice is for the long run. As {with_verb(names, 'is', 'are')} below B_lim, "
                "less fishing may be needed at first. Use project to see the first years.",
            )
        return
    is_excess = table["catch"] > _FAR_ABOVE_ADVICE * table["advised_catch"]
    excess = table[is_excess & (table["kind"] == Kind.ADVISED) & table["limits"]]
    worst = excess.sort_values("catch_over_advice", ascending=False).drop_duplicates("stock")
    if rows := worst.to_dict("records"):
        names = [f"{row['stock']} ({describe_excess(row)})" for row in rows]
        yield warning(
            "advice.catch",
            f"In {rows[0]['year']}, the long-run efforts would overshoot the advised catch of "
            f"{name_some(names, _MOST_STOCKS_NAMED)}. Less fishing may be needed at first.",
        )


def _on_provisional_b_lim(headline: FisheryHeadline) -> Iterator[Note]:
    """A warning if the advice, or the lack of one, depends on a B_lim that is provisional."""
    rows = [row for row in headline.stocks if row["b_lim_is_provisional"]]
    if headline.advised:
        rows = [
            row for row in rows if row["F_advised"] >= _NEAR_LIMIT_ON_F * row["f_highest_allowed"]
        ]
    elif headline.today:
        rows = [row for row in rows if not row["within_limits_today"]]
    if rows:
        names = name_some([row["stock"] for row in rows], _MOST_STOCKS_NAMED)
        yield warning(
            "advice.b_lim",
            f"The advice could change with the provisional B_lim of {names}. Set each stock's b_lim.",
        )


def _on_doubtful_stocks(warnings: list[StockNote]) -> Iterator[Note]:
    """Warnings that name the stocks whose advice is an extrapolation, or whose data fail checks."""
    beyond = [one.stock for one in warnings if one.subject == "advice"]
    faulty = [one.stock for one in warnings if one.subject.partition(".")[0] in _STOCK_FAULTS]
    for stocks, subject, text in (
        (beyond, "advice.stocks", "The advice takes {} far outside the assessed range of SSB or F."),
        (faulty, "stocks", "The data of {} fail a check. See the notes."),
    ):
        if stocks:
            names = name_some(list(dict.fromkeys(stocks)), _MOST_STOCKS_NAMED)
            yield warning(subject, text.format(names))


def fishery_guesses(result: ResultData) -> list[str]:
    """Short sentences on what was guessed or left out. The notes have each in full."""
    stocks, forecast, guessed = result.tables["stocks"], result.run.forecast, []
    if provisional := list(stocks.loc[stocks["b_lim_is_provisional"], "stock"]):
        is_every = len(provisional) == len(stocks)
        guessed.append("every B_lim" if is_every else f"the B_lim of {listing(provisional)}")
    on_forecast = [note for note in forecast.notes if note.level == "warning"] if forecast else []
    if any(note.subject == _ON_UNOFFICIAL_ADVICE for note in on_forecast):
        guessed.append("F_MSY for next year's advice")
    sentences = list(map(capitalised, guesses_in_brief(result.notes, guessed)))
    if any(note.subject == UNASSESSED for note in result.notes):
        sentences.append("Stocks with no assessment are left out.")
    return sentences
