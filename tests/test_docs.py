"""The commands and examples of each page run, in order, in an empty folder."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import harvestfront as hf

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def name(page):
    return page.relative_to(ROOT).as_posix()


RUNNABLE = [page for page in PAGES if {"console", "python"} & {kind for kind, *_ in blocks(page)}]


@pytest.mark.parametrize("page", RUNNABLE, ids=name)
@pytest.mark.end_to_end
def test_the_examples_run(page, cli, tmp_path, monkeypatch, request):
    if page.name not in ("tutorial.md", "outputs.md"):  # the others would draw the same figures
        request.getfixturevalue("without_figures")
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {"__name__": "example"}
    for kind, file, text in blocks(page):
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, name(page), "exec"), namespace)
        elif kind == "console":
            for command in re.findall(r"^\$ (.*)", text.replace("\\\n", ""), re.MULTILINE):
                program, *arguments = shlex.split(command, comments=True)
                assert program == "harvestfront"
                done = cli(*arguments)
                assert done.code == 0, f"{command}\n{done.err}"


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, link


def test_the_api_page_names_everything_public():
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [public for public in hf.__all__ if f"hf.{public}" not in text] == []
    assert all(hasattr(hf, public) for public in hf.__all__)


def test_an_installed_model_is_found_by_the_command_line(tmp_path):
    (source,) = (text for _, file, text in blocks(ROOT / "docs/adding-a-model.md") if file)
    files = {
        "schaefer.py": source,
        "schaefer-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: schaefer\nVersion: 1\n",
        "schaefer-1.dist-info/entry_points.txt": "[harvestfront.models]\n"
        "schaefer = schaefer:Schaefer",
        "study.toml": '[model]\nkind="schaefer"\ngrowth=0.4\ncapacity=1000\n[decisions]\nF=[0,1]',
    }
    for path, text in files.items():
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_text(text, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "harvestfront", "refpoints", tmp_path],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    assert re.search(r"^msy +0\.2 +100 +500 ", done.stdout, re.MULTILINE)
