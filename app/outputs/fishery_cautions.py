"""The warnings and guesses of a fishery of several stocks.

Every stock brings its own warnings. Those of one kind are joined, so that a few cautions stand out.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harvestfront.models.forecasting import ON_LOW_RECRUITMENT
from harvestfront.models.notes import Note, warning
from harvestfront.outputs.fishery_findings import name_some, with_verb
from harvestfront.outputs.fishery_headline import FisheryHeadline, NextYearTables, fishery_headline
from harvestfront.outputs.guesses import guesses_in_brief
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import (
    FIRST_QUOTA,
    OF_A_STOCK,
    ON_B_LIM,
    STOCK_TABLE,
    Kind,
)
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import capitalised, listing, number, with_unit, year_in_words

UNASSESSED = "unassessed"
"""The subject of the note on the stocks that the fleets catch, but the study leaves out."""
_ON_UNOFFICIAL_ADVICE = "forecast.f_msy"
_LESSER_SUBJECTS = (
    "effort",
    "last_year",
    "prices",
    _ON_UNOFFICIAL_ADVICE,
    "forecast.fleets.highest_F",
)
"""The warnings on the whole fishery that are no cautions by themselves."""
_STOCK_FAULTS = ("checks", "fbar_ages", "advice_error")
"""The topics of a stock's notes which say that its numbers may be wrong."""
_OF_THE_FORECAST = ("forecast", ON_LOW_RECRUITMENT)
_NEAR_LIMIT_ON_F = 0.85
"""From this share of the highest safe F, a somewhat higher B_lim would move the advice."""
_FAR_ABOVE_ADVICE = 1.25
_FAR_ABOVE_F_MSY = 1.5
_CLEARLY_MORE_EFFORT = 1.2
_MOST_NAMED = 3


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
        *_on_f_above_f_msy(headline),
        *_on_forecast_of_choke_stock(headline, of_stocks),
        *(note for note in of_fishery if note.subject not in _LESSER_SUBJECTS),
        *_on_provisional_b_lim(headline),
        *_on_unassessed_stocks(result, headline),
        *_on_doubtful_figures(result.run, of_fishery, of_stocks),
    ]
    lesser = [note for note in (*of_fishery, *(one.note for one in of_stocks)) if note not in main]
    return list(map(as_sentence, main)), list(map(as_sentence, lesser))


def as_sentence(note: Note) -> Note:
    """A note of the forecast starts as a clause. Any other may start with a name, which stays."""
    if note.subject.startswith("forecast"):
        return Note(note.level, note.subject, capitalised(note.text))
    return note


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
    if (rows := worst.to_dict("records")) and headline.next_year:
        first, unit = rows[0], headline.next_year.catch_unit
        text = (
            f"In {year_in_words(first['year'])}, the long-run efforts would catch "
            f"{with_unit(number(first['catch']), unit)} of {first['stock']}, against a catch "
            f"advice of {number(first['advised_catch'])}."
        )
        if others := [row["stock"] for row in rows[1:]]:
            text += f" They also overshoot for {name_some(others, _MOST_NAMED)}."
        yield warning(
            "advice.catch", f"{text} {_cut_to_keep_to_quota(headline.next_year, first['stock'])}"
        )


def _cut_to_keep_to_quota(tables: NextYearTables, stock: str) -> str:
    """A sentence on the median cut in effort of the fleets that this stock's quota stops first."""
    fleets = tables.fleets[tables.is_basis(tables.fleets, FIRST_QUOTA)]
    efforts = fleets.loc[fleets["choke_stock"] == stock, "effort"]
    if efforts.empty or efforts.median() >= 1:
        return "Less fishing is needed at first."
    return f"The fleets that it chokes must cut effort by about {1 - efforts.median():.0%}."


def _on_f_above_f_msy(headline: FisheryHeadline) -> Iterator[Note]:
    """A warning if the advice fishes a stock far above its F_MSY, as a flat yield curve allows."""
    multiples = {
        row["stock"]: row["F_advised"] / row["f_msy"]
        for row in headline.stocks
        if headline.advised and row["F_advised"] > _FAR_ABOVE_F_MSY * row["f_msy"]
    }
    if multiples:
        clauses = [f"{name} at {number(times, 2)} times" for name, times in multiples.items()]
        yield warning(
            "advice.f_msy",
            f"The long-run advice fishes {name_some(clauses, _MOST_NAMED)} its F_MSY. To prevent "
            f"that, add a constraint on {name_for_stock('F', next(iter(multiples)))}.",
        )


def _on_forecast_of_choke_stock(
    headline: FisheryHeadline, of_stocks: list[StockNote]
) -> Iterator[Note]:
    """The warnings on what the main choke stock's forecast assumes, as most efforts rest on it."""
    choke = next(iter(headline.next_year.choke_counts), "") if headline.next_year else ""
    for one in of_stocks:
        if one.stock == choke and one.subject in _OF_THE_FORECAST:
            yield one.note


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
        names = name_some([row["stock"] for row in rows], _MOST_NAMED)
        yield warning(
            "advice.b_lim",
            f"B_lim is provisional for {names}. A higher one would allow less effort.",
        )


def _on_unassessed_stocks(result: ResultData, headline: FisheryHeadline) -> Iterator[Note]:
    """A warning if the advice raises any effort, while some stocks have no long run to check."""
    has_unassessed = len(all_stock_names(result)) > len(result.run.stocks) or any(
        note.subject == UNASSESSED for note in result.notes
    )
    groups = headline.fleets.groups if headline.fleets and has_unassessed else []
    if raised := [group.name for group in groups if group.highest_effort > _CLEARLY_MORE_EFFORT]:
        yield warning(
            "advice.unassessed",
            f"More effort by {name_some(raised, _MOST_NAMED)} may harm the stocks left out.",
        )


def _on_doubtful_figures(
    run: RunRecord, of_fishery: list[Note], of_stocks: list[StockNote]
) -> Iterator[Note]:
    """One warning that points to the notes on prices, on failed checks and on extrapolations."""
    goals = [run.metric_columns[name].measure for name in (*run.objectives, *run.constraints)]
    aims_at_revenue = any(goal.partition(":")[0] == "revenue" for goal in goals)
    faulty = [one.stock for one in of_stocks if one.subject.partition(".")[0] in _STOCK_FAULTS]
    beyond = [one.stock for one in of_stocks if one.subject == "advice"]
    clauses = []
    if aims_at_revenue and any(note.subject == "prices" for note in of_fishery):
        clauses.append("some prices are doubtful")
    if faulty:
        names = name_some(list(dict.fromkeys(faulty)), _MOST_NAMED)
        clauses.append(f"the data of {names} fail a check")
    if beyond:
        clauses.append(f"the long run of {name_some(beyond, _MOST_NAMED)} is an extrapolation")
    if clauses:
        yield warning("doubts", f"See the notes: {listing(clauses)}.")


def fishery_guesses(result: ResultData) -> str:
    """Short sentences on what is provisional, guessed or left out. The notes have each in full."""
    stocks, forecast, sentences = result.tables["stocks"], result.run.forecast, []
    provisional = list(stocks.loc[stocks["b_lim_is_provisional"], "stock"])
    if len(provisional) == len(stocks):
        sentences.append("Every B_lim is provisional.")
    elif provisional:
        sentences.append(f"B_lim is provisional for {listing(provisional)}.")
    on_forecast = [note for note in forecast.notes if note.level == "warning"] if forecast else []
    if any(note.subject == _ON_UNOFFICIAL_ADVICE for note in on_forecast):
        sentences.append("Next year's quotas are unofficial.")
    if any(note.subject == UNASSESSED for note in result.notes):
        sentences.append("Stocks with no assessment supplied are left out.")
    if guesses := guesses_in_brief(result.notes):
        sentences.append(f"Guessed: {' '.join(guesses)}")
    return " ".join(sentences)
