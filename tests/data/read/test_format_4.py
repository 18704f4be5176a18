"""In format 4 a column is read, or is a note, or is an error."""

import pytest
from helpers import fourth, problems, proved, third, with_column, with_settings, xlsx

import plantplan


def test_one_error_lists_every_unread_column_with_what_it_may_be():
    sheets = with_column(with_column(fourth(), "Plants", "Manager", "A", "B"), "Plants", "Fixed costs p.a", 5, 6)
    sheets = with_column(with_column(sheets, "Demand", "Rebate", 0.1), "Production", None, "x", None)
    (problem,) = problems(xlsx(sheets))
    assert problem.startswith('Plants!E1: "Manager"') and 'start its header with "note"' in problem
    for said in ("Plants!F1", "fixed_cost", 'Demand!D1: "Rebate"', "Production!D1: a column with no header"):
        assert said in problem


@pytest.mark.parametrize("header", ["note", "Notes", "note_capacity", "Remark", "Comments", "Plant description"])
def test_a_note_is_kept(header):
    result = proved(with_column(fourth(), "Plants", header, 7, "as built"))
    assert (result.profit, result.warnings) == (9000, [])


def test_an_empty_column_is_no_error():
    assert proved(with_column(fourth(), "Plants", "Manager", None, None)).profit == 9000


def test_an_older_format_keeps_its_plan_and_says_how_to_switch_a_column_on():
    sheets = with_column(third(), "Plants", "availability", 0.1, 0.1)
    result = proved(sheets)
    assert result.profit == 9000 and "set format to 4" in result.warnings[0]
    assert proved(with_settings(sheets, format=4)).profit == pytest.approx(100 * 18 + 100 * 16)


def test_format_4_needs_shared_demand():
    sheets = with_column(with_settings(fourth(), demand_model=None, horizon=None), "Plants", "availability", 0.5, 0.5)
    with pytest.raises(plantplan.InputError, match="availability belongs to the shared model"):
        plantplan.load(xlsx(sheets))
