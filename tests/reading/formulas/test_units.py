"""A unit is kept, converted or refused, and a letter is never dropped as one."""

import pytest
import sympy as sp

from derivations.reading.files import read_text
from derivations.reading.formulas import Names, read_chains, read_formula

MINUTE, HOUR, DAY = sp.S(60), sp.S(3600), sp.S(86_400)


def member(written):
    """The right side of ``x = written``, which is LaTeX if it has a backslash."""
    (formula,) = read_text(f"$$x = {written}$$" if "\\" in written else f"x = {written}")
    (chain,) = read_chains(formula.source, Names())
    assert len(chain.members) == 2
    return chain.members[1]


@pytest.mark.parametrize(
    ("size", "power", "spellings"),
    [
        (HOUR, 1, [r"6 \text{ hours}", r"6\,\mathrm{h}", r"\SI{6}{\hour}", r"6 \quad \text{hrs}", "6 h"]),
        (HOUR, 1, [r"6 \text{ (hours)}", r"6\;(\text{hours})", r"6 \text{ hours on average}", "6 (hours)"]),
        (MINUTE, 1, [r"6\,\mathrm{min}", r"\qty{6}{\minute}", r"6 \text{ minutes per customer}", "6 min"]),
        (
            1 / HOUR,
            -1,
            [r"6 \text{ per hour}", r"6 \text{ customers/hour}", r"6/\text{h}", r"\SI{6}{\per\hour}"],
        ),
        (1 / HOUR, -1, [r"6\,\text{h}^{-1}", r"6\,\mathrm{jobs/hour}", r"6 \frac{\text{jobs}}{\text{hour}}"]),
        (1 / HOUR, -1, ["6/hour", "6/h", "6/hr", "6 machines per hour", "6 calls an hour", "6 parts/hour"]),
        (1 / MINUTE, -1, [r"6 \quad \text{min}^{-1}", r"6\,\mathrm{min^{-1}}", "6 min^-1"]),
        (MINUTE**2, 2, [r"6 \text{min}^2", r"6 \text{ min$^2$}", r"6 \text{ square minutes}", "6 min²"]),
        (sp.Rational(1, 1000), 1, [r"6 \text{ ms}", r"\SI{6}{\milli\second}", "6 ms", "6ms"]),
        (sp.Rational(1, 10**6), 1, [r"6\,\mu\text{s}", "6 microseconds"]),
        (1, 1, [r"6\,\mathrm{s}", "6 s", "6 sec", "6 seconds"]),
        (7 * DAY, 1, [r"6 \text{ weeks}"]),
        (365 * DAY, 1, ["6 years"]),
        (365 * DAY / 12, 1, ["6 months"]),
        (1, 0, [r"6 \text{ customers in the queue}", "6 customers"]),
    ],
)
def test_a_unit_at_the_end_is_kept_whole(size, power, spellings):
    for written in spellings:
        read = member(written)
        assert (read.tree, read.parsed_unit.size, read.parsed_unit.power) == (6, size, power), written


@pytest.mark.parametrize(
    ("written", "value", "unit"),
    [
        (r"1 \text{ hour} + 30 \text{ min}", "3/2", "hour"),
        (r"1 \text{ hour } 30 \text{ min}", "3/2", "hour"),
        ("2 h + 30 min", "5/2", "hour"),
        (r"\frac{60 \text{ min}}{2 \text{ hours}}", "1/2", ""),
        (r"60 \text{ min} / 2 \text{ hours}", "1/2", ""),
        (r"30/\text{hour} \times 1.5 \text{ min}", "3/4", ""),
        ("30 per hour * 1.5 minutes", "3/4", ""),
        (r"1/2 \text{ hour} + 1/4 \text{ hour}", "3/4", "hour"),
        (r"0.5 \text{ h} \times \frac{60 \text{ min}}{1 \text{ h}}", "30", "minute"),
        (r"\frac{1}{12/\text{h} - 0.1 \text{ min}^{-1}}", "1/6", "hour"),
        (r"\sqrt{4 \text{ min}^2}", "2", "minute"),
        (r"\exp(30/\text{h} \cdot 2 \text{ min}) / e", "1", ""),
        (r"50 \text{ percent}", "1/2", ""),
    ],
)
def test_units_inside_a_member_are_converted(written, value, unit):
    read = member(written)
    assert (sp.simplify(read.tree), read.unit) == (sp.Rational(value), unit)


@pytest.mark.parametrize(
    "written",
    [
        r"1 \text{ hour} + 30",
        r"1 \text{ hour} + 3 \text{ per hour}",
        r"e^{2 \text{ min}}",
        r"\lambda \times 1.5 \text{ min}",
        r"e^{-\lambda \cdot 2 \text{ min}}",
        r"1/2 \text{ min} \times 3 \text{ h}",
        r"1 \text{ hour and 30 minutes}",
        r"6 \text{ per 10 minutes}",
        r"6 \text{ per } 10 \text{ minutes}",
        "6 per 10 minutes",
        r"2 \text{ million}",
    ],
)
def test_what_cannot_be_converted_is_refused(written):
    assert "unit" in member(written).problem.message


@pytest.mark.parametrize(
    "written", [r"k \cdot Th", r"\lambda^2 h", r"\frac12 ms", r"2\min(a, b)", "1/s", "kh"]
)
def test_a_factor_is_no_unit(written):
    read = member(written)
    assert (read.tree, read.parsed_unit) == (read_formula(written), None)


def test_a_unit_on_the_left_keeps_a_plain_line_whole():
    assert [item.source.text for item in read_text("2 hours = 120 minutes")] == ["2 hours = 120 minutes"]
