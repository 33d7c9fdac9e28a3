from asymptotix.export.tables import csv_table, latex_table, text_table


def test_text_columns_line_up():
    assert text_table(["t", "rho"], [["100", "1"]]) == "t    rho\n100  1"


def test_csv_keeps_numbers_and_disarms_formulas():
    table = csv_table(["=1+1", "a,b"], [["-1.5e-3", "-x"], [" @SUM(A1)", "inf"]])
    assert table.splitlines() == ['\'=1+1,"a,b"', "-1.5e-3,'-x", "' @SUM(A1),inf"]


def test_latex_typesets_numbers_and_escapes_the_rest():
    table = latex_table(["$t$", "x"], [["1.5e-7", "a_b & 5%"]])
    assert r"$1.5 \times 10^{-7}$ & a\_b \& 5\% \\" in table
