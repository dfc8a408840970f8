"""The cache of machine code, tried on a small copy of the package."""

import os
import shutil
import subprocess
import sys

import pytest

from harvestfront.models import compiled, kernel_cache

KERNEL = """
from harvestfront.models.compiled import kernel
from harvestfront.models.constants import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""
CALL = "from harvestfront.models.example import scaled as f; print(f(1), len(f.stats.cache_hits))"


def test_a_change_to_another_file_is_compiled_and_replaces_the_old_entry(tmp_path):
    models = tmp_path / "harvestfront" / "models"
    models.mkdir(parents=True)
    (models.parent / "__init__.py").touch()
    (models / "__init__.py").touch()
    (models / "example.py").write_text(KERNEL)
    for module in (compiled, kernel_cache):
        shutil.copy(module.__file__, models)

    def run(factor):
        (models / "constants.py").write_text(f"FACTOR = {factor}")
        env = os.environ | {"NUMBA_CACHE_DIR": ""}
        command = [sys.executable, "-B", "-c", CALL]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).split()

    assert [run(2), run(2), run(3)] == [["2", "0"], ["2", "1"], ["3", "0"]]
    assert len(list((models / "__pycache__" / "kernels").iterdir())) == 1


def doubled(x):
    return 2 * x


def is_loaded():
    """Whether a fresh kernel comes from the cache. Either way it must give the right answer."""
    fresh = compiled.kernel(doubled)
    fresh._cache = kernel_cache.KernelCache("doubled")
    assert fresh(21) == 42
    return bool(fresh.stats.cache_hits)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    places = [tmp_path / "first", tmp_path / "second"]
    monkeypatch.setattr(kernel_cache, "_folders", lambda: places)
    return places


@pytest.mark.parametrize("damage", ["emptied", "cut", "one bit"])
def test_a_damaged_entry_is_compiled_again_and_mended(folders, damage):
    assert not is_loaded()
    (entry,) = folders[0].iterdir()
    code = bytearray(entry.read_bytes())
    code[len(code) // 3] ^= 1
    entry.write_bytes({"emptied": b"", "cut": entry.read_bytes()[:200], "one bit": code}[damage])
    assert [is_loaded(), is_loaded()] == [False, True]


def test_an_unwritable_folder_is_passed_over(folders):
    for folder in folders:
        folder.touch()  # a file in its place stops even an administrator
    assert [is_loaded(), is_loaded()] == [False, False]
    folders[1].unlink()
    assert [is_loaded(), is_loaded()] == [False, True]


@pytest.mark.parametrize("library", ["numba", "llvmlite", "numpy"])
def test_the_key_holds_the_versions_of_the_libraries(monkeypatch, library):
    before = kernel_cache._build()
    monkeypatch.setattr(f"{library}.__version__", "another")
    assert kernel_cache._build() != before


def test_each_processor_has_its_own_entry(folders, monkeypatch):
    assert not is_loaded()
    monkeypatch.setattr("numba.core.codegen.CPUCodegen.magic_tuple", lambda _: ("another",))
    assert [is_loaded(), is_loaded()] == [False, True]
    assert len(list(folders[0].iterdir())) == 2
