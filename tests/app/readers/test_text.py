import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.limits import MAX_BYTES
from harvestfront.readers.text import read_text

TEXT = 'title = "Tørsk på Færøerne – 5 °C"\nseed = 1\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(tmp_path, encoding, ending):
    path = tmp_path / "study.toml"
    path.write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(path) == TEXT


def test_a_cyrillic_code_page_is_recognised(tmp_path):
    text = "# Треска Баренцева моря, оценка запаса по возрастам\nseed = 1\n"
    path = tmp_path / "study.toml"
    path.write_bytes(text.encode("cp1251"))
    assert read_text(path) == text


def test_a_missing_file_gets_the_nearest_name(tmp_path):
    (tmp_path / "history.csv").touch()
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'history\.csv'"):
        read_text(tmp_path / "histroy.csv")


def test_folders_binary_files_and_huge_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="not a file"):
        read_text(tmp_path)
    path = tmp_path / "stock.RData"
    path.write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match="not text"):
        read_text(path)
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit is 20 MB"):
        read_text(path)


def test_one_stray_byte_leaves_the_rest_as_utf_8(tmp_path):
    path = tmp_path / "study.toml"
    path.write_bytes(TEXT.encode() + b"# caf\xe9\n")
    assert read_text(path) == TEXT + "# caf\ufffd\n"
