"""Adding the columns of a second table: chambers, soils, or the concentration in each vial."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.headers import FROM_A_TANK, NAME_ROLES, STANDARD, key, standards_among
from chamberflux_xl.readers.tables.links import Key, Links, find_links, lists_vials, row_keys
from chamberflux_xl.readers.tables.table import Column, Table, listed
from chamberflux_xl.study.groups import Groups, codes

_NAMES_LISTED = 30


def join(inquiry: Inquiry, table: Table, other: Table, name: str) -> Table:
    if other.shifted.any():
        row = other.row(other.shifted.argmax())
        raise UserError(f"--join {name}: row {row} has more fields than the header. Mend it.")
    _check_temperature(inquiry, other, name)
    links = find_links(inquiry, table, other, name)
    wanted, offered = row_keys(inquiry, table, other, links)
    has_concentrations = other.concentrations or any(map(other.find_all, inquiry.options.conc))
    brings_vials = bool(has_concentrations) and not table.concentrations
    blocks = _blocks(other, offered, set(wanted)) if brings_vials else [np.arange(len(other))]
    standards = _marked_standards(other, links) if brings_vials else np.zeros(len(other), bool)
    matches = [_matches(other, name, links, wanted, offered, rows[~standards[rows]]) for rows in blocks]
    own_standards = _clashing_standards(table, other, links, wanted)
    matches = [np.where(own_standards, -1, own) for own in matches]
    found = np.concatenate(matches)
    if (found < 0).all():
        raise UserError(
            f"--join {name}: no row matches the samples' {listed(links.values())}. Spell them alike, "
            "or name the columns to match with --join-on; for dates, give --date-order."
        )
    for own in matches if brings_vials else ():
        _check_used_once(table, name, links, own)
    _report_samples(inquiry, table, name, links, (np.max(matches, axis=0) < 0) & ~own_standards)
    if brings_vials or lists_vials(table, other):
        _report_list(inquiry, other, name, links, ~np.isin(np.arange(len(other)), found), standards)
    if len(blocks) > 1:
        table = table.take(np.tile(np.arange(len(table)), len(blocks)))
    # A vial that is not in the list is a lost vial of each gas.
    block_starts = np.repeat([rows[0] for rows in blocks], len(wanted))
    of_gas = np.where(found < 0, block_starts, found)
    taken, added = {key(column.header) for column in table.columns}, []
    for column in (column for column in other.columns if column not in links):
        new = column.take(of_gas if column is other.gas_column else found)
        absent = (
            column.absent[of_gas] if column.absent is not None and column.meaning.role == "conc" else None
        )
        new_name = f"{column.name} 2" if key(column.header) in taken else column.name
        added.append(replace(new, name=new_name, absent=absent))
    return table.with_columns(*added)


def _blocks(vials: Table, offered: list[Key], wanted: set[Key]) -> list[Counts]:
    """The rows of each gas, if the list has a row for each vial and gas. Else all rows as one."""
    is_wanted = np.array([values in wanted for values in offered])
    if not (Groups(codes(offered)).distinct(vials.streams, is_wanted) > 1).any():
        return [np.arange(len(vials))]
    streams = Groups(vials.streams)
    return [streams.rows(stream) for stream in range(len(streams))]


def _marked_standards(vials: Table, links: Links) -> Flags:
    """Standard 1 is not vial 1, if another column calls it a standard."""
    marked = np.zeros(len(vials), bool)
    for column in vials.with_role("", *NAME_ROLES):
        if column not in links and (names := standards_among(column.texts)):
            marked |= np.array([text in names for text in column.texts])
    return marked if marked.mean() < 0.75 else np.zeros(len(vials), bool)


def _clashing_standards(table: Table, other: Table, links: Links, wanted: list[Key]) -> Flags:
    """The same for a list that comes first, if its standards are numbered as its vials are."""
    marked = np.zeros(len(table), bool)
    for column in table.with_role("", "sample") if table.concentrations and lists_vials(table, other) else ():
        if column not in links.values() and (names := set(filter(FROM_A_TANK.search, set(column.texts)))):
            marked |= np.array([text in names for text in column.texts])
    if not marked.any():
        return marked
    of_vials = {values for values, is_marked in zip(wanted, marked.tolist(), strict=True) if not is_marked}
    return marked & any(wanted[row] in of_vials for row in np.flatnonzero(marked).tolist())


def _matches(
    other: Table, name: str, links: Links, wanted: list[Key], offered: list[Key], rows: Counts
) -> Counts:
    """For each sample, its row among `rows`, or −1. Only a name that a sample asks for must be unique."""
    positions: dict[Key, list[int]] = defaultdict(list)
    for row in rows.tolist():
        if any(offered[row]):
            positions[offered[row]].append(row)
    found = {}
    for values in filter(set(wanted).__contains__, positions):
        first, *more = positions[values]
        if not more:
            found[values] = first
        elif not (
            (other.concentrations or other.with_role("time")) and STANDARD.search(_name(list(links), first))
        ):
            raise UserError(
                f"--join {name}: rows {other.row(first)} and {other.row(more[0])} have the same {listed(links)}. "
                "Keep one, or name a column that tells them apart with --join-on."
            )
    return np.array([found.get(values, -1) for values in wanted], dtype=np.intp)


def _name(columns: list[Column], row: int) -> str:
    return " / ".join(column.texts[row] for column in columns)


def _check_used_once(table: Table, name: str, links: Links, found: Counts) -> None:
    """Vials are used again, and last week's concentration must not pass for today's."""
    first_use: dict[int, int] = {}
    # One vial of ambient air may serve several closures.
    describing = table.with_role("time", "sample", "remark")
    for row, match in enumerate(found.tolist()):
        first = first_use.setdefault(match, row)
        if match >= 0 and first != row and not STANDARD.search(_name(describing, row)):
            raise UserError(
                f"--join {name}: rows {table.row(first)} and {table.row(row)} of the samples have the same "
                f"{listed(links.values())}, and would get the same concentration. Mend one, or name a column "
                "that tells them apart with --join-on."
            )


def _report_samples(inquiry: Inquiry, table: Table, name: str, links: Links, missed: Flags) -> None:
    pairs = (
        " = ".join(dict.fromkeys([f'"{ours.name}"', f'"{theirs.name}"'])) for theirs, ours in links.items()
    )
    inquiry.account[f"joined {name}"] = f"by {', '.join(pairs)}; {missed.sum():,} rows have no match"
    _list_unmatched(inquiry, table, list(links.values()), missed, f"have no match in {name}")


def _report_list(
    inquiry: Inquiry, other: Table, name: str, links: Links, unused: Flags, marked: Flags
) -> None:
    named = _list_unmatched(
        inquiry, other, list(links), unused & ~marked, f"of {name} match no row of the samples"
    )
    if standards := named + np.flatnonzero(marked).tolist():
        inquiry.account[f"standards or air in {name}"] = (
            f"rows {other.origins.spans(np.array(standards), 12)}"
        )


def _list_unmatched(
    inquiry: Inquiry, table: Table, columns: list[Column], rows: Flags, fate: str
) -> list[int]:
    """But for the standards among them, which are returned."""
    names = {row: _name(columns, row) for row in np.flatnonzero(rows).tolist()}
    standards = [row for row, name in names.items() if STANDARD.search(name)]
    if rest := sorted(names.keys() - standards):
        shown = list(dict.fromkeys(names[row] or "no name" for row in rest))
        if len(shown) > _NAMES_LISTED:
            shown[_NAMES_LISTED:] = [f"and {len(shown) - _NAMES_LISTED:,} more"]
        where = table.origins.spans(np.array(rest))
        inquiry.notices.append(f"Rows {where} {fate}. Their {listed(columns)}: {', '.join(shown)}.")
    return standards


def _check_temperature(inquiry: Inquiry, other: Table, name: str) -> None:
    if (
        inquiry.options.temp
        or inquiry.options.soil_temp
        or not other.with_role("bulk_density", "water_content", "clay")
    ):
        return
    for column in other.with_role("temp"):
        if not column.meaning.has("air chamber headspace tair tchamber"):
            evidence = f'"{column.name}" of {name} could be of the air or of the soil.'
            form, others = "the air's temperature in °C", {"soil_temp": "if it is the soil's"}
            raise Ask(Question("temp", evidence, [column.name], form, others=others, trial={"temp": ["20"]}))
