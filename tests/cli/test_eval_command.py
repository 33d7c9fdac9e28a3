import csv
import shutil
import subprocess

import pytest

RAMP = ("eval", "--gamma", "t/100", "--time", "100")
RHO = "0.109366156701749435075973348617"


def test_json_record(cli):
    outcome = cli(*RAMP, "--format", "json", "--correlation", "1", "--structure-factor", "0")
    (record,) = outcome.records
    assert (outcome.status, outcome.err) == (0, "")
    assert (record["schema"], record["t"], record["rho"], record["digits"]) == (1, "100", RHO, 30)
    assert record["correlations"]["1"].startswith("0.78126768659650112984805330276")  # 1 - 2ρ
    assert record["structure_factor"] == {"0": record["chi"]}


@pytest.mark.parametrize(
    ("times", "printed"),
    [
        (["3, 1/2, Max(1, 2)"], ["3", "0.5", "2"]),
        (["0:1:3", "--time", "7"], ["0", "0.5", "1", "7"]),
        (["1e-6:1e12:3:log"], ["1e-6", "1000", "1000000000000"]),
    ],
)
def test_lists_and_ranges_of_times(cli, times, printed):
    outcome = cli("eval", "--mu2", "a", "--set", "a=1e-4", "--digits", 8, "--format", "csv", "--time", *times)
    assert [row["t"] for row in csv.DictReader(outcome.out.splitlines())] == printed
    assert outcome.err == ""


@pytest.mark.parametrize("interpolation", ["linear", "step"])
@pytest.mark.parametrize("form", ["text", "csv", "json", "latex"])
def test_the_interpolation_is_stated(cli, tmp_path, form, interpolation):
    (path := tmp_path / "ramp.csv").write_text("t;gamma\n0;0\n100;1\n", encoding="utf-8")
    out = cli("eval", "--table", path, "--time", 100, "--interpolation", interpolation, "--format", form).out
    assert interpolation in out
    assert (RHO in out) == (interpolation == "linear")


def test_a_hot_protocol_gets_a_note_in_the_scaling_regime_only(cli):
    assert (
        "too hot for the scaling regime"
        in cli("eval", "--gamma", "1/2", "--time", 9, "--model", "scaling").err
    )
    assert cli("eval", "--mu2", "1", "--time", 9, "--model", "lattice").err == ""


def test_equilibrium_and_stationary_state(cli):
    (rest,) = cli("eval", "--gamma", "4/5", "--equilibrium", "--digits", 3, "--format", "json").records
    assert (rest["rho"], rest["chi"], rest["tau"]) == ("0.250", "3.00", "2.50")
    assert "relaxation time" in cli("eval", "--temperature", "0", "--equilibrium").out
    first, second = cli(
        "eval", "--mu2", "1+cos t", "--stationary", "--time", "0,2pi", "--format", "json"
    ).records
    assert first["rho"] == second["rho"]


def test_jobs(cli, tmp_path):
    (path := tmp_path / "ramp.csv").write_text("t,T\n0,2\n100,0\n", encoding="utf-8")
    command = ("eval", "--table", path, "--time", "10:100:4")
    assert cli(*command, "--jobs", 2) == cli(*command)


def test_plot_with_a_series(cli, tmp_path):
    command = ("eval", "--mu2", "(1 - t/1000)/100", "--time", "0:1000:30", "--digits", 6, "--correlation", 5)
    assert cli(*command, "--plot", tmp_path / "ramp.svg", "--series", 2).status == 0
    assert "adiabatic series, order 2" in (tmp_path / "ramp.svg").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_wide_table_fits_the_page(cli, tmp_path):
    cli(
        "eval",
        "--mu2",
        "t^2",
        "--time",
        "0,1e-6,pi",
        "--structure-factor",
        "1",
        "--standalone",
        "-o",
        tmp_path / "a.tex",
    )
    subprocess.run(
        ["pdflatex", "-interaction=batchmode", "a.tex"], cwd=tmp_path, check=True, capture_output=True
    )
    assert "Overfull" not in (tmp_path / "a.log").read_text(encoding="latin-1")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--mu2", "1"], 2, "give --time"),
        (["--time", "1"], 2, "exactly one protocol"),
        (["--mu2", "-t", "--time", "1"], 2, "negative"),
        (["--mu2", "1", "--time", "-1"], 2, "starts at t = 0"),
        (["--mu2", "1", "--time", "1", "--series", "2"], 2, "--plot"),
        (["--mu2", "1", "--time", "1", "--plot", "a.bmp"], 2, ".png, .pdf or .svg"),
        (["--mu2", "1", "--time", "1", "--equilibrium"], 2, "--equilibrium"),
        (["--mu2", "0", "--time", "1", "--correlation", "100"], 3, "too small"),
    ],
)
def test_a_failure_is_one_line_and_keeps_the_old_file(cli, tmp_path, arguments, status, words):
    (path := tmp_path / "old.csv").write_text("old", encoding="utf-8")
    outcome = cli("eval", *arguments, "-o", path)
    assert (outcome.status, outcome.err.count("\n"), path.read_text(encoding="utf-8")) == (status, 1, "old")
    assert words in outcome.err
