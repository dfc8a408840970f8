"""The titles of the columns in tables by fleet, and the units and currencies that they name."""

import re
import unicodedata
from functools import lru_cache

from harvestfront.readers.names import normalise

# Spellings are compared without case, punctuation or units. In each, the first are preferred.
_LABEL_SPELLINGS = {
    "fleet": "fleets fleet_name fleet_id fleet_code fleet_segment segment flt fl",
    "metier": "metiers métier métiers metier_name metier_id metier_code mt met",
    "gear": "gears gear_type gear_code gear_group",
    "stock": "stocks stock_name stock_id stock_code fish_stock stock_key_label stk "
    "species species_code species_name spp sp",
    "year": "years yr",
    "group": "groups fleet_group",
    "category": "catch_category catch_cat catch_type catch_fraction variable quantity qname "
    "indicator measure type name slot",
    "unit": "units unit_caton",
    "age": "ages",
}
_QUANTITY_SPELLINGS = {
    "landings": "landing landed land lan landings_weight landings_wt landed_weight wanted_catch "
    "landed_catch retained retained_catch totwghtlandg",
    "discards": "discard discarded disc dis discards_weight discards_wt discard_weight "
    "unwanted_catch discarded_catch",
    "catch": "catches catch_weight catch_wt caton weight live_weight",
    "value": "values revenue revenues landings_value landed_value value_of_landings income "
    "totvallandg",
    "price": "prices mean_price average_price unit_price",
    "effort": "fishing_effort nominal_effort kw_days kw_day kw_days_at_sea kw_fishing_days "
    "totkwdaysatsea totkwfishdays gt_days days_at_sea sea_days fishing_days days_fished days "
    "hours_fished fishing_hours hours trips",
    "F": "partial_f f_partial fbar partial_fbar fishing_mortality partial_fishing_mortality "
    "harvest_rate",
    "quota_share": "quota_shares share_of_quota tac_share",
    "landed_share": "landed_fraction landings_share_of_catch",
    "mean_effort": "",
    "amount": "data",
}
# Landings below the minimum size are unwanted catch, and so count as discards.
_CATEGORY_CODES = {"l": "landings", "d": "discards", "b": "discards", "bms": "discards"}
_CATEGORY_CODES |= {"bms_landing": "discards", "bms_landings": "discards", "c": "catch"}

_KILOGRAMS = {
    "g": (r"g|gram(me)?s?", 1e-3),
    "kg": (r"kgs?|kilo(gram(me)?)?s?", 1.0),
    "lb": (r"lbs?|pounds?", 0.45359237),
    "t": (r"t|mt|tonnes?|tons?", 1e3),
    "kt": (r"kt|kilotonnes?", 1e6),
}
_CURRENCIES = {
    "EUR": r"€|euros?|eur",
    "GBP": r"£|gbp",
    "USD": r"usd",
    "$": r"\$|dollars?",
    **{code: code.lower() for code in ("NOK", "DKK", "SEK", "ISK", "CAD", "AUD", "NZD", "JPY")},
}
_MULTIPLES = {r"k|thousands?|x?1000s?|000s?": 1e3, r"m|millions?|mio": 1e6}
_ANY_CURRENCY = "|".join(_CURRENCIES.values())
_UNIT_WORD = re.compile(
    "|".join([*(form for form, _ in _KILOGRAMS.values()), *_MULTIPLES])
    + rf"|[km]?({_ANY_CURRENCY})|in|per|percent|pct|metric"
)
_FILLER_AT_START = re.compile(r"^((sum_of|sum|total|tot|official|estimated)_)+")
_TOTAL = re.compile(
    r"((grand|sub)_?)?totals?(_.*)?|.*_(sub_?)?total|sum|all(_(fleet|stock|gear|metier|year)s)?"
    r"|all_species|mean|average"
)


def _index(spellings: dict[str, str]) -> dict[str, tuple[str, int]]:
    """For each spelling without underscores, its standard name and its rank among that name's."""
    return {
        spelling.replace("_", "").lower(): (name, rank)
        for name, others in spellings.items()
        for rank, spelling in enumerate((name, *others.split()))
    }


_LABELS, _QUANTITIES = _index(_LABEL_SPELLINGS), _index(_QUANTITY_SPELLINGS)
LABELS = tuple(_LABEL_SPELLINGS)
"""The columns that say what a row is about. The others hold quantities."""


@lru_cache(maxsize=4096)
def ranked_column_name(title: str) -> tuple[str, int] | None:
    """The standard name of a column, and a rank that is lower for a title that says it better."""
    words = normalise(title[:200])
    if label := _LABELS.get(words.replace("_", "")):
        return label
    parts = _FILLER_AT_START.sub("", words).split("_")
    while parts:
        if quantity := _QUANTITIES.get("".join(parts)):
            is_money = quantity[0] in ("landings", "catch") and currency_in(title)
            return ("value", quantity[1] + 1) if is_money else quantity
        if parts[-1] != "total" and not _UNIT_WORD.fullmatch(parts[-1]):
            return None
        parts.pop()
    if mass_unit_in(title) and not currency_in(title):  # a column called "tonnes"
        return "catch", len(_QUANTITIES)
    return ("value", len(_QUANTITIES)) if currency_in(title) and not mass_unit_in(title) else None


def column_name(title: str) -> str | None:
    """The standard name, such as `fleet` or `landings`, for a column's title, or None."""
    ranked = ranked_column_name(title)
    return ranked[0] if ranked else None


def quantity_of_column(title: str) -> str | None:
    """The quantity, such as `landings`, that a column's title names, or None."""
    name = column_name(title)
    return None if name in LABELS else name


def quantity_of_category(text: str) -> str | None:
    """The quantity that a cell such as `Landings` or `D` names in a long table, or None."""
    return _CATEGORY_CODES.get(normalise(text)) or quantity_of_column(text)


def quantity_in_caption(caption: str) -> str | None:
    """The quantity that a title or a file name mentions, as `Landings by fleet` does."""
    words = set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", caption[:500]).lower()))
    has_landings, has_discards = words & {"landings", "landed"}, words & {"discards", "discard"}
    mentions = {
        "price": words & {"price", "prices"},
        "value": words & {"value", "revenue", "revenues"},
        "effort": words & {"effort", "efforts", "kwdays"},
        "F": words & {"partial", "mortality", "fbar"} or words == {"fleets"},
        "catch": has_landings and has_discards,
        "landings": has_landings,
        "discards": has_discards,
    }
    named = next((name for name, is_mentioned in mentions.items() if is_mentioned), None)
    return named or ("catch" if words & {"catch", "catches"} else None)


@lru_cache(maxsize=4096)
def is_total(label: str) -> bool:
    """Whether a label, such as `Total` or `All fleets`, stands for a sum over other labels."""
    return bool(_TOTAL.fullmatch(normalise(label[:200].strip("()"))))


def comparable_label(label: str) -> str:
    """A fleet's or stock's name without case, spaces, dots, dashes or underscores."""
    return re.sub(r"[\s_.\-–]+", "", unicodedata.normalize("NFKC", label).casefold())


def _words(title: str) -> list[str]:
    """The words and currency signs of a title, in lower case."""
    return re.findall(r"[km]?[€£$]|[^\W_]+", title[:500].lower().replace("1,000", "1000"))


def multiple_in(title: str) -> float:
    """The multiple of its unit that a title names, such as 1000 in `'000 t` or `k€`, or else 1."""
    words = _words(title)
    for word, following in zip(words, [*words[1:], ""], strict=True):
        if joined := re.fullmatch(rf"([km])({_ANY_CURRENCY})", word):
            word, following = joined[1], joined[2]
        if len(word) == 1 and not re.fullmatch(_ANY_CURRENCY, following):
            continue  # as in "vessels over 10 m"
        for form, size in _MULTIPLES.items():
            if re.fullmatch(form, word):
                return size
    return 1.0


def mass_unit_in(title: str) -> float | None:
    """The kilograms in the unit of mass that a title names, such as 1000 for `t`, or else None."""
    words = _words(title)
    sizes = {kg for form, kg in _KILOGRAMS.values() if any(re.fullmatch(form, w) for w in words)}
    return sizes.pop() if len(sizes) == 1 else None


def mass_unit_name(kilograms: float) -> str:
    """The name of the unit that holds so many kilograms, such as `t`."""
    names = (name for name, (_, size) in _KILOGRAMS.items() if abs(kilograms / size - 1) < 1e-9)
    return next(names, f"{kilograms / 1000:g} t")


def currency_in(title: str) -> str | None:
    """The currency that a title names, such as `EUR` for `Value (k€)`, or else None."""
    words = _words(title)
    for name, form in _CURRENCIES.items():
        if any(re.fullmatch(rf"[km]?({form})", word) for word in words):
            return name
    return None
