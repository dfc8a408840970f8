"""R's objects as text."""

import gzip
import random
from pathlib import Path

import numpy as np
import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.r.text import parse_text
from harvestfront.readers.r.values import RObject

ADMB = r"""### Read with x=dget('c:\users\x.rdat')
structure(list(
info = structure(list(title = "SEDAR ## (a, b)", by = 'O\'Neil'), .Names = c("title", "by"))
, N = structure(c(1.000000e+000, 2, NA,
  -4.5e-001, -nan(ind), 1.#INF00e+000), .Dim = c(3,2), .Dimnames = list(NULL, c("1", "2")))
, like = structure(c(1, 2), .Names = c("lk.total", "lk.F")), empty = structure(c(1), .Names = NULL)
### Calling close_r_file
), .Names = c("info", "N", "like", "empty"))
"""


def parsed(text):
    return RObject(parse_text(text, "file"), "file")


def test_the_text_of_admb():
    file = parsed(ADMB)
    assert (file["info"].text("title"), file["info"].text("by")) == ("SEDAR ## (a, b)", "O'Neil")
    expected = [[1, -0.45], [2, np.nan], [np.nan, np.nan]]
    np.testing.assert_array_equal(file["N"].array(3, 2), expected)
    assert (file["N"].dimnames(0), file["N"].dimnames(1)) == ([], ["1", "2"])
    assert file["like"].number("lk.F") == 2


def test_the_text_of_dput_and_dump():
    file = parsed(
        "x <-\nlist(a = c(9, 1:3, 7L), `b c` = c(F = 1, T = TRUE), d = list(1, 2), e = 2:1)"
    )
    assert file["a"].vector().tolist() == [9, 1, 2, 3, 7]
    assert (file["b c"].names, file["b c"].vector().tolist()) == (["F", "T"], [1, 1])
    assert [part.vector().tolist() for _, part in file["d"].items()] == [[1], [2]]
    assert file["e"].vector().tolist() == [2, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('list(a = 1,\nb = system("ls"))', r"line 2: it calls system\(\)"),
        ("list(a = 1 + 1)", "comma"),
        ("list(a = pi)", "'pi' is not a value"),
        ("list(a = c(1, 2", "ends too early"),
        ('list(a = "open)', "cut short"),
        ("list(a = 1) list(b = 2)", "more follows"),
        ("list(a = 1:999999999)", "values"),
        pytest.param("list(" * 5000, "nested", id="deep"),
    ],
)
def test_code_and_damage_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parsed(text)


@pytest.mark.parametrize("kind", ["flstock", "sam_fit", "asap_file", "bam_file", "wham_fit"])
def test_a_cut_file_is_refused_and_a_mutated_one_is_read_or_refused(request, saved, kind):
    made = request.getfixturevalue(kind)
    path = saved(made() if callable(made) else made)
    text, draw = path.read_text(), random.Random(kind)
    pieces = text.split(", ")
    # Long runs of numbers would otherwise take nearly all the mutations.
    places = [i for i, piece in enumerate(pieces) if len(piece) < 6 or "(" in piece]
    odd = ["NA", "-1", "0", "1e308", "Inf", "2.5", "1e9", "NULL", '"a"', "list()", "1, 1"]
    for _ in range(60):
        changed, place = list(pieces), draw.choice(places)
        before, bracket, word = pieces[place].rpartition("(")
        _, closing, after = word.partition(")")
        changed[place] = before + bracket + draw.choice(odd) + closing + after
        path.write_text(", ".join(changed))
        try:
            assert read_assessment(path).paths == (path,)
        except InputError as error:
            assert str(path) in str(error)  # noqa: PT017
    for _ in range(10):
        path.write_text(text[: draw.randrange(len(text))])
        with pytest.raises(InputError, match=r"stock\.rdat"):
            read_assessment(path)


def test_an_exact_dput_gives_the_saved_numbers_and_passes_over_code():
    samples = Path(__file__).parent / "samples"
    text, saved = (read_assessment(samples / name) for name in ("exact.txt", "gzip.RData"))
    assert text.tables.keys() == saved.tables.keys()
    for name, table in saved.tables.items():
        np.testing.assert_array_equal(text.tables[name].values, table.values)
    assert (text.fbar_ages.value, text.unit.value) == ((2, 3), "t")


def test_a_dump_of_several_objects_is_a_workspace():
    file = parsed('a <-\nlist(1)\nf <-\nfunction (x) \n{\n  x[1, ")"]\n}\n`b c` <-\n0x1.8p+1\n')
    assert (file.names, file.number("b c")) == (["a", "f", "b c"], 3)


@pytest.mark.parametrize(
    ("name", "encode"),
    [
        ("run.rdat.gz", lambda text: gzip.compress(text.encode())),
        ("run.txt", lambda text: text.encode("utf-16")),
        ("run", lambda text: text.encode("utf-8-sig")),
    ],
)
def test_text_is_read_whatever_its_packing_and_name(saved, asap_file, truth, name, encode):
    plain = saved(asap_file)
    path = plain.with_name(name)
    path.write_bytes(encode(plain.read_text()))
    plain.unlink()
    for source in [path, path.parent] if name.endswith(".gz") else [path]:
        assert read_assessment(source).tables["numbers"].values == pytest.approx(truth.N)


def test_text_that_is_whole_is_not_called_damaged():
    with pytest.raises(InputError, match="no code is run") as refusal:
        parsed("list(a = rep(1, 3))")
    assert "damaged" not in str(refusal.value)


def test_a_bomb_of_text_is_refused(tmp_path):
    (tmp_path / "run.rdat.gz").write_bytes(gzip.compress(b"list(" + b"1," * 500_000) * 3000)
    with pytest.raises(InputError, match="over 20 MB"):
        read_assessment(tmp_path / "run.rdat.gz")
