"""R's saved files: samples that R wrote (see samples/make.R), and damaged ones."""

import bz2
import gzip
import lzma
import random
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.r import file_types, stream
from harvestfront.readers.r.saved import read_saved
from harvestfront.readers.r.values import RObject

SAMPLES = Path(__file__).parent / "samples"
HEADER = b"X\n" + struct.pack(">3i", 2, 0x40202, 0x20300)


def plain(name):
    return gzip.decompress((SAMPLES / name).read_bytes())


def integers(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


@pytest.fixture
def written(tmp_path):
    def write(content, name="file.RData"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return write


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.[rR][dD]*")), ids=lambda path: path.name)
def test_every_encoding_gives_the_same_values_and_stock(path):
    values = RObject(read_saved(path), "file")["values"]
    assert values["sequence"].vector().tolist() == [3, 4, 5, 6]
    assert values["deferred"].value.strings == ["2001", "2002"]
    assert values["wrapped"].vector().tolist() == [1, 2, 3]
    np.testing.assert_array_equal(values["missing"].vector(), [1, np.nan])
    np.testing.assert_array_equal(values["logical"].vector(), [1, np.nan, 0])
    np.testing.assert_array_equal(values["real"].vector() * 1, [0.1, np.nan, -np.inf])
    assert values["text"].value.strings == ['æ "ø"\n', "å", ""]
    assert values["matrix"].array(2, 3).tolist() == [[1, 3, 5], [2, 4, 6]]
    stock = read_assessment(path)
    assert (stock.stock, stock.fbar_ages.value, stock.unit.value) == ("stock", (2, 3), "t")
    assert stock.tables["numbers"].years == range(2001, 2009)
    assert stock.tables["numbers"].values[1] == pytest.approx([1100, 660, 330, 220])


@pytest.mark.parametrize("pack", [bytes, file_types.zstd.compress])
def test_a_file_is_known_by_its_content_whatever_its_name(written, pack):
    assert read_assessment(written(pack(plain("gzip.RData")), "stock.bak")).stock == "stock"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (integers(14, 2**31 - 1), "unpacks to over"),
        (integers(14, -1, 2**20, 0), "unpacks to over"),
        (integers(19, 10**8), "objects"),
        (integers(16, 1, 9, 2**31 - 1) + bytes(10_000), "unpacks to over"),
        (integers(14, -5), "negative"),
        (integers(14, 5 * 10**7, 0), "ends too early"),
        (integers(19, 1) * 60_000, "nested"),
        (integers(21, 0, 254, 1) + integers(6, 254) * 60_000, "nested"),
        (integers(255 + (7 << 8)), "does not hold"),
        (integers(99), "not understood: it has an object of the unknown type 99"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_absurd_lengths_and_nesting_are_refused(written, content, cause):
    with pytest.raises(InputError, match=cause):
        read_saved(written(gzip.compress(HEADER + content)))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, file_types.zstd.compress])
def test_a_bomb_is_not_unpacked(written, pack):
    path = written(pack(HEADER + integers(14, 10**9)) + pack(bytes(10**6)) * 8000)
    tracemalloc.start()
    with pytest.raises(InputError, match="too large"):
        read_assessment(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_many_small_objects_count_against_the_limit(written, monkeypatch):
    monkeypatch.setattr(stream, "MAX_OBJECTS", 1000)
    with pytest.raises(InputError, match="objects"):
        read_saved(written(HEADER + integers(2, 254) * 2000))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_damage_to_a_packed_file_never_changes_a_number_in_silence(written, pack):
    packed, draw = pack(plain("gzip.RData")), random.Random(1)
    for _ in range(40):
        damaged = bytearray(packed)
        damaged[draw.randrange(20, len(packed) - 30)] ^= 1 << draw.randrange(8)
        for content in (damaged, packed[: draw.randrange(len(packed) - 1)]):
            with pytest.raises(InputError, match=r"file\.RData"):
                read_saved(written(content))


@pytest.mark.parametrize("name", ["gzip.RData", "version-2.rda", "ascii.RData", "native.rds"])
def test_a_mutated_file_is_read_or_refused(written, name):
    content, draw, refused = plain(name), random.Random(name), 0
    for _ in range(100):
        start = draw.randrange(len(content))
        patch = draw.choice([b"", b"\xff" * 4, b"\x7f\xff\xff\xff", b"9", b"-", draw.randbytes(1)])
        try:
            read_assessment(written(content[:start] + patch + content[start + (len(patch) or 4) :]))
        except InputError as error:
            refused += "file.RData" in str(error)
    assert refused > 20


def string(text, flags=9):
    return integers(flags, len(text)) + text


NULL, ONE = integers(254), integers(13, 1, 1)
ATTRIBUTES = integers(2 + 1024, 1) + string(b"a") + ONE + NULL
# R's own reader takes each of these, and R as it is today writes few of them.
RARE_OBJECTS = {
    "bare string": string(b"tag"),
    "bare NA": integers(9, -1),
    "string with attributes": integers(16, 1) + string(b"a", 9 + 512) + ATTRIBUTES,
    "old pointer": integers(22 + 512) + NULL + string(b"ADFun") + ATTRIBUTES,
    "pointer to itself": integers(22, 255 + 256) + integers(255, 1),
    "weak reference": integers(23),
    "persistent object": integers(247, 0, 1) + string(b"key"),
    "package": integers(248, 0, 1) + string(b"package:x"),
    "long vector": integers(13, -1, 0, 2, 7, 8),
    "long string": integers(16, 1) + string(b"x" * 20_000),
    "dotted pair": integers(2) + ONE + ONE,
    "unknown compact vector": integers(238, 2, 1) + string(b"mmap_real") + NULL + ONE + NULL,
    **{f"constant {code}": integers(code) for code in (241, 242, 250, 251, 252, 253)},
}


@pytest.mark.parametrize("name", RARE_OBJECTS)
def test_the_object_after_a_rare_one_is_still_read(written, name):
    content = HEADER + integers(19, 2) + RARE_OBJECTS[name] + integers(13, 1, 42)
    assert read_saved(written(content)).items[1].numbers.tolist() == [42]


def test_an_old_pointer_beside_a_stock_changes_nothing(invented):
    old, plain = (read_assessment(invented / name) for name in ("old-pointer.RData", "plain.rds"))
    np.testing.assert_array_equal(old.tables["numbers"].values, plain.tables["numbers"].values)


def test_only_the_checksum_or_an_early_end_shows_damage(written):
    packed = gzip.compress(HEADER + integers(99) + bytes(100_000))
    with pytest.raises(InputError, match="not understood") as refusal:
        read_saved(written(packed))
    assert "damaged" not in str(refusal.value)
    for broken in (packed[:-8] + bytes(4) + packed[-4:], packed[:-20]):
        with pytest.raises(InputError, match="damaged"):
            read_saved(written(broken))


def test_a_file_just_under_the_limit_is_read_with_no_second_copy(written, monkeypatch):
    monkeypatch.setattr(stream, "MAX_UNPACKED_BYTES", 20_000_000)
    count = 2_490_000
    path = written(gzip.compress(HEADER + integers(14, count) + bytes(8 * count), 1))
    tracemalloc.start()
    assert read_saved(path).numbers.size == count
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * 8 * count


def test_small_objects_count_against_memory_too(written, monkeypatch):
    monkeypatch.setattr(stream, "MAX_MEMORY_BYTES", 100_000)
    with pytest.raises(InputError, match="memory"):
        read_saved(written(HEADER + integers(19, 1000) + ONE * 1000))


def test_a_file_that_was_compressed_again_is_read(written):
    content = gzip.compress((SAMPLES / "xz.RData").read_bytes())
    assert read_assessment(written(content, "stock.RData.gz")).stock == "stock"


@pytest.mark.parametrize("name", [".RData", "workspace"])
def test_a_folder_with_only_an_unnamed_workspace_is_read(written, name):
    path = written((SAMPLES / "gzip.RData").read_bytes(), name)
    assert read_assessment(path.parent).paths == (path,)


def test_an_environment_keeps_its_variables():
    state = RObject(read_saved(SAMPLES / "gzip.RData"), "file")["clutter"]["state"]
    assert state["self"].value is state.value


@pytest.mark.parametrize("name", ["fit.rds", "run.rdat"])
def test_a_failed_download_is_named_for_what_it_is(written, name):
    with pytest.raises(InputError, match="git lfs pull"):
        read_assessment(written(b"version https://git-lfs.github.com/spec/v1\nsize 9\n", name))


def test_a_huge_workspace_in_a_folder_does_not_hide_the_assessment(written, monkeypatch):
    monkeypatch.setattr(stream, "MAX_UNPACKED_BYTES", 100_000)
    written(HEADER + integers(14, 12_000) + bytes(96_000), "a.RData")
    path = written((SAMPLES / "gzip.RData").read_bytes(), "b.RData")
    assessment = read_assessment(path.parent)
    assert assessment.paths == (path,)
    assert "together with the others" in assessment.notes[-1].text
