"""Signs follow from ranges and relations, and the condition that a refusal names is one that lifts it."""

import pickle
import re

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.reading import Condition, read_conditions, read_formula
from asymptotix.relations import by_name
from asymptotix.series.parameters import parameters_within
from asymptotix.series.signs import sign
from asymptotix.verify.samples import generic_samples

a, b, x = sp.symbols("a b x")


def ranges_from(text):
    conditions = read_conditions([text])
    whole = [name for name, condition in conditions.items() if condition.integer]
    return {sp.Symbol(n, integer=n in whole or None): c.open_range(n, whole) for n, c in conditions.items()}


@pytest.mark.parametrize(
    ("formula", "conditions", "expected"),
    [
        ("a - sin(a)", "a > 0", 1),
        ("a/2 - sin(a)", "a > 0", None),
        ("tan(a) - a", "a > 0", None),
        ("log(1 + a) - a", "a > 0", -1),
        ("a^2 - a + 1", "a real", 1),
        ("a^2 - 3a + 1", "a > 0", None),
        ("1 - cos(a)", "0 < a < 2 pi", 1),
        ("1 + cos(a)", "a real", None),
        ("a^b - 1", "0 < a < 1, b > 0", -1),
        ("a - c", "a > b > c", 1),
        ("a - 1", "a > 0, b > 0, a + b < 1", -1),
        ("sqrt(b) - sqrt(a)", "0 < a < b", 1),
        ("b^2 - a^2", "a < b", None),
        ("a + b", "a b > 1", None),
        ("2 log(1 + a) - log(a) - log(2)", "a > 0", 1),
        ("b/a", "a b > 0", 1),
        ("c (a - b)^3", "c (a - b) < 0", -1),
        ("c", "b^2 < 4 a c, a > 0", 1),
        ("a + b cos(c)", "|b| < a, c real", 1),
    ],
)
def test_signs(formula, conditions, expected):
    assert sign(by_name(read_formula(formula), parameters_within(ranges_from(conditions)))) == expected


def test_a_relation_in_one_name_becomes_a_range():
    assert read_conditions(["a > 0, a^2 > 2", "2b <= 1"]) == {
        "a": Condition(low=sp.sqrt(2)),
        "b": Condition(high=sp.S.Half, high_closed=True),
    }
    assert read_conditions(["a > b"], {"b": sp.S.One}) == {"a": Condition(low=1)}


@pytest.mark.parametrize(
    ("conditions", "holds"),
    [("100 < a - b < 101", lambda a, b: 100 < a - b < 101), ("a b < -3", lambda a, b: a * b < -3)],
)
def test_samples_meet_the_relations(conditions, holds):
    samples = generic_samples(ranges_from(conditions), 3)
    assert len(samples) == 3 and all(holds(sample[a], sample[b]) for sample in samples)


@pytest.mark.parametrize(
    ("formula", "leading"),
    [
        ("log(exp(a x) + exp(b x))/x", {a, b}),
        ("atan((a b - 1) x)", {sp.pi / 2, -sp.pi / 2}),
        ("Abs(a^2 - 4 + 1/x)", {a**2 - 4, 4 - a**2}),
    ],
)
def test_the_conditions_of_a_refusal_give_the_series(formula, leading):
    with pytest.raises(ax.Undecided) as refusal:
        ax.expand(formula, x, "oo", 0)
    results = [ax.expand(formula, x, "oo", 0, assume=c) for c in re.findall('"(.*?)"', str(refusal.value))]
    assert {sp.expand(series.expr) for series in results} == leading
    assert {str(series.spot_check) for series in results} == {"passed"}


def test_relations_survive_pickling_and_arithmetic():
    series = pickle.loads(pickle.dumps(ax.expand("Abs(a - b + x)", x, 0, 1, assume="a < b")))
    total = series + ax.expand("Abs(b + x)", x, 0, 1, assume="b > 0")
    assert sp.expand(total.expr) == 2 * b - a
    assert total.verify(5).verdict == "verified"


@pytest.mark.parametrize(
    ("conditions", "cause"), [("a > b, b > a", "found no values"), ("a + b > x", "cannot hold the variable")]
)
def test_bad_relations(conditions, cause):
    with pytest.raises(ax.InputError, match=cause):
        ax.expand("Abs(a - b + x)", x, 0, assume=conditions)
