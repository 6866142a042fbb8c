"""Which columns two tables are joined by."""

import re

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.peaks import describes_a_peak, names_a_peak
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.dates import as_iso, date_order, read_dates
from chamberflux_xl.readers.tables.headers import NAME_ROLES, key, spelling
from chamberflux_xl.readers.tables.splitting import label_question
from chamberflux_xl.readers.tables.table import Column, Table, listed

_KEY_ROLES = ("", "date", "remark", *NAME_ROLES)
_FREE_TEXT = {"comment", "comments", "note", "notes", "remark", "remarks"}
# Two columns hold the same names if they share more than this part of them.
_MOSTLY = 0.6

# For each column of the joined table that it is joined by, the samples' column.
Links = dict[Column, Column]
Key = tuple[str, ...]


def find_links(inquiry: Inquiry, table: Table, other: Table, name: str) -> Links:
    shared, named = shared_columns(table, other), _named_links(inquiry, table, other)
    if named:
        return _narrowed(inquiry, table, other, named, shared)
    if shared and not lists_vials(table, other):
        return shared
    if by_name := {theirs: ours for theirs, ours in shared.items() if theirs.meaning.role != "date"}:
        _check_not_positions(other, name, by_name)
        return _narrowed(inquiry, table, other, by_name, shared)
    pairs = [(ours.name, theirs.name) for ours, theirs in likely_links(table, other) if theirs not in shared]
    rules = [f"{ours}={theirs}" for ours, theirs in pairs]
    evidence = f"{name} shares no header with the samples that names a vial, plot or chamber."
    if len(pairs) == 1:
        evidence += ' But "{}" and "{}" hold the same names.'.format(*pairs[0])
        raise Ask(Question("join_on", evidence, proposed={"join_on": [*inquiry.options.join_on, *rules]}))
    if not pairs and (in_labels := label_question(inquiry, table, needs_time=not table.with_role("time"))):
        raise Ask(in_labels)
    raise Ask(Question("join_on", evidence, rules, "COLUMN=COLUMN, with the header in each table"))


def shared_columns(table: Table, other: Table) -> Links:
    """The naming columns that both have."""
    named = (c for c in table.columns if not (c.unnamed or names_a_peak(c) or describes_a_peak(c)))
    ours = {key(c.name): c for c in named if key(c.name) not in _FREE_TEXT}
    roles = (*_KEY_ROLES, "time") if lists_vials(table, other) else _KEY_ROLES
    links = {column: ours[key(column.name)] for column in other.with_role(*roles) if key(column.name) in ours}
    for role in ("plot", "date"):
        # Joined by the other columns alone, one plot's or day's soil would go to them all.
        theirs, own = other.with_role(role), table.with_role(role)
        if len(theirs) == len(own) == 1:
            links.setdefault(theirs[0], own[0])
    return links


def lists_vials(table: Table, other: Table) -> bool:
    """Whether one is a field sheet, and the other has the concentrations."""
    if other.concentrations:
        return not table.concentrations
    return bool(table.concentrations and other.with_role("time") and not table.with_role("time"))


def likely_links(table: Table, other: Table) -> list[tuple[Column, Column]]:
    """Pairs of columns that hold mostly the same names, ours first."""
    least = 3 if lists_vials(table, other) else 2
    ours, theirs = (
        {
            column: _names(column)
            for column in each.with_role(*_KEY_ROLES)
            if not column.meaning.has("area peak rt")
        }
        for each in (table, other)
    )
    return [
        (own, column)
        for own, names in ours.items()
        for column, others in theirs.items()
        if (fewer := min(len(names), len(others))) >= least and len(names & others) > _MOSTLY * fewer
    ]


def _names(column: Column) -> set[str]:
    return {_comparable(text) for text in set(column.texts) if text}


def _comparable(text: str) -> str:
    """09 is 9, and so is 9.0."""
    return spelling(re.sub(r"^(\d+)\.0$", r"\1", text))


def _check_not_positions(other: Table, name: str, links: Links) -> None:
    """A gas chromatograph calls a place in its tray Vial, and has the vial's own number as the sample's name."""
    for theirs, ours in links.items():
        rivals = other.with_role("sample") if theirs.meaning.has("vial") else []
        for rival in rivals:
            is_same = rival in links or list(map(_comparable, rival.texts)) == list(
                map(_comparable, theirs.texts)
            )
            if not is_same and len(_names(ours) & _names(rival)) > _MOSTLY * len(_names(ours)):
                evidence = (
                    f'In {name}, both "{theirs.name}" and "{rival.name}" have the numbers of the vials. '
                    f'"{theirs.name}" may be only the place in the tray.'
                )
                choices = [f"{ours.name}={each.name}" for each in (rival, theirs)]
                raise Ask(Question("join_on", evidence, choices))


def _narrowed(inquiry: Inquiry, table: Table, other: Table, links: Links, shared: Links) -> Links:
    """Other shared columns must match too, as when vial numbers start again each day.

    Not so one that hardly ever does: a list's date may be that of the analysis.
    """

    def matched(by: Links) -> int:
        wanted, offered = row_keys(inquiry, table, other, by)
        return sum(map(set(wanted).__contains__, offered))

    for theirs, ours in shared.items():
        if theirs not in links and ours not in links.values():
            narrower = links | {theirs: ours}
            is_soil_date = theirs.meaning.role == "date" and not lists_vials(table, other)
            if is_soil_date or 2 * matched(narrower) >= matched(links):
                links = narrower
    return links


def _named_links(inquiry: Inquiry, table: Table, other: Table) -> Links:
    links = {}
    for first, second in map(_sides, inquiry.options.join_on):
        for ours, theirs in ((first, second), (second, first)):
            if (own := table.find(ours)) and (column := other.find(theirs)):
                links[column] = own
                break
    return links


def _sides(rule: str) -> tuple[str, str]:
    first, _, second = (text.strip() for text in rule.partition("="))
    return first, second or first


def check_named_links(inquiry: Inquiry, tables: list[Table]) -> None:
    """Each pair must have its columns in two different tables."""
    for rule in inquiry.take("join_on"):
        first, second = ([table for table in tables if table.find_all(name)] for name in _sides(rule))
        if not (first and second and len({*first, *second}) > 1):
            columns = "; ".join(listed(table.columns) for table in tables)
            raise UserError(
                f'--join-on "{rule}" must name a column of each of two tables. Theirs are {columns}.'
            )


def row_keys(inquiry: Inquiry, table: Table, other: Table, links: Links) -> tuple[list[Key], list[Key]]:
    """Of each row of the samples, and of the joined table."""
    order = date_order(inquiry.options)
    pairs = []
    for theirs, ours in links.items():
        texts = [_as_dates(column, order) for column in (ours, theirs)]
        spelled = [{text: _comparable(text) for text in set(each)} for each in texts]
        # A table that has two spellings of a name may mean two things.
        if all(len(set(each.values())) == len(each) for each in spelled):
            texts = [[known[text] for text in each] for each, known in zip(texts, spelled, strict=True)]
        pairs.append(texts)
    if are_same_files(table, [other]):
        pairs.append([_files(table), _files(other)])
    wanted, offered = (list(zip(*side, strict=True)) for side in zip(*pairs, strict=True))
    return wanted, offered


def are_same_files(table: Table, others: list[Table]) -> bool:
    """Several workbooks may each have their own sheet to join, which then holds for that workbook alone."""
    files = {source.file for other in others for source in other.origins.sources}
    return len(files) > 1 and files <= {source.file for source in table.origins.sources}


def _files(table: Table) -> list[str]:
    return [table.origins.sources[number].file for number in table.origins.source_of.tolist()]


def _as_dates(column: Column, order: str) -> list[str]:
    readings = read_dates(column.cells, order) if column.meaning.role == "date" else []
    return as_iso(readings[0], column.texts) if len(readings) == 1 else column.texts
