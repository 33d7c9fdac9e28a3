"""The examples of the manual, its notebook and the scripts all run, and show their real outputs.

`pytest tests/test_manual.py --update-manual` writes those outputs into the pages and the notebook.
"""

import re
import runpy
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import asymptotix as ax
from asymptotix import glauber
from asymptotix.series.layout import Layout
from tests.transcripts import excerpt, with_real_outputs

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "derivations" / "README.md"]
SCRIPTS = sorted(ROOT.glob("derivations/*.py"))


def by_name(path):
    return path.relative_to(ROOT).as_posix()


def prose(page):
    return re.sub(
        r"^```.*?^```|^\$\$.*?^\$\$", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE
    )


def anchors(page):
    """The names that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def updating(request):
    return request.config.getoption("--update-manual")


@pytest.mark.parametrize("page", PAGES, ids=by_name)
def test_examples(page, cli, updating, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = page.read_text(encoding="utf-8")
    real = with_real_outputs(shown, cli)
    if updating and real != shown:
        page.write_text(real, encoding="utf-8", newline="\n")
    else:
        assert shown == real, "pytest tests/test_manual.py --update-manual writes the real outputs in"


@pytest.mark.parametrize(
    ("shown", "refreshed"),
    [
        ("one|...|four", "one|...|four"),
        ("...|two|...", "...|two|..."),
        ("", "one|two|three|four"),
        ("one|three|four", "one|two|three|four"),
        ("two|one|three|four", "one|two|three|four"),
        ("on|...|for", "one|...|four"),
        ("...|two|four", "...|two|three|four"),
        ("...|thre|...", "...|three|..."),
        ("one|two|...|three|four", "one|two|three|four"),
    ],
)
def test_an_output_stands_only_if_it_is_right_and_keeps_its_gaps(shown, refreshed):
    like = "".join(f"{line}\n" for line in shown.split("|") if line)
    assert excerpt("one\ntwo\nthree\nfour\n", like).splitlines() == refreshed.split("|")


@pytest.mark.parametrize(
    "page",
    [
        "```python\nprint(2)\n```\n",
        "```python\nprint(2)\n```\n\n```text\n3\n```\n",
        "```console\n$ asymptotix identify 0.50000000000\n1/3\n...\n```\n",
        "```sh\nasymptotix expand 1/x --var x --at oo\n```\n\n$$\nx\n$$\n",
    ],
)
def test_a_wrong_or_missing_output_is_noticed_and_mended(page, cli):
    mended = with_real_outputs(page, cli)
    assert mended != page
    assert with_real_outputs(mended, cli) == mended


@pytest.mark.parametrize("page", PAGES, ids=by_name)
def test_links(page):
    dead = []
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", prose(page))
    ):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            dead.append((path, anchor))
    assert dead == []


def test_the_api_page_names_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for package in (ax, glauber):
        assert all(getattr(package, name) for name in package.__all__)
        assert [name for name in package.__all__ if f"`{name}" not in page] == []


@pytest.mark.parametrize("script", SCRIPTS, ids=by_name)
def test_script(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as end:
        runpy.run_path(str(script))
    assert not end.value.code
    assert r"\begin{align}" in (tmp_path / f"{script.stem}.tex").read_text(encoding="utf-8")
    assert script.name in (script.parent / "README.md").read_text(encoding="utf-8")


def test_a_script_fails_on_a_planted_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    honest = Layout.pairs
    monkeypatch.setattr(Layout, "pairs", lambda self: [(2 * c, m) for c, m in honest(self)])
    with pytest.raises(SystemExit) as end:
        runpy.run_path(str(ROOT / "derivations" / "section3_constant_temperature.py"))
    assert end.value.code


def test_the_notebook_shows_its_real_outputs(updating, tmp_path):
    def outputs(notebook):
        return [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]

    path = ROOT / "docs" / "tour.ipynb"
    notebook = nbformat.read(path, as_version=4)
    shown = outputs(notebook)
    resources = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, timeout=120, record_timing=False, resources=resources).execute()
    assert any(r"\frac{5" in data.get("text/latex", "") for data in outputs(notebook))
    if updating and outputs(notebook) != shown:
        nbformat.write(notebook, path)
    else:
        assert shown == outputs(notebook)
