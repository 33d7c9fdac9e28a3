import pytest


@pytest.mark.parametrize(
    ("integral", "value"),
    [
        ("Integral(t*exp(-(t - 800)**2/2)/sqrt(2*pi), (t, -oo, oo))", "800.000000000000000000000000000"),
        (
            "Integral(9*t**2*exp(-9*t**2/4000000)/10**6, (t, 10400, oo))",
            "4.25645232514527622363336029756e-102",
        ),
        (
            "Integral(1/((t - 2)*(1 - t)**(1/4)*(1 + t)**(3/4)), (t, -1, 1))",
            "-1.94905425916674715365791911331",
        ),
        ("Integral(t**(-99999999/100000000), (t, 0, 1))", "100000000.000000000000000000000"),
    ],
)
@pytest.mark.parametrize("flags", [(), ("--certify",)])
def test_integrate_prints_the_reference_digits(cli, integral, value, flags):
    (record,) = cli("integrate", integral, "--format", "json", *flags).records
    assert (record["schema"], record["value"], record["proved"]) == (1, value, bool(flags))


def test_integrate_sets_parameters_and_writes_latex(cli, tmp_path):
    path = tmp_path / "value.tex"
    outcome = cli(
        "integrate", "-Integral(t^a, (t, 0, 1))", "--set", "a=3", "--digits", 4, "--standalone", "-o", path
    )
    assert outcome.status == 0
    assert all(
        part in path.read_text("utf-8") for part in (r"\documentclass", r"\int", "-0.2500", "estimated")
    )


def test_a_divergent_integral_has_status_3_and_no_output(cli):
    assert cli("integrate", "Integral(1/(t - 1), (t, 0, 3))") == (
        3,
        "",
        "undecided: the integral diverges at t = 1\n",
    )


def test_identify_labels_its_guess(cli):
    outcome = cli("identify", "-1.6449340668482264")
    assert outcome.status == 0
    assert outcome.out.startswith("-pi**2/6\na guess")
    assert (
        cli("identify", "2.5244129544236895", "--basis", "sin(1)", "--format", "json").records[0]["guess"]
        == "3*sin(1)"
    )


def test_identify_says_none(cli):
    assert cli("identify", "0.7234982374982734987234")[:2] == (3, "none\n")
