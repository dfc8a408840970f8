"""The names under which columns, files and sheets hold each quantity."""

import re
import unicodedata
from functools import lru_cache

# Spellings are compared without case, punctuation or units.
_SPELLINGS = {
    "numbers": "n stock_n natage n_at_age numbers_at_age stock_numbers number abundance ntable",
    "fishing_mortality": "f harvest fatage f_at_age faytable",
    "natural_mortality": "m nm natmor natmort nat_mortality m_at_age",
    "maturity": "mat mature mo matprop prop_mature proportion_mature maturity_ogive "
    "maturity_at_age",
    "weight": "stock_wt stock_weight stock_weights sw swt west wstock wt w weights mean_weight "
    "stock_mean_weight weight_at_age weights_at_age",
    "spawning_output": "",
    "catch_weight": "catch_wt catch_weights cw cwt weca wcatch catch_mean_weight",
    "landings_weight": "landings_wt landings_weights landing_weight lw wela wlandings wland "
    "land_mean_weight",
    "discards_weight": "discards_wt discards_weights discard_weight dw wedi wdiscards "
    "dis_mean_weight",
    "catch_numbers": "catch_n cn canum catage catch_at_age",
    "landings_numbers": "landings_n ln lanum latage landings_at_age",
    "discards_numbers": "discards_n dn dinum datage discards_at_age",
    "landed_fraction": "lf land_frac landing_fraction landings_fraction",
    "f_before_spawning": "harvest_spwn f_spwn pf fprop prop_f",
    "m_before_spawning": "m_spwn pm mprop prop_m",
    "price": "prices price_at_age",
}
_BY_AGE_SPELLINGS = {
    "age": "ages age_class age_group",
    "year": "years yr",
    "selectivity": "sel selection selectivity_at_age catch_sel exploitation_pattern",
    "landings_selectivity": "landings_sel landed_selectivity retained_selectivity",
    "discards_selectivity": "discards_sel discard_selectivity discarded_selectivity",
    "adult": "",
    "slot": "qname quantity variable",
    "data": "value",
}
_BY_YEAR_SPELLINGS = {
    "year": "years yr rec_year recruit_year recruitment_year",
    "ssb_year": "spawning_year year_class cohort brood_year",
    "ssb": "s spawners spawner stock stock_size spawning_stock spawning_biomass "
    "spawning_stock_biomass",
    "recruits": "r rec recr recruit recruitment",
    "fbar": "f mean_f fishing_pressure f_full",
}
_UNITS = re.compile(
    r"^(percent|pct)_|(_in)?"
    r"(_(t|kt|kg|g|grams|lbs?|tonnes|tons|thousands|millions|1000|000s?|per_year|percent|pct))+$"
)

# The first pattern that matches a title decides, so the narrower ones come first.
_TITLES = {
    "": r"tuning|survey|\bindex\b|cpue|length|oldest age|last year",
    "f_before_spawning": r"\b(f|fishing mortality) before|harvest spwn|\bprop f\b",
    "m_before_spawning": r"\b(m|natural mortality) before|\bm spwn|\bprop m\b",
    "natural_mortality": r"natural mort",
    "fishing_mortality": r"fishing mort|\bf at age|\bharvest\b",
    "maturity": r"matur",
    "landed_fraction": r"land\w* frac|(fraction|proportion) landed",
    "weight": r"stock (mean )?(weight|wt)|weights? (at age )?in (the )?stock",
    "landings_weight": r"\bland\w* (mean )?(weight|wt)|weights? (at age )?in (the )?landings",
    "discards_weight": r"\bdis\w* (mean )?(weight|wt)|weights? (at age )?in (the )?discards",
    "catch_weight": r"catch (mean )?(weight|wt)|weights? (at age )?in (the )?catch",
    "numbers": r"(stock|population) (numbers?|n)\b",
    "landings_numbers": r"landings? (in )?(numbers?|no?)\b",
    "discards_numbers": r"discards? (in )?(numbers?|no?)\b",
    "catch_numbers": r"catch (in )?(numbers?|no?)\b|catch at age",
}
# `Catch numbers at age` ends like the stock's own numbers at age.
_OTHER_THAN_STOCK = re.compile(
    r"(^|_)(catch|landings?|landed|discards?|discarded|survey|index)_(mean_|in_)?"
    r"(number|weight|wt|abundance|n_at_age)"
)
_NOT_THE_QUANTITY = {"log", "sd", "cv", "survey", "index"}

QUANTITIES = tuple(_SPELLINGS)
"""What an assessment can give by year and age."""
CORE = ("numbers", "fishing_mortality", "natural_mortality", "maturity", "weight")
COUNTS = ("catch_numbers", "landings_numbers", "discards_numbers")
PROPORTIONS = ("maturity", "landed_fraction", "f_before_spawning", "m_before_spawning")
SEXES = {"f": "female", "females": "female", "m": "male", "males": "male"}


def _index_spellings(spellings: dict[str, str]) -> dict[str, str]:
    """A dictionary from each spelling, without underscores, to its standard name."""
    return {
        spelling.replace("_", ""): name
        for name, others in spellings.items()
        for spelling in (name, *others.split())
    }


_QUANTITY = _index_spellings(_SPELLINGS)
_BY_AGE = _QUANTITY | _index_spellings(_BY_AGE_SPELLINGS)
_BY_YEAR = _index_spellings(_BY_YEAR_SPELLINGS)


def normalise(name: str) -> str:
    """A name in lower case, with `_` between its words and without any part in brackets."""
    plain = unicodedata.normalize("NFKC", name).lower()
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", plain)))


@lru_cache(maxsize=4096)
def _comparable_name(name: str) -> str:
    """A name in lower case without its units and punctuation, as spellings are compared."""
    return _UNITS.sub("", normalise(name[:200])).replace("_", "")


def quantity_name(name: str) -> str | None:
    """The standard quantity, such as `numbers`, that a file or column name stands for, or None."""
    return _QUANTITY.get(_comparable_name(name))


def by_age_name(name: str) -> str | None:
    """The standard name for a column's title in a table by age or by year and age, or None."""
    return _BY_AGE.get(_comparable_name(name))


def is_year_or_age(name: str) -> bool:
    """Whether a column with this title holds the years or the ages."""
    return by_age_name(name) in ("year", "age")


def by_year_name(name: str) -> str | None:
    """The standard name, such as `ssb`, for a column's title in a table by year, or None."""
    key = _comparable_name(name)
    if re.fullmatch(r"(fbar|f|meanf)\d{2,4}", key):
        return "fbar"
    return _BY_YEAR.get(re.sub(r"^(r|rec|recruits|recruitment)(at)?age\d+$", "r", key))


def quantity_in_title(title: str) -> str | None:
    """The standard quantity that a title such as `Stock numbers at age` names, or None."""
    words = " ".join(re.findall(r"[a-z0-9]+", title[:500].lower()))
    return next((name for name, form in _TITLES.items() if re.search(form, words)), None) or None


def quantity_in_file_name(stem: str, joined: bool) -> str | None:
    """The quantity named at the end of a file's name, as in `cod_natage`, or None.

    With `joined`, the last two letters count too, as in `hadivnm`.
    """
    words = normalise(stem).split("_")
    if _NOT_THE_QUANTITY & set(words):
        return None
    if _OTHER_THAN_STOCK.search("_".join(words)):
        return quantity_in_title(stem)
    for start in range(1, len(words)):
        ending = "".join(words[start:])
        # One letter is too little to go by: `ref_f` and `length_n` are something else.
        if len(ending) > 1 and ending in _QUANTITY:
            return _QUANTITY[ending]
    return _QUANTITY.get(words[-1][-2:]) if joined and len(words[-1]) > 2 else None


def spellings(name: str) -> list[str]:
    """A standard name, and the others that mean the same."""
    return [name, *(_SPELLINGS | _BY_AGE_SPELLINGS).get(name, "").split()]
