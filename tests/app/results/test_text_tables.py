import numpy as np
import pandas as pd
from hypothesis import given, strategies as st

from harvestfront.results.text_tables import exact_texts, from_csv, to_csv


def test_numbers_are_written_as_python_writes_them():
    rng = np.random.default_rng(1)
    ordinary = rng.normal(size=20_000) * 10.0 ** rng.integers(-7, 19, 20_000)
    any_bits = np.frombuffer(rng.bytes(8 * 2000))
    edges = [0.0, -0.0, np.nan, np.inf, -np.inf, 5e-324, *10.0 ** np.arange(-6, 18)]
    values = np.r_[ordinary, ordinary.round(2), any_bits, edges]
    assert exact_texts(values) == list(map(repr, values.tolist()))
    assert exact_texts(values[:0]) == []


@given(
    st.lists(
        st.tuples(st.text('aé ,"\n', max_size=4), st.floats(), st.integers(-9, 9), st.booleans()),
        max_size=5,
    ),
    st.integers(1, 4),
)
def test_a_csv_is_what_pandas_would_write(rows, width):
    table = pd.DataFrame(rows, columns=["a,b", "x", "n", "is"]).iloc[:, :width]
    assert to_csv(table) == table.to_csv(index=False, lineterminator="\n")


def test_a_csv_takes_a_column_of_mixed_values():
    table = pd.DataFrame({"value": ["=1", 1, True, 1.0, None, [1, 2]], "n": range(6)})
    assert to_csv(table) == 'value,n\n\'=1,0\n1,1\nTrue,2\n1.0,3\n,4\n"[1, 2]",5\n'


def test_a_carriage_return_does_not_end_a_row():
    table = pd.DataFrame({"name": ["a\rb", "c"], "x": [1.0, 2.0]})
    assert list(from_csv(to_csv(table), ["name"])["name"]) == ["a\rb", "c"]


def test_numbers_are_read_back_to_the_last_bit():
    table = pd.DataFrame({"x": np.random.default_rng(1).lognormal(0, 9, 2000)})
    assert from_csv(to_csv(table), [])["x"].tolist() == table["x"].tolist()
