"""What the user changed is kept, with a word on where. What is unchanged is simply replaced."""

import errno
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import harvestfront as hf
from harvestfront.outputs.figures.saving import save_figure
from harvestfront.results.folder import claiming

pytestmark = pytest.mark.usefixtures("quick_presentation")
SMALL = ["--set", "search.population=8", "--set", "search.generations=2"]


def content(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.mark.parametrize("name", ["tables.xlsx", "figures/front.png", "front.csv", "tables.md"])
def test_a_rerun_keeps_the_one_changed_file(result, tmp_path, caplog, name):
    folder = tmp_path / "out"
    for number in (1, 2):
        result.save(folder)
        result.export(folder, ["md", "tex"])
        (folder / name).write_text(f"mine {number}")
        result.save(folder)
    for number in (1, 2):
        assert content(tmp_path / f"out.kept-{number}") == {name: f"mine {number}".encode()}
        assert f"out.kept-{number}: {name}" in caplog.text
    assert len(list(tmp_path.iterdir())) == 3


def test_unchanged_files_and_exports_are_replaced_without_a_word(result, tmp_path, caplog):
    folder = tmp_path / "out"
    for _ in range(2):
        result.save(folder)
        result.export(folder, ["md", "xlsx"])
    assert list(tmp_path.iterdir()) == [folder]
    assert not list(folder.rglob("*kept*"))
    assert not caplog.text


def test_an_edited_record_is_noticed_and_kept(result, saved):
    path = saved / "run.json"
    path.write_text(edited := path.read_text().replace("Patagonian", "My"))
    assert [note.level for note in hf.load_result(saved).notes] == ["warning"]
    result.save(saved)
    assert content(saved.with_name("out.kept-1")) == {"run.json": edited.encode()}


def test_a_result_of_format_1_is_kept_whole(result, old):
    before = content(old)
    result.save(old)
    assert content(old.with_name("old.kept-1")) == before


@pytest.mark.parametrize("size", [0, 300])
def test_a_truncated_record_does_not_block_the_rerun_that_it_advises(cli, saved, size):
    os.truncate(saved / "run.json", size)
    before = content(saved)
    assert "harvestfront run STUDY -o out" in cli("report", "out").err
    done = cli("run", "pgy-age", "-o", "out", *SMALL, "--set", 'objectives=["yield","r0"]')
    assert done.code == 0
    assert "out.kept-1" in done.err
    assert content(saved.with_name("out.kept-1")) == before


def test_changes_outlast_a_kill_just_after_the_swap(result, saved):
    (saved / "front.csv").write_text("mine")
    saved.rename(saved.with_name(".out.previous"))
    saved.mkdir()
    result.save(saved)
    assert content(saved.with_name("out.kept-1")) == {"front.csv": b"mine"}


def test_a_file_added_during_a_run_is_kept(result, saved):
    with claiming(saved):
        (saved / "notes.txt").write_text("mine")
        result.save(saved)
    assert content(saved.with_name("out.kept-1")) == {"notes.txt": b"mine"}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("report out", "out/report.html"),
        ("export out --to tex", "out/tables.tex"),
        ("export out --to tex -o paper", "paper/tables.tex"),
    ],
)
def test_commands_keep_the_users_file_and_replace_their_own(cli, result, saved, command, name):
    result.save(saved)
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text("mine")
    kept = path.with_stem(f"{path.stem}.kept-1")
    assert str(kept) in cli(*command.split()).err
    hf.Result(result.tables, result.record | {"title": "Another"}).save(saved)
    assert cli(*command.split()).err == ""
    assert "Another" in path.read_text("utf-8")
    assert [one.read_text() for one in Path().rglob(kept.name)] == ["mine"]


def test_a_figure_keeps_the_users_file_and_replaces_its_own(tmp_path):
    (tmp_path / "a.svg").write_text("mine")
    for size in (1, 2):
        save_figure(Figure((size, size)), tmp_path / "a.svg")
    assert sorted(path.name for path in tmp_path.glob("a*")) == ["a.kept-1.svg", "a.svg"]
    assert (tmp_path / "a.kept-1.svg").read_text() == "mine"


def test_a_busy_folder_is_refused_at_once_and_a_killed_run_frees_it(cli, result, saved):
    program = (
        "import pathlib, sys; from harvestfront.results.lock import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, saved], **pipes) as other:
        other.stdout.readline()
        done = cli("run", "pgy-age", "-o", saved)
        other.kill()
    assert (done.code, "another run" in done.err, "Finding" in done.err) == (2, True, False)
    result.save(saved)
    assert list(saved.parent.iterdir()) == [saved]


def test_swaps_that_a_virus_scanner_blocks_are_tried_again(result, saved, monkeypatch):
    refused = []

    def blocked_once(operation, error):
        def attempt(path, *rest, **options):
            if (operation, str(path)) not in refused and not str(path).endswith(".lock"):
                refused.append((operation, str(path)))
                raise error
            return operation(path, *rest, **options)

        return attempt

    left = saved.with_name(f".{saved.name}.writing")  # by a run that was killed
    left.mkdir()
    (left / "half.csv").touch()
    in_use, not_empty = PermissionError(13, "In use"), OSError(41, "The directory is not empty")
    not_empty.winerror = 145
    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, blocked_once(getattr(os, name), in_use))
    monkeypatch.setattr(os, "rmdir", blocked_once(os.rmdir, not_empty))
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    result.save(saved)
    result.export(saved, "md")
    assert len({operation for operation, _ in refused}) == 4
    assert list(saved.parent.iterdir()) == [saved]
    assert {"report.html", "tables.md"} < set(content(saved))


def test_a_file_system_without_locks_can_still_be_written_to(result, tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    result.save(tmp_path / "result")
    assert [path.name for path in tmp_path.iterdir()] == ["result"]
