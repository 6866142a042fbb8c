"""Which treatment, plot and date each closure belongs to, and the slips there that would change a total."""

import re
from collections import Counter
from itertools import compress

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.readers.tables.dates import iso
from chamberflux_xl.readers.tables.headers import spelling
from chamberflux_xl.readers.tables.identity import Identity
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.stacking import SOURCE_HEADER, is_source
from chamberflux_xl.readers.tables.table import Column, Table, listed
from chamberflux_xl.study.coverage import ALIKE_LENGTH
from chamberflux_xl.study.groups import Groups, codes
from chamberflux_xl.study.rounds import MANY_PLOTS
from chamberflux_xl.study.samples import GasSeries
from chamberflux_xl.study.totals import LONG_GAP_DAYS
from chamberflux_xl.study.trial import Plot
from chamberflux_xl.wording import BETWEEN_NAMES

# Not "check", "ambient" or "blk", which also name real plots.
_NO_PLOT = re.compile(r"(std|standard|blank|cal|calibration|qc)s?(?![a-z])", re.IGNORECASE)


def site_columns(table: Table) -> list[Column]:
    return [column for column in table.with_role("site") if column.meaning.has("site field location")]


def treatment_columns(reader: Reader) -> list[Column]:
    named = [reader.table.named(name, "--treatment") for name in reader.take("treatment")]
    return named or reader.table.with_role("treatment")


def treatments_called(reader: Reader, given: str, treatments: list[str]) -> list[str]:
    """The treatments of that name, or else those with it as a part of theirs."""
    column, equals, value = given.partition("=")
    if equals and given not in treatments and reader.table.find(column) in treatment_columns(reader):
        given = value.strip()
    whole = [name for name in treatments if name == given] or [
        n for n in treatments if plain_name(n) == plain_name(given)
    ]
    return whole or [
        name for name in treatments if plain_name(given) in map(plain_name, name.split(BETWEEN_NAMES))
    ]


def plain_name(name: str) -> str:
    """The same for N0 and n 0, and for 120 and 120.0."""
    return spelling(re.sub(r"(?<=\d)\.0+$", "", name))


def read_plots(reader: Reader, identity: Identity, days: Floats | None, gases: list[GasSeries]) -> list[Plot]:
    """Each closure's treatment and plot. None at all if there can be no totals."""
    table, options = reader.table, reader.options
    plots = [table.named(name, "--plot") for name in options.plot]
    if days is None or not identity.dates or len(set(identity.dates.column.texts) - {""}) < 2:
        return []
    reader.take("plot")
    treatments = treatment_columns(reader)
    if not plots and any(map(is_source, identity.columns)):
        evidence = (
            "No totals: several files or sheets have the same plot on one date, and may be different sites."
        )
        reader.suggest(
            Question(
                "plot",
                evidence,
                form=f"once for each column that names the plot, with {SOURCE_HEADER} if they are",
            )
        )
        return []
    if not plots and (own := table.with_role("plot") or table.with_role("chamber")):
        # Plot numbers often start again at each site or block. Positions within a plot are averaged.
        sites = [c for c in table.with_role("site") if not c.meaning.has("position subplot")]
        plots = sites + own
    if not plots:
        reader.suggest(
            Question(
                "plot",
                "No totals: no column of plots was found.",
                form="the column, or the columns, that tell the plots apart",
            )
        )
        return []
    if not options.treatment and _seasons_differ(identity, days, site_columns(table), treatments):
        reader.notices.append("The sites' seasons differ in length, so each site has its own means.")
        treatments = [*site_columns(table), *treatments]
    treatment_names = _names(identity, treatments)
    in_use = identity.closures.any(~np.all([series.excluded for series in gases], axis=0))
    found = list(zip(treatment_names, _names(identity, plots), strict=True))
    reader.notices += _doubtful_names(identity, in_use, treatments, plots)
    reader.notices += _doubtful_dates(table, identity, days, found)
    if treatments and not options.treatment:
        reader.notices += _pooled_doses(table, identity, treatment_names)
    means = (
        f", with means by {listed(treatments)}"
        if treatments
        else "; for means by treatment, give --treatment"
    )
    reader.seen.note("plot", *(column.name for column in plots))
    reader.seen.note("treatment", *(column.name for column in treatments))
    reader.account["totals"] = f"by {listed(plots)}{means}"
    return found


def _seasons_differ(identity: Identity, days: Floats, sites: list[Column], treatments: list[Column]) -> bool:
    """Whether a treatment's mean would be of sites whose totals cannot be averaged."""
    names = list(zip(identity.names_in(sites), identity.names_in(treatments), strict=True))
    by_site = Groups(codes(site for site, _ in names))
    lengths = (by_site.highest(days) - by_site.lowest(days))[by_site.of_row]
    # A site with one date has no totals, and may be a mistyped name.
    lengths, by_treatment = np.where(lengths > 0, lengths, np.nan), Groups(codes(name for _, name in names))
    return bool((by_treatment.lowest(lengths) < ALIKE_LENGTH * by_treatment.highest(lengths)).any())


def _names(identity: Identity, columns: list[Column]) -> list[str]:
    return [BETWEEN_NAMES.join(texts) if columns else "all" for texts in identity.names_in(columns)]


def _doubtful_names(
    identity: Identity, in_use: Flags, treatments: list[Column], plots: list[Column]
) -> list[str]:
    notices = []
    for column in (*treatments, *plots):
        names = sorted(set(compress(identity.texts(column), in_use)))
        spellings = Counter(map(spelling, names))
        if twins := [name for name in names if name and spellings[spelling(name)] > 1]:
            notices.append(
                f'"{column.name}" has {", ".join(sorted(twins, key=spelling)[:6])}, which count as '
                "different. Spell them alike if they are not."
            )
        if column in plots and (others := list(filter(_NO_PLOT.match, names))):
            notices.append(
                f'"{column.name}" has {", ".join(others[:6])}, which the totals count as plots. '
                f'If they are none, give --exclude "{column.name}={others[0]}".'
            )
    return notices


def _doubtful_dates(table: Table, identity: Identity, days: Floats, plots: list[Plot]) -> list[str]:
    visits = np.unique(np.transpose([codes(plots), days])[~np.isnan(days)], axis=0)
    steps = np.diff(visits, axis=0)
    gaps = np.flatnonzero((steps[:, 0] == 0) & (steps[:, 1] > LONG_GAP_DAYS))
    notices = [
        f"Totals bridge the time from {iso(first)} to {iso(last)}. Check those dates."
        for first, last in sorted({(visits[gap, 1], visits[gap + 1, 1]) for gap in gaps})[:3]
    ]
    known, counts = np.unique(visits[:, 1], return_counts=True)
    for end in (0, -1) if len(known) and np.median(counts) >= MANY_PLOTS else ():
        if counts[end] == 1:
            own = np.isin(identity.closures.of_row, np.flatnonzero(days == known[end]))
            notices.append(
                f"Only one plot has the date {iso(known[end])}, in rows {table.origins.spans(own, 6)}. "
                "Check it."
            )
    rows = np.isin(identity.closures.of_row, np.flatnonzero(np.isnan(days)))
    if rows.any():
        notices.append(
            f"Rows {table.origins.spans(rows, 12)} have no date that we can read, so the totals "
            "leave them out. Write their dates like the others."
        )
    return notices


def _pooled_doses(table: Table, identity: Identity, treatments: list[str]) -> list[str]:
    return [
        f'Treatment means pool several values of "{column.name}". To part them, give --treatment for each column.'
        for column in table.columns
        if column.meaning.has("rate dose level")
        and len(set(zip(treatments, identity.texts(column), strict=True))) > len(set(treatments))
    ]
