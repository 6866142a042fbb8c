"""One long table of all samples, from every sheet and file, with what is joined to them."""

from collections.abc import Iterator

from chamberflux_xl.readers.gc.book import StandardsBook, as_list
from chamberflux_xl.readers.gc.offers import are_standards_for, check_areas
from chamberflux_xl.readers.gc.peaks import with_areas_marked
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.readers.tables.date_columns import merge_date
from chamberflux_xl.readers.tables.dates import date_in
from chamberflux_xl.readers.tables.headers import key
from chamberflux_xl.readers.tables.joining import join
from chamberflux_xl.readers.tables.links import (
    are_same_files,
    check_named_links,
    likely_links,
    lists_vials,
    shared_columns,
)
from chamberflux_xl.readers.tables.shaping import shaped
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.readers.tables.splitting import has_labels, split_labels
from chamberflux_xl.readers.tables.stacking import stacked, with_sources
from chamberflux_xl.readers.tables.table import Table, listed
from chamberflux_xl.wording import in_a_row

# By the option that would be asked for: what is missing, and the roles of the columns that would supply it.
_SUPPLIES = {
    "conc": ("concentrations", ("conc",)),
    "peak_area": ("concentrations", ("conc",)),
    "time": ("times", ("time",)),
    "times": ("times", ("time",)),
    "split": ("times", ("time",)),
    "height": ("chambers' sizes", ("height", "volume")),
    "temp": ("temperatures", ("temp",)),
}
_JOINED_ROLES = "conc height volume area temp pressure bulk_density water_content soil_temp clay ph".split()


def gather(inquiry: Inquiry, sources: Sources, standards: StandardsBook | None) -> Table:
    sheets = sources.chosen(inquiry)
    parts = [part for tables in sheets for part in _of_sheet(inquiry, tables, len(sheets) > 1)]
    table = with_sources(stacked(inquiry, parts), parts)
    inquiry.account["table"] = table.described
    others = _to_join(inquiry, sources, table)
    check_areas(inquiry, [table, *others.values()])
    table, others = as_list(table, standards), {name: as_list(own, standards) for name, own in others.items()}
    # The labels may be the samples' own, and hold the names to join by, or come with the joined table.
    split_first = all(has_labels(table, rule) for rule in inquiry.options.split) or not others
    if split_first:
        table = split_labels(inquiry, table)
    if others:
        check_named_links(inquiry, [table, *others.values()])
    for name, other in others.items():
        table = join(inquiry, table, other, name)
    return table if split_first else split_labels(inquiry, table)


def with_joined(inquiry: Inquiry, sources: Sources, table: Table) -> Table:
    """A table of closures with the columns of those that are to be joined."""
    for name, other in _to_join(inquiry, sources, table).items():
        table = join(inquiry, table, other, name)
    return table


def _of_sheet(inquiry: Inquiry, tables: list[Table], has_siblings: bool) -> list[Table]:
    """Its tables of samples. Another table is joined to them if it completes them, and else reported."""
    standards = [table for table in tables if any(are_standards_for(table, other) for other in tables)]
    main = max(
        tables, key=lambda table: (table not in standards, table.has_times, bool(table.concentrations))
    )
    with_samples = dict.fromkeys(t for t in tables if t is main or _holds_more_samples(t, main))
    parts = [shaped(inquiry, table, has_siblings or len(with_samples) > 1) for table in with_samples]
    for other in (table for table in tables if table not in with_samples):
        name = f"the table of {listed(other.columns[:3])} in rows {other.origins.spans(other.records, 3)}"
        completes = any(other.with_role(role) and not main.with_role(role) for role in _JOINED_ROLES)
        completes = completes and other not in standards
        if completes and shared_columns(main, other) and not (other.concentrations and main.concentrations):
            parts = [join(inquiry, part, other, name) for part in parts]
        else:
            source = other.origins.sources[0]
            inquiry.notices.append(f"{source.sheet or source.file} holds several tables. Not used: {name}.")
    return parts


def _holds_more_samples(table: Table, main: Table) -> bool:
    headers = _headers(main)
    shared = sum(key(column.header) in headers for column in table.columns)
    if shared == len(table.columns):
        return True
    is_like_main = bool(table.with_role("time")) or 2 * shared > len(table.columns)
    return bool(table.concentrations and main.concentrations) and is_like_main


def _to_join(inquiry: Inquiry, sources: Sources, samples: Table) -> dict[str, Table]:
    """By name. Lists of vials, as from several runs of the gas chromatograph, come first and as one."""
    found: dict[str, list[Table]] = {}
    for name in (
        each for given in inquiry.options.join for each in _sheets_of(inquiry, sources, given, samples)
    ):
        first, *rest = (merge_date(inquiry, table) for table in sources.to_join(inquiry, name))
        found[name] = [first, *(table for table in rest if _holds_more_samples(table, first))]
        inquiry.notices += [
            f"{name} holds several tables. Not used: that of {listed(table.columns[:3])}."
            for table in rest
            if table not in found[name]
        ]
    # The date in a list's name may be that of the analysis, so it serves only to match.
    is_dated = bool(samples.with_role("date"))
    if lists := [name for name, tables in found.items() if tables[0].concentrations]:
        vials = [table for name in lists for table in found.pop(name)]
        found = {", ".join(lists): vials} | found
    return {
        name: stacked(inquiry, own, is_dated and (_has_dated_sheets(own) or not are_same_files(samples, own)))
        for name, own in found.items()
    }


def _has_dated_sheets(tables: list[Table]) -> bool:
    """Whether one file has several, so that the file alone does not tell which samples each is for."""
    sources = {table.origins.sources[0] for table in tables}
    files = [source.file for source in sources if date_in(source.sheet)]
    return len(set(files)) < len(files)


def _sheets_of(inquiry: Inquiry, sources: Sources, name: str, samples: Table) -> list[str]:
    """A whole workbook stands for its sheets that have what the samples lack, if no two have the same."""
    sheets = sources.sheets_to_join(inquiry, name)
    lacking = [role for role in ("time", *_JOINED_ROLES) if not samples.with_role(role)]
    lacking = [role for role in lacking if role != "conc" or not samples.concentrations]
    supplies = [[sheet for sheet, table in sheets.items() if table.with_role(role)] for role in lacking]
    if not any(supplies) or any(len(own) > 1 for own in supplies):
        return [name]
    useful = [own[0] for own in supplies if own]
    if others := [sheet.partition("#")[2] for sheet in sheets if sheet not in useful]:
        inquiry.account[f"sheets of {name} not joined"] = ", ".join(others)
    return list(dict.fromkeys(useful))


def offer_other_sheets(inquiry: Inquiry, sources: Sources, table: Table) -> None:
    """What the table lacks may be on another sheet. The question is then whether to join that."""
    asked = {question.option for question in inquiry.questions}
    # A list of vials comes first, since it has the names by which chambers are found.
    for what, roles in (supply for option, supply in _SUPPLIES.items() if option in asked):
        if table.with_role(*roles):
            continue
        suppliers = _suppliers(inquiry, sources, table, what, roles)
        for sheet, first in suppliers:
            # Each run of the instrument may have a sheet of its own.
            more = suppliers if roles == ("conc",) else ()
            sheets = [sheet, *(name for name, other in more if _headers(other) == _headers(first))]
            columns, where = first.with_role(*roles), in_a_row(sheets)
            evidence = (
                f"The {columns[0].holds or what} seem to be on the sheet {where}, in {listed(columns)}."
            )
            # The other questions may go with it, and come again if they do not.
            inquiry.questions[:] = [
                Question("join", evidence, proposed={"join": [*inquiry.options.join, *sheets]})
            ]
            return


def _suppliers(
    inquiry: Inquiry, sources: Sources, table: Table, what: str, roles: tuple[str, ...]
) -> Iterator[tuple[str, Table]]:
    for sheet, spare in sources.spare(inquiry, table.origins.sources):
        other = spare if spare.concentrations else with_areas_marked(spare, inquiry.options)
        fits = what not in ("times", "concentrations") or lists_vials(table, other)
        if other.with_role(*roles) and fits and likely_links(table, other):
            yield sheet, other


def _headers(table: Table) -> set[str]:
    return {key(column.header) for column in table.columns}
