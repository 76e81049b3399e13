"""A wrong step of any rule is caught."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import symrel.systems
from symrel.checker.checker import Checker
from symrel.core.errors import CheckError
from symrel.core.forms import Sets
from symrel.systems.rules import joint
from tests.checker.corruption import assert_corruptions_are_caught
from tests.systems.brute import grid, solved

BRIDGE = {"network": {"a": "s -- x", "b": "s -- y", "c": "x -- y", "d": "x -- t", "e": "y -- t"}}
UNEQUAL = {"components": {"a": "0.9", "b": "0.8"}, "each": "0.7"}
DIODES = {"each": {"open": "x", "short": "y"}}
EXPONENTIAL = {"each": "exponential(r)"}
# What to find, the system, and the rules whose steps must have been corrupted.
CASES = [
    (
        ["R"],
        {"structure": "m_of_n(2, 3)", "each": "p", "common_cause": {"mgl": ["b", "0.3"]}},
        "common_cause joint_survival joint_terms",
    ),
    (
        ["pfd", "Q(2.5)", "mttf"],
        {"structure": "a", "each": "exponential(0.5)", "test_interval": 1},
        "since_test tested_life rule_of_thumb",
    ),
    (["R"], {"phases": [{"structure": "a", "duration": 1}] * 2, "each": "rayleigh(0.1)"}, "phase_survival"),
    (["R"], {"phases": [{"structure": "m_of_n(6, 8)", "duration": 1}] * 2, "each": "exponential(0.1)"}, "phase_sweep"),
    (["R", "Q"], {"structure": "(a | b) & (c | d)", "each": "p"}, "series parallel same_block values simplify factor"),
    (["R"], {"structure": " & ".join(f"(a{i} | b{i})" for i in range(20)), "each": "p"}, "reduction"),
    (["R"], {**BRIDGE, **UNEQUAL}, "decomposition series_parallel"),
    (["R"], {**grid(4), "each": "p"}, "decision_diagram"),
    (["R(t)"], {**grid(4), **EXPONENTIAL}, "decision_diagram family"),
    (["R"], {**BRIDGE, "each": "p", "method": "enumeration"}, "state enumeration"),
    (["R"], {"structure": "m_of_n(5, 7)", "each": "p", "method": "enumeration"}, "states count"),
    (
        ["R", "R_lower"],
        {**BRIDGE, **UNEQUAL, "method": "paths"},
        "set paths inclusion_exclusion independence plain_sum",
    ),
    (["Q"], {"structure": "m_of_n(3, 4)", "each": "p", "method": "cuts"}, "cuts intersections"),
    (["Q"], {"fault_tree": "~(a & b) & c", "each": "p"}, "complement"),
    (["R", "exactly(2)"], {"structure": "atleast(2, a, b, c)", **UNEQUAL}, "at_least exactly"),
    (["R", "exactly(m)"], {"structure": "m_of_n(m, n)", "each": "p"}, "m_of_n exactly"),
    (["R"], {"structure": "m_of_n(1, n)", "each": "p"}, "binomial_theorem"),
    (["R"], {"structure": "m_of_n(n - 1, n)", "each": "p"}, "sum_terms"),
    (["R"], {"structure": "a & b | c", **DIODES}, "three_states working_states sum_to_one"),
    (["Q"], {"structure": "a | b", "conditional": {"~b|~a": "q"}}, "chain_rule"),
    (["raw(b)", "rrw(a)", "fussell_vesely(b)"], {"structure": "a | b & c", **UNEQUAL}, "infinite"),
    (["mttf"], {"structure": "a & (b | c)", **EXPONENTIAL}, "family insert term_by_term standard_integral"),
    (["mttf"], {"structure": "m_of_n(3, 6)", "each": "rayleigh(k)"}, "term_by_term moment_from_reliability"),
    (
        ["variance", "f(t)"],
        {"structure": "m_of_n(m, n)", **EXPONENTIAL},
        "stages linearity telescope density_from_reliability",
    ),
    (["R(t)"], {"structure": "standby(a, b, c, switch=p, idle=s)", **EXPONENTIAL}, "takeover standby convolution"),
    (["variance"], {"structure": "standby(a, b, switch=p)", "each": "rayleigh(k)"}, "standby_variance same_law"),
    (["mttf"], {"structure": "standby(a, b, idle=1)", "each": "rayleigh(2)"}, "standby_mean moment_of_law definition"),
    (["median"], {"structure": "standby(a, b, c)", "each": "rayleigh(2)"}, "numeric_convolution"),
]


@pytest.mark.parametrize(("find", "system", "expected"), CASES, ids=[case[2] for case in CASES])
def test_wrong_steps_are_caught(find, system, expected):
    assert assert_corruptions_are_caught(lambda: solved(find, **system)) >= set(expected.split())


def test_every_rule_has_a_case():
    source = "".join(path.read_text("utf-8") for path in Path(symrel.systems.__file__).parent.glob("rules/*.py"))
    written = set(re.findall(r'\b(?:claim|then|fact|Step)\(\s*"(\w+)"', source))

    assert written <= {
        "minimal_cuts",
        "common_events",
        "phase_structure",
        *(rule for case in CASES for rule in case[2].split()),
    }  # for sets, see below


@pytest.mark.parametrize(
    "system", [BRIDGE, grid(4), {"fault_tree": "a & b | ~a & c | d & e"}], ids=["few", "many", "not"]
)
@pytest.mark.parametrize("kind", ["paths", "cuts"])
def test_wrong_lists_of_sets_are_caught(system, kind):
    step = solved([kind], **system)[0].steps[-1]
    first, *rest = step.after.names
    spare = next(name for each in rest for name in each if name not in first)
    for wrong in (rest, [first[1:], *rest], [[*first, spare], *rest], [first, [*first, spare], *rest]):
        with pytest.raises(CheckError):
            Checker().verify(replace(step, after=Sets.of(wrong)))


def test_a_groups_letter_must_be_the_chance_that_a_member_works(monkeypatch):
    page_of = joint._page
    monkeypatch.setattr(
        joint,
        "_page",
        lambda work, split, letters: page_of(work, split, {cause: 2 * z for cause, z in letters.items()}),
    )
    with pytest.raises(CheckError, match="joint_terms"):
        solved(
            "Q", fault_tree="atleast(2, a, b, c)", each=0.02, common_cause=[{"members": list("abc"), "mgl": [0.1, 0.4]}]
        )
