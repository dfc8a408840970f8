import re

import numpy as np
import pandas as pd
from hypothesis import given, strategies as st

from harvestfront.results.text_tables import from_csv, to_csv


def test_numbers_are_written_as_python_writes_them():
    rng = np.random.default_rng(1)
    ordinary = rng.normal(size=20_000) * 10.0 ** rng.integers(-7, 19, 20_000)
    any_bits = np.frombuffer(rng.bytes(8 * 2000))
    edges = [0.0, -0.0, np.nan, np.inf, -np.inf, 5e-324, *10.0 ** np.arange(-6, 18)]
    values = np.r_[ordinary, ordinary.round(2), any_bits, edges]
    values = values[~np.isnan(values)]
    assert to_csv(pd.DataFrame({"x": values})).split()[1:] == list(map(repr, values.tolist()))


PIECES = [*"aé ,\"\n\r\t\0\x1b\x9b\u202e='<", "<U+001B>", "<U+003C>", "<U+00E9>", "U+0007>"]


@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=4).map("".join), min_size=1, max_size=4))
def test_any_text_is_read_back_and_no_control_character_is_written(texts):
    name = f"{texts[0]}!"
    table = pd.DataFrame({name: texts, "x": 1.5})
    written = to_csv(table)
    assert not re.search("[\0-\x08\x0b-\x1f\x7f-\x9f\u202e]", written)
    assert from_csv(written, [name]).to_dict("list") == table.to_dict("list")


def test_a_control_character_is_written_as_its_code_point():
    table = pd.DataFrame({"name": ["a\x1b[2J", "Bah<U+00ED>a"]})
    assert to_csv(table) == "name\na<U+001B>[2J\nBah<U+00ED>a\n"


def test_a_csv_takes_a_column_of_mixed_values():
    table = pd.DataFrame({"value": ["=1", 1, True, 1.0, None, [1, 2]], "n": range(6)})
    assert to_csv(table) == 'value,n\n\'=1,0\n1,1\nTrue,2\n1.0,3\n,4\n"[1, 2]",5\n'


def test_a_carriage_return_does_not_end_a_row():
    table = pd.DataFrame({"name": ["a\rb", "c"], "x": [1.0, 2.0]})
    assert list(from_csv(to_csv(table), ["name"])["name"]) == ["a\rb", "c"]


def test_numbers_are_read_back_to_the_last_bit():
    table = pd.DataFrame({"x": np.random.default_rng(1).lognormal(0, 9, 2000)})
    assert from_csv(to_csv(table), [])["x"].tolist() == table["x"].tolist()
