"""Runs every code block of the README and the manual, and follows their links."""

import doctest
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import fairoracle as fo
from tests.paths import ROOT

PAGES = [ROOT / "README.md", *sorted(set(ROOT.glob("docs/*.md")) - {ROOT / "docs/index.md"})]


def run_shell(block, cli):
    out = ""
    for line in block.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "make":  # `make test` is what runs this, so it is only rehearsed.
            subprocess.run(
                ["make", "--dry-run", *arguments], cwd=ROOT, check=True, capture_output=True
            )
        else:
            status, out, err = cli(*arguments)
            assert (program, status) == ("fairoracle", 0), err
    return out


def run_pycon(block, names):
    examples = doctest.DocTestParser().get_doctest(block, names, "block", None, 0)
    report = []
    assert not doctest.DocTestRunner().run(examples, out=report.append, clear_globs=False).failed, (
        report[0]
    )
    names.update(examples.globs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    names, out = {}, ""
    blocks = re.findall(
        r"^```(\w*)(?: file=(\S+))?\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    )
    for language, file, block in blocks:
        if file:
            Path(file).write_text(block, encoding="utf-8")
            assert file == "quotas.json" or fo.read(file).num_agents > 1
        elif language == "sh":
            out = run_shell(block, cli)
        elif language == "text":
            assert block == out
        elif language == "python":
            exec(block, names)
        else:
            assert language == "pycon"
            run_pycon(block, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [
                heading.lower().replace(" ", "-").replace("'", "") for heading in headings
            ]


def test_the_api_page_names_every_export():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in fo.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_the_reference_has_every_export():
    page = (ROOT / "docs/reference.rst").read_text("utf-8")
    assert sorted(re.findall(r"^\.\. auto\w+:: (?:\S+\.)?(\w+)$", page, re.M)) == sorted(fo.__all__)
