import csv
import shutil
import subprocess

import pytest
import sympy as sp

from asymptotix.paper import figures


def test_a_constant_as_json(cli):
    outcome = cli("constant", "L_rho", "--digits", 12, "--certify", "--format", "json")
    (record,) = outcome.records
    assert outcome.status == 0
    assert record.items() >= {"schema": 1, "name": "L_rho", "value": "0.236219204989", "proved": True}.items()
    assert (
        abs(sp.sympify(record["closed_form"]) - sp.Rational(record["value"]))
        <= float(record["error"])
        < 1e-12
    )


def test_all_constants_without_a_name(cli):
    rows = list(csv.DictReader(cli("constant", "--format", "csv").out.splitlines()))
    assert len(rows) == 18 and all(row["definition"] and row["latex"] for row in rows)
    assert "z_max = 0.257459\n" in cli("constant", "--digits", 6).out


@pytest.mark.parametrize(
    ("where", "status"), [("B.4", 0), ("(7.12)", 1), ("1", 1), ("2.2", 0), ("2.6,b.3", 0)]
)
def test_the_exit_status_of_an_audit(cli, where, status):
    assert cli("audit", where).status == status


def test_an_audit_as_text_corrects_and_excuses(cli):
    text = cli("audit", "1").out
    assert "(1.3) refuted" in text and "right:    omega[n] = (1 - (gamma/2)" in text
    assert "(1.1) the Hamiltonian" in text and text.endswith(
        "3 claims: 2 verified, 1 refuted, 0 undecided.\n"
    )


def test_an_audit_as_json_is_the_same_on_two_processes(cli):
    alone, shared = (cli("audit", "1.3", "7.18", "--format", "json", "--jobs", jobs) for jobs in (1, 2))
    assert alone.records == shared.records
    assert [record["verdict"] for record in alone.records] == ["verified", "refuted", "verified"]
    expected = {"schema": 1, "label": "7.18", "printed": "K_max_at_q0 ≈ 0.136094"}
    assert alone.records[2].items() >= expected.items()
    assert alone.records[2]["computed"].startswith("0.13609476239")


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
@pytest.mark.parametrize("arguments", [("constant", "--digits", 150), ("audit", "2.33", "7.9", "7.12", "A")])
def test_standalone_documents_compile(cli, tmp_path, arguments):
    cli(*arguments, "--standalone", "-o", tmp_path / "out.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "out.tex"]
    assert b"Overfull" not in subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout


def test_a_report_that_holds_a_refutation_still_succeeds(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "TASKS", [])
    outcome = cli("report", "1.3", "-o", tmp_path)
    assert outcome.status == 0 and "1 refuted" in outcome.out
    assert "should read" in (tmp_path / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("constant", "Kmax"), "did you mean"),
        (("constant", "--digits", 10**6), "past the limit"),
        (("audit", "9.1"), "no section or equation"),
        (("audit", "--digits", 500), "past the limit of 40"),
        (("report", "-o", __file__), "not a directory"),
    ],
)
def test_bad_input(cli, arguments, cause):
    outcome = cli(*arguments)
    assert outcome.status == 2 and cause in outcome.err and not outcome.out
