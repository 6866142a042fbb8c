"""Every function and operator on odd arguments: LibreOffice's answer, Excel's documented one, or none."""

import pytest

from chamberflux_xl.calculation.functions.forms import FORMS
from chamberflux_xl.calculation.operators import OPERATORS
from chamberflux_xl.calculation.recalc import recalculate
from tests.support.books import agree
from tests.support.excel_differences import DIFFERENCES
from tests.support.libreoffice import convert
from tests.support.sweep import CASES, ORDINARY, address_of, book_of
from tests.support.templates import values_of


def by_case(content):
    sheet = values_of(content)["Data"]
    values = (sheet[address_of(index)].value for index in range(len(CASES)))
    return {case: "" if value is None else value for case, value in zip(CASES, values, strict=True)}


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    (folder / "book.xlsx").write_bytes(book_of(case.older_formula for case in CASES))
    (saved,) = convert([folder / "book.xlsx"], folder / "out")
    return by_case(saved.read_bytes())


@pytest.fixture(scope="module")
def result():
    return recalculate(book_of(case.formula for case in CASES))


@pytest.fixture(scope="module")
def ours(result):
    """Only the cases that got a value."""
    declined = {finding.address for finding in result.not_calculated}
    values = by_case(result.content)
    return {case: values[case] for index, case in enumerate(CASES) if address_of(index) not in declined}


def difference_for(case):
    return next((difference for difference in DIFFERENCES if case.odd and difference.applies(case)), None)


def expected(case, theirs):
    """The call that stands in for a case may differ in Excel too."""
    difference = difference_for(case)
    if difference is None:
        return theirs[case]
    return difference.answer(case, lambda other: expected(other, theirs))


def test_every_stored_value_is_right(ours, theirs):
    wrong = [
        f"{case.formula} with {case.odd} ({case.way}): {value!r:.40}, not {expected(case, theirs)!r:.40}"
        for case, value in ours.items()
        if not agree(value, expected(case, theirs))
    ]
    assert not wrong, "\n".join(wrong)


def test_every_listed_difference_is_one(ours, theirs):
    needed = {difference_for(case) for case, value in ours.items() if not agree(value, theirs[case])}
    assert [difference.reason for difference in DIFFERENCES if difference not in needed] == []


def test_every_function_and_operator_is_swept():
    spelled_otherwise = {"negate": "unary -", "span": ":", "overlap": " "}
    swept = {spelled_otherwise.get(case.name, case.name) for case in ORDINARY}
    assert swept == FORMS.keys() | OPERATORS.keys()


def test_ordinary_calls_are_calculated(ours):
    failing = [case.formula for case in ORDINARY if str(ours.get(case, "#")).startswith("#")]
    assert failing == ["NA()"]


def test_a_lost_vial_or_a_failed_flux_in_a_range_is_no_reason_to_decline(ours):
    everyday = [
        case for case in CASES if case.way == "range" and case.odd in ("blank", "text", "zero", "#N/A")
    ]
    declined = {(case.name, case.ordinary[-1], case.odd) for case in everyday if case not in ours}
    # An approximate match needs its range in order, and programs differ on the error that LINEST gives.
    assert declined == {("MATCH", "1", "zero"), ("MATCH", "1", "#N/A"), ("LINEST", "1", "#N/A")}


def test_a_good_part_of_each_functions_odd_calls_is_calculated(ours):
    for name in {case.name for case in ORDINARY}:
        calculated = [case in ours for case in CASES if case.name == name]
        assert sum(calculated) > len(calculated) / 3, name


def test_what_is_declined_has_a_cause_and_a_cure(result):
    reasons = {finding.reason for finding in result.not_calculated}
    assert reasons
    assert [reason for reason in reasons if ". " not in reason or not reason.endswith(".")] == []
