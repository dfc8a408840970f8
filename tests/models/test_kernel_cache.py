"""The cache of machine code, tried on a small copy of the package."""

import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from types import ModuleType

import numba
import pytest
from filelock import FileLock

from harvestfront import models
from harvestfront.models import compiled, errors, kernel_cache, kernel_fingerprint

COMPILER_MODULES = (
    *("compiled", "compiling_process", "kernel_cache", "kernel_fingerprint", "linker"),
    *("errors", "progress", "threads"),
)
KERNELS = """
from harvestfront.models.compiled import kernel, subroutine
from harvestfront.models.constants import FACTOR

@subroutine
def times_factor(x):
    return FACTOR * x

@kernel
def scaled(x):
    return times_factor(x)

@kernel
def negated(x):
    return -x
"""
CALL = """
from harvestfront.models.example import negated, scaled
print(scaled(1), negated(1), len(scaled.stats.cache_hits), len(negated.stats.cache_hits))
"""


@pytest.fixture
def start(tmp_path):
    """Starts a process that prints two kernels' results, and whether each came from the cache."""
    folder = tmp_path / "harvestfront" / "models"
    folder.mkdir(parents=True)
    (folder.parent / "__init__.py").touch()
    (folder / "__init__.py").touch()
    (folder / "example.py").write_text(KERNELS)
    (folder / "constants.py").write_text("FACTOR = 2")
    for name in COMPILER_MODULES:
        shutil.copy(kernel_fingerprint.SOURCES / f"{name}.py", folder)
    env, command = os.environ | {"NUMBA_CACHE_DIR": ""}, [sys.executable, "-B", "-c", CALL]
    return lambda: subprocess.Popen(
        command, cwd=tmp_path, env=env, text=True, stdout=subprocess.PIPE
    )


@pytest.mark.end_to_end
def test_processes_compile_a_kernel_once_and_again_only_if_it_changes(start, tmp_path):
    both = [process.communicate()[0].split() for process in [start(), start()]]
    assert [printed[:2] for printed in both] == [["2", "-1"]] * 2
    assert sorted(printed[2] for printed in both) == ["0", "1"]
    assert sorted(printed[3] for printed in both) == ["0", "1"]
    (tmp_path / "harvestfront/models/constants.py").write_text("FACTOR = 3")
    assert start().communicate()[0].split() == ["3", "-1", "0", "1"]
    assert len(list(tmp_path.rglob("kernels/*.bin"))) == 3


@pytest.mark.end_to_end
def test_a_kernel_in_the_cache_compiles_a_subroutine_that_is_missing(start, tmp_path):
    start().communicate()
    entries = tmp_path.rglob("kernels/*.bin")
    (subroutine,) = [path for path in entries if b"cfunc._ZN" in path.read_bytes()]
    subroutine.unlink()
    assert start().communicate()[0].split() == ["2", "-1", "1", "1"]
    assert subroutine.exists()


HELPERS = """
import numpy as np
from typing import NamedTuple
TABLE = np.array([1.0, 2.0])
LIMIT = 0.25
UNUSED = 7
class Rule(NamedTuple):
    low: float
    high: float
    def level(self):
        return LIMIT
def helper(x, power=2):
    'Some words.'
    return TABLE[0] * x**power
"""


def fingerprint_with(helpers_source):
    helpers = ModuleType("harvestfront.models.helpers")
    exec(helpers_source, vars(helpers))
    namespace = {"__name__": "harvestfront.models.example", "helpers": helpers}
    exec("def example(rule): return [helpers.helper(x) for x in rule]", namespace)
    signature = (numba.typeof((1, helpers.Rule(0.0, 1.0))),)
    return kernel_fingerprint.kernel_fingerprint(namespace["example"], signature)


@pytest.mark.parametrize(
    ("old", "new", "reaches_the_code"),
    [
        ("2.0]", "3.0]", True),
        ("] * x", "] + x", True),
        ("power=2", "power=3", True),
        ("0.25", "0.5", True),
        ("low: float\n    high", "high: float\n    low", True),
        ("UNUSED = 7", "UNUSED = 8\n\n", False),
        ("Some words", "Other words", False),
    ],
)
def test_the_key_covers_what_a_kernel_reaches_and_nothing_else(old, new, reaches_the_code):
    assert old in HELPERS
    is_changed = fingerprint_with(HELPERS.replace(old, new)) != fingerprint_with(HELPERS)
    assert is_changed == reaches_the_code


def test_no_kernels_key_holds_an_address_that_would_differ_in_the_next_process():
    names = [one.name for one in pkgutil.walk_packages(models.__path__, "harvestfront.models.")]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    kernels = [value for value in values if hasattr(value, "py_func")]
    assert len(kernels) > 20
    for kernel in kernels:
        assert " at 0x" not in repr(kernel_fingerprint._describe(kernel, set())), kernel


def test_a_kernel_says_that_it_cannot_run_with_numba_switched_off(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(errors.InputError, match="NUMBA_DISABLE_JIT"):
        compiled.kernel(doubled)(1)


def test_a_failed_compilation_leaves_no_lock(folders):
    fresh = compiled.kernel(doubled)
    fresh._cache = kernel_cache.KernelCache(doubled)
    with pytest.raises(numba.TypingError):
        fresh(None)
    slot, _ = fresh._cache._slot_and_file_name((numba.none,), fresh.targetctx)
    with FileLock(folders[0] / f"{slot}.lock", timeout=0) as lock:
        assert lock.is_locked


def doubled(x):
    return 2 * x


def is_loaded():
    """Whether a fresh kernel comes from the cache. Either way it must give the right answer."""
    fresh = compiled.kernel(doubled)
    fresh._cache = kernel_cache.KernelCache(doubled)
    assert fresh(21) == 42
    return bool(fresh.stats.cache_hits)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    places = [tmp_path / "first", tmp_path / "second"]
    monkeypatch.setattr(kernel_cache, "cache_folders", lambda: places)
    return places


@pytest.mark.parametrize("damage", ["emptied", "cut", "one bit"])
def test_a_damaged_entry_is_compiled_again_and_mended(folders, damage):
    assert not is_loaded()
    (entry,) = folders[0].glob("*.bin")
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
    before = kernel_fingerprint.compiler_fingerprint()
    monkeypatch.setattr(f"{library}.__version__", "another")
    assert kernel_fingerprint.compiler_fingerprint() != before


def test_each_processor_has_its_own_entry(folders, monkeypatch):
    assert not is_loaded()
    monkeypatch.setattr("numba.core.codegen.CPUCodegen.magic_tuple", lambda _: ("another",))
    assert [is_loaded(), is_loaded()] == [False, True]
    assert len(list(folders[0].glob("*.bin"))) == 2
