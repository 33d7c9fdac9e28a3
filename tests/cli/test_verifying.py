"""`--verify` shows the series first, keeps what it has measured, and takes either engine."""

import pytest

import asymptotix as ax
from asymptotix.verify import Limit

LAPLACE = "Integral(exp(-x t)/(1 + t), (t, 0, oo))"
VERIFY = ("expand", "exp(a x)", "--var", "x", "--at", "0", "--order", "1", "--verify", "--digits", "10")


@pytest.fixture
def interrupted(monkeypatch):
    """Ctrl-C comes just before the measurement would have ended."""
    measure = Limit.measure

    def stopped(self, question, executor):
        measure(self, question, executor)
        raise KeyboardInterrupt

    monkeypatch.setattr(Limit, "measure", stopped)


def test_the_series_is_out_before_the_check_starts(cli, capsys, monkeypatch):
    seen, measure = [], Limit.measure
    monkeypatch.setattr(Limit, "measure", lambda *a: seen.append(capsys.readouterr()) or measure(*a))
    assert cli(*VERIFY).status == cli(*VERIFY, "--format", "json").status == 0
    assert "1 + a*x" in seen[0].out and "1 + a*x" in seen[1].err and not seen[1].out


def test_ctrl_c_keeps_the_rows_measured(cli, interrupted):
    result = cli(*VERIFY)
    assert result.status == 130 and "1 + a*x" in result.out and "1.000000000000" in result.out
    result = cli("check", "1 + a x", "--against", "exp(a x)", "--var", "x", "--at", "0", "--format", "json")
    assert result.status == 130 and result.records[0]["terms"][0]["numeric"].startswith("1.0000")


def test_ctrl_c_leaves_an_existing_file(cli, interrupted, tmp_path):
    (tmp_path / "old.json").write_text("old")
    result = cli(*VERIFY, "-o", tmp_path / "old.json")
    assert result.status == 130 and "1.000000000000" in result.err
    assert (tmp_path / "old.json").read_text() == "old"
    assert cli(*VERIFY, "-o", tmp_path / "new.json").status == 130
    assert "1.000000000000" in (tmp_path / "new.json").read_text()


def test_a_check_that_runs_out_of_time_still_shows_the_series(cli):
    result = cli(
        "derive", "small-B", "--observable", "rho", "--verify", "--digits", 900, "--verify-timeout", 0.05
    )
    assert result.status == 3 and "2*log(2)*B" in result.out and "timeout" in result.out


@pytest.mark.parametrize(
    "arguments",
    [
        ("integrate", "Integral(exp(-t^2), (t, 0, oo))"),
        ("check", "sqrt(pi)/2", "--against", "Integral(exp(-t^2), (t, 0, oo))"),
        ("check", "1/x - 1/x^2", "--against", LAPLACE, "--var", "x", "--at", "oo"),
        ("check", "1 + 1/(9B)", "--family", "large-B", "--observable", "rho"),
        ("expand", LAPLACE, "--var", "x", "--at", "oo", "--order", "1", "--verify", "--no-spot-check"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_engine_is_chosen_and_recorded(cli, arguments, monkeypatch):
    monkeypatch.setattr("asymptotix.numerics.quadrature.integrals.Quadrature.__call__", None)
    result = cli(*arguments, "--digits", 6, "--engine", "mpmath", "--format", "json")
    assert result.status == (1 if "--family" in arguments else 0)
    assert result.records[0]["engine"] == "mpmath"


def test_an_engine_is_never_swapped_in_silence(cli):
    assert (
        "--certify needs" in cli("integrate", "Integral(t, (t, 0, 1))", "--certify", "--engine", "mpmath").err
    )
    assert "go with --verify" in cli("derive", "small-B", "--engine", "mpmath").err
    assert "did you mean mpmath" in cli(*VERIFY, "--engine", "mpmth").err
    report = ax.expand("sin(x)", "x", 0, 2).invert("y").verify(engine="mpmath")
    assert report.verdict == "undecided" and "--engine arb" in report.rows[0].reason
