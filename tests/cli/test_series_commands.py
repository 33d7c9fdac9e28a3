import os
import subprocess
import sys

import pytest
import sympy as sp

from asymptotix import glauber
from asymptotix.glauber.registry import FAMILIES


def program(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, capture_output=True, env=os.environ | environment, timeout=120, check=False
    )


def test_the_main_job(cli):
    result = cli("derive", "adiabatic", "--observable", "Π", "--order", 6, "--verify", "--format", "json")
    (record,) = result.records
    assert (result.status, record["schema"], record["verdict"], len(record["terms"])) == (
        0,
        1,
        "verified",
        30,
    )
    products = [sp.sympify(term["coefficient"]) * sp.sympify(term["monomial"]) for term in record["terms"]]
    assert sum(products) == sp.sympify(record["expression"]) == glauber.adiabatic("Pi", 6).expr
    for term in record["terms"]:
        assert abs(sp.Rational(term["numeric"]) / sp.Rational(term["coefficient"]) - 1) < 1e-30


def test_all_observables_by_default(cli):
    records = cli("derive", "power-law", "--set", "θ=0.5", "--order", 1, "--format", "json").records
    assert [(r["observable"], r["terms"][1]["coefficient"]) for r in records] == [
        ("rho", "1/16"),
        ("chi", "-3/16"),
        ("Pi", "-1/8"),
    ]


def test_list_names_every_family(cli):
    assert [line.split()[0] for line in cli("list").out.splitlines()[1:]] == list(FAMILIES)


@pytest.mark.parametrize(
    ("claim", "status", "named"),
    [
        ("1 - 1/(4B) + 5/(32B^2)", 0, "verified"),
        ("1 - 1/(4B) + 5/(31B^2)", 1, "0.15625"),
        ("1 + 5/(32B^2)", 1, "-0.25"),
        (r"\Pi = 1 - \frac{1}{4B} + O(B^{-3})", 1, "0.15625"),
    ],
)
def test_check_a_family(cli, claim, status, named):
    result = cli("check", claim, "--family", "large-B", "--observable", "pi", "--digits", 10)
    assert result.status == status
    assert named in result.out


def test_a_formula_may_start_with_a_minus_sign(cli):
    claim = "-omega*sin(omega*t)/(4*a)"
    assert cli("check", claim, "--family", "low-frequency", "--observable", "Pi", "--digits", 6).status == 0
    assert cli("expand", "-1/(1 - x)", "--var", "x", "--at", "-oo", "--order", 0, "--verify").status == 0


def test_check_a_number(cli):
    assert cli("check", "0.318309", "--against", "1/pi").status == 0
    (record,) = cli("check", "3.14259", "--against", "pi", "--format", "json").records
    assert (record["verdict"], record["first_difference"]) == ("refuted", 4)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("derive adiabatc", 2, "did you mean adiabatic"),
        ("derive adiabatic --observable rh0", 2, "did you mean rho"),
        ("derive adiabatic --order -1", 2, "at least 0"),
        ("derive adiabatic --order 1000", 2, "past the limit"),
        ("derive adiabatic --digits 1000000", 2, "past the limit"),
        ("derive power-law --set theta=3/2", 2, "coarsening"),
        ("derive small-B --in mu", 2, "adiabatic"),
        ("derive small-B --format csv", 2, "not a table"),
        ("derive small-B --jobs 0", 2, "at least 1"),
        ("check 1 --family small-B", 2, "--observable"),
        ("check 1+x --against exp(x)", 2, "--var"),
        ("check 1+x --against exp(x) --var x", 2, "--at"),
        ("expand exp(y) --var x --at 0", 2, "does not occur"),
        ("expand __import__('os') --var x --at 0", 2, ""),
        ("expand tan(x) --var x --at oo", 3, "oscillates"),
    ],
)
def test_a_failure_is_one_message_and_spares_the_output_file(cli, tmp_path, arguments, status, message):
    target = tmp_path / "kept.txt"
    target.write_text("precious")
    result = cli(*arguments.split(), "-o", target)
    assert (result.status, result.out, target.read_text()) == (status, "", "precious")
    assert message in result.err and "Traceback" not in result.err


def test_latex_files(cli, tmp_path):
    assert cli("derive", "large-B", "--steps", "-o", tmp_path / "part.tex").status == 0
    assert cli("derive", "large-B", "--standalone", "-o", tmp_path / "whole.tex").status == 0
    part, whole = ((tmp_path / name).read_text(encoding="utf-8") for name in ("part.tex", "whole.tex"))
    assert r"\begin{align}" in part and "Stirling" in part and r"\documentclass" not in part
    assert whole.startswith(r"\documentclass")


def test_help_and_list_start_without_the_mathematics():
    code = (
        "import sys; from asymptotix.cli.main import run; run(['--help']); run(['list']); print(*sys.modules)"
    )
    loaded = set(program("-c", code).stdout.decode().split())
    assert "typer" in loaded and not loaded & {"sympy", "mpmath", "flint", "numpy", "matplotlib"}


def test_a_console_without_greek_and_two_processes():
    arguments = (
        "-m asymptotix derive adiabatic --observable chi --order 2 --steps --verify --digits 6 --jobs 2"
    )
    result = program(*arguments.split(), PYTHONIOENCODING="ascii")
    assert result.returncode == 0
    assert b"lag epsilon" in result.stdout


def test_shell_completion():
    words = {"COMP_WORDS": "asymptotix derive large-", "COMP_CWORD": "2"}
    result = program("-m", "asymptotix", _ASYMPTOTIX_COMPLETE="complete_bash", **words)
    assert result.stdout.split() == [b"large-B", b"large-alpha"]


def test_the_variable_may_be_left_out_and_a_convention_is_stated(cli):
    result = cli("expand", "EllipticK[m]", "--at", "0", "--order", "1")
    assert result.status == 0 and "as m -> 0+" in result.out and "parameter" in result.out
    assert cli("check", "1 + y", "--against", "exp(y)", "--at", "0", "--digits", "8").status == 0
    result = cli("expand", "exp(a x)", "--at", "0")
    assert result.status == 2 and "--var" in result.err


def test_a_claim_and_its_quantity_agree_on_what_e_is(cli):
    series = ("check", "1 + E x", "--against", "1/(1 - E x)", "--var", "x", "--at", "0", "--digits", "8")
    assert cli(*series, "--assume", "E > 0").status == cli(*series, "--set", "E=3").status == 0
    assert cli("check", "9", "--against", "E^2", "--set", "E=3").status == 0
    assert cli("integrate", "Integral(E, (t, 0, 1))", "--set", "E=3").out.startswith("3.000")
