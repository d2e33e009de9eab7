import pytest

from graphmodel.model import quantities
from graphmodel.model.units import Quantity, complement
from tests.support import close

PARAMETERS = {"lambda": Quantity(2e-4), "d": Quantity(4.0)}


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("90 min", 1.5),
        ("90min", 1.5),
        ("2 y", 17520),
        ("3 flight hours", 3),
        ("1E-5 /FH", 1e-5),
        ("6 per minute", 360),
        ("2e-4 1/h", 2e-4),
        ("500 FIT", 5e-7),
        ("20,5 fpmh", 2.05e-5),
        ("99.9 %", 0.999),
        ("0,001", 0.001),
        ("1234,567", 1234.567),
        ("12\u00a0000 h", 12000),
        (".5", 0.5),
        ("2×10^\u22125", 2e-5),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1*6", 3),
        ("8/4/2", 1),
        ("1-2-3", -4),
        ("2*lambda", 4e-4),
        ("1/(d)", 0.25),
        ("max(1, min(d, 3)) + sqrt(d) - log(exp(1))", 4),
        ("(" * 5000 + "1" + ")" * 5000, 1),
    ],
    ids=lambda case: str(case)[:20],
)
def test_a_quantity_has_its_value_in_hours(written, value):
    assert quantities.read(written, PARAMETERS).value == close(value, 1e-15)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("1/2 d", "ambiguous"),
        ("5,000", "ambiguous"),
        ("1/d", "ambiguous"),
        ("max(0,5*d, 1)", "ambiguous"),
        ("1,000,000", "separators"),
        ("2*0,5", "comma"),
        ("2*10-5", "lost its"),
        ("3 parsecs", "not a unit"),
        ("1e999", "range"),
        ("1e-999", "range"),
        ("9**9**9", "too large"),
        ("1/(1/0)", "zero"),
        ("sqrt(-1)", "no real value"),
        ("nan", "finite"),
        (float("inf"), "finite"),
        (True, "must be a number"),
        ("open('x')", "not a function"),
        ("d.real", "cannot be read"),
        ("2*lamda", "'lambda'"),
        ("2*(d", "ends too early"),
        ("", "no value"),
    ],
)
def test_a_bad_quantity_is_refused_with_its_cause(written, cause):
    with pytest.raises(ValueError, match=cause):
        quantities.read(written, PARAMETERS)


def test_a_complement_is_that_of_the_decimals_as_typed():
    assert complement(0.999999999999) == 1e-12
    assert complement(0.999999999999999, 7e-16) == 3e-16
    assert complement(0.7, 0.2, 0.1) == complement(1 / 3, 1 / 3, 1 / 3) == 0
