"""What the user decides on closures and vials, and how that lasts."""

import pytest

from chamberflux_xl.sheets.saving import to_bytes
from tests.support.books import build
from tests.support.buttons import pressed
from tests.support.host import Host, decide, set_up, texts
from tests.support.seasons import FIRST, SEASON, SECOND, THIRD, kg_per_ha, vials

HEADERS = ("date", "plot", "time (min)", "N2O (ug N/m3)", "CH4 (ug C/m3)", "height (m)")
MINUTES = (0, 20, 40, 60)
P1 = f"{FIRST} / P1"
VIAL = (P1, "40", "all", "leave out the vial", "cracked septum")


def season(days=(FIRST, SECOND), plots=("P1", "P2")):
    """Fluxes of 60 and 120. The third vial of P1's first closure has leaked, which takes a fifth off its line."""
    return [
        HEADERS,
        *(
            (day, plot, minutes, 400 + rise, 1000 + 2 * rise, 1)
            for day in days
            for plot in plots
            for minutes in MINUTES
            for rise in [0 if (day, plot, minutes) == (FIRST, "P1", 40) else minutes]
        ),
    ]


@pytest.fixture
def host(tmp_path):
    rows = season()
    cells = {
        f"{letter}{at}": cell
        for at, row in enumerate(rows, 1)
        for letter, cell in zip("ABCDEF", row, strict=True)
    }
    return Host(tmp_path, content=build(cells))


def first_closure(host, header="LR"):
    keys = host.column("key")
    return [host.column(header)[keys.index(f"{gas} / {P1}")] for gas in ("N2O", "CH4")]


def methods(host):
    return host.book["Flux settings"]["A5"].value


def test_a_vial_is_left_out_for_all_gases_or_for_one(host):
    data = list(host.book["Data"].values)
    assert first_closure(host) == pytest.approx([48, 96])
    decide(host.book, VIAL)
    host.run()
    assert first_closure(host) == pytest.approx([60, 120])
    assert "For each of N2O and CH4, one sample was excluded." in methods(host)
    decide(host.book, (P1, 40, "ch4", "leave out", "cracked septum"))
    host.run()
    assert first_closure(host) == pytest.approx([48, 120])
    assert list(host.book["Data"].values) == data


def test_a_closure_that_is_left_out_is_no_fault_and_leaves_the_total(host):
    host.type(season((FIRST, SECOND, THIRD)))
    decide(host.book, (P1, None, "N2O", "leave out the closure", "lid blew off"))
    assert "Left out by you: 1. Withheld for a fault: 0." in host.run()
    assert first_closure(host) == ["#N/A", pytest.approx(96)]
    totals = dict(zip(host.column("key", "Totals"), host.column("Total", "Totals"), strict=True))
    assert totals["N2O / flux / all / P1"] == pytest.approx(kg_per_ha(60, 60))
    assert "For N2O, one closure was excluded by the authors." in methods(host)


def test_a_scheme_for_one_gas_overrules_one_for_all(host):
    decide(host.book, (P1, None, "CH4", "LR", "plain"), (P1, None, None, "use QR", "it curves"))
    host.run()
    # A parabola through 0, 20, 0 and 60 starts with a slope of −0.7 a minute.
    assert first_closure(host, "recommended_flux") == pytest.approx([-42, 96])
    assert "one scheme was chosen by the authors" in methods(host)
    assert "chosen: QR" in texts(host.calculated()["Review"])


def test_decisions_survive_sorting_and_new_dates_and_their_sheet_is_never_written(host):
    host.type(season([FIRST]))
    host.run()
    decide(host.book, VIAL)
    host.book["Decisions"]["G5"] = "checked in the lab book"
    before, (header, *rows) = list(host.book["Decisions"].values), season((THIRD, FIRST, SECOND))
    host.type([header, *sorted(rows, key=lambda row: -row[2])])
    assert "NOT applied" not in host.run()
    assert first_closure(host) == pytest.approx([60, 120])
    assert list(host.book["Decisions"].values) == before


def test_a_decision_follows_a_name_that_grows_and_says_so(host):
    decide(host.book, VIAL)
    header, *rows = season()
    other_site = [("B", THIRD, plot, *rest) for site in "BC" for _, plot, *rest in rows[:4]]
    other_site[4:] = [("C", *row[1:]) for row in other_site[4:]]
    host.type([("site", *header), *(("A", *row) for row in rows), *other_site])
    host.run()
    assert host.column("LR")[:2] == pytest.approx([60, 120])
    assert f'"{P1}" is taken to be "{FIRST} / A / P1"' in texts(host.book["Summary"])


@pytest.mark.parametrize(
    ("decision", "words"),
    [
        ((f"{FIRST} / P9", *VIAL[1:]), "there is no closure"),
        (("P1", *VIAL[1:]), "could be"),
        ((P1, "3", *VIAL[2:]), "no such vial. Write 0, 20, 40 or 60."),
        ((P1, "40", "CO2", *VIAL[3:]), "has no CO2"),
    ],
)
def test_one_that_matches_nothing_changes_nothing_and_is_reported(host, decision, words):
    decide(host.book, decision)
    assert "NOT applied: 1" in host.run()
    assert first_closure(host) == pytest.approx([48, 96])
    assert words in host.book["Summary"]["A5"].value
    assert "excluded" not in methods(host)


def test_vials_of_one_time_are_told_apart_by_their_value(host):
    host.book["Data"]["C4"] = 20
    host.run()
    assert [host.calculated()["Review"][cell].value for cell in ("A11", "A12")] == ["20 (420)", "20 (400)"]
    decide(host.book, (P1, "20", *VIAL[2:]))
    assert "NOT applied" in host.run()
    decide(host.book, (P1, "20 (400)", *VIAL[2:]))
    host.run()
    assert first_closure(host) == pytest.approx([60, 120])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(P1, None, "all", "leave out the vial", "x")], "cell D5 says"),
        ([(P1, "40", "all", "leave out the closure", "x")], "cell D5 says"),
        ([(P1, "third", "all", "leave out", "x")], "cell B5"),
        ([(P1, "40", "NO2", "leave out", "x")], "cell C5"),
        ([(P1, "40", "all", "use LR", "x")], "whole closure"),
        ([(P1, None, None, None, "x")], "decision is missing"),
        ([(None, "40", "all", "leave out", "x")], "cell A5 is empty"),
    ],
)
def test_an_unclear_decision_is_refused_by_its_cell(host, rows, words):
    decide(host.book, *rows)
    reply = pressed("fluxes", host.folder, to_bytes(host.book), "Decisions")
    assert (reply.kind, words in reply.message) == ("error", True), reply.message


def test_two_schemes_for_one_closure_stop_the_run(host):
    decide(host.book, (P1, None, None, "LR", "x"), (P1, None, None, "QR", "y"))
    reply = pressed("fluxes", host.folder, to_bytes(host.book), "Decisions")
    assert (reply.kind, "row 5 picks LR, and Decisions, row 6 picks QR" in reply.message) == ("error", True)


def test_another_table_with_the_same_names_has_decisions_of_its_own(host):
    decide(host.book, (P1, None, None, "leave out the closure", "flooded"))
    host.run(SEASON, "Other")
    assert host.column("LR", "Fluxes 2") == pytest.approx(list(SEASON.values()))
    assert host.book["Decisions 2"]["A2"].value.endswith("For sheet Other.")


def test_decisions_follow_their_renamed_sheet(host):
    decide(host.book, VIAL)
    host.book["Decisions"].title = "Checks"
    host.run(sheet="Checks")
    assert first_closure(host) == pytest.approx([60, 120])


@pytest.mark.parametrize("other", ["Wheat", "Data"])
def test_decisions_stay_with_their_renamed_table(host, other):
    decide(host.book, (P1, None, None, "leave out the closure", "flooded"))
    host.run()
    host.book["Data"].title = "Maize"
    for _ in range(2):
        assert "Left out by you: 2" in host.run(sheet="Maize")
    assert "Fluxes: 4 of 4" in host.run(SEASON, other)


def test_decisions_whose_table_is_gone_are_reported_and_not_applied(host):
    decide(host.book, (P1, None, None, "leave out the closure", "flooded"))
    del host.book["Data"]
    message = host.run(SEASON, "Wheat")
    assert ("Fluxes: 4 of 4" in message, "NOT applied: 1" in message) == (True, True)


def test_a_name_picked_before_the_dates_were_settled_still_holds(host):
    header, *rows = season(("01-05-26", "11-05-26"))
    host.type([header, *rows])
    decide(host.book, ("01-05-26 / P1", None, None, "leave out the closure", "flooded"))
    assert "Left out by you: 2" in host.run()
    set_up(host.book, "Order within dates", "dmy")
    assert "Left out by you: 2" in host.run()


def test_a_sheets_decisions_hold_when_the_next_dates_sheet_is_added(tmp_path):
    rows = [row[1:] for row in vials({(FIRST, "P1"): 11, (FIRST, "P2"): 12})]
    host = Host(
        tmp_path, content=build({"Notes!A1": "x"}, prepare=lambda book: list(map(book.active.append, rows)))
    )
    host.book["Data"].title = FIRST
    del host.book["Decisions"]
    host.run(sheet=FIRST)
    decide(host.book, ("P1", None, None, "leave out the closure", "flooded"))
    host.type(rows, SECOND)
    set_up(host.book, "Sheets with samples", "2026*")
    for _ in range(2):
        assert "Fluxes: 3 of 4. Left out by you: 1." in host.run(sheet="Setup")
