"""The bands' geometry, and which controls belong to which bands."""

from collections import Counter, defaultdict
from itertools import compress

import numpy as np

from chamberflux_xl.core.band import SHAPES
from chamberflux_xl.core.checks import Counts, Flags
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.options import word
from chamberflux_xl.readers.questions import Ask, missing
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.identity import Identity
from chamberflux_xl.readers.tables.layout import site_columns, treatment_columns
from chamberflux_xl.readers.tables.marks import matching
from chamberflux_xl.readers.tables.quantities import Kind, is_offered, read_quantity
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.study.groups import codes
from chamberflux_xl.study.samples import Bands

# The names of a closure's site, and of its treatment.
Group = tuple[tuple[str, ...], tuple[str, ...]]

_LENGTHS = (
    Kind("band_width", "band width", units.LENGTH, "m", (0.005, 0.9), (0, 5)),
    Kind("band_spacing", "band spacing", units.LENGTH, "m", (0.05, 3), (0, 20)),
    Kind("chamber_width", "chamber width", units.LENGTH, "m", (0.03, 2), (0, 5)),
)
_NEEDED = (*(kind.name for kind in _LENGTHS), "shape", "control")


def read_bands(reader: Reader, identity: Identity) -> Bands | None:
    asked = any(getattr(reader.options, name) for name in _NEEDED)
    if not asked and not is_offered(reader, "band_width"):
        return None
    return reader.if_possible("No whole-plot fluxes.", asked, _read, reader, identity)


def _read(reader: Reader, identity: Identity) -> Bands:
    if absent := [name for name in _NEEDED if not is_offered(reader, name)]:
        raise Ask(
            missing(absent, "Scaling from bands to plots needs the bands' geometry and their controls.")
        )
    closures, options = identity.closures, reader.options
    lengths = [readings for kind in _LENGTHS if (readings := read_quantity(reader, kind))]
    width, spacing, chamber = (closures.mean(readings.values) for readings in lengths)
    if source := reader.table.find(options.shape) if options.shape else reader.table.with_role("shape")[0]:
        words = identity.texts(source)
        reader.measured.add(source)
    else:
        words = [word(options.shape, "shape", SHAPES)] * len(closures)
    shapes = np.array([SHAPES.get(text.casefold(), "") for text in words])
    marker, marked = matching(reader.table, options.control, "--control")
    control = closures.any(marked)
    if not control.any():
        raise UserError(f"--control {options.control} matches no closure. Check its value.")
    banded = ~control & ((width > 0) | closures.any(lengths[0].wrong))

    shared = [identity.dates.column] if identity.dates else []
    shared += [reader.table.named(name, "--pair-by") for name in reader.take("pair_by")]
    sites = [column for column in site_columns(reader.table) if column is not marker]
    treatments = [column for column in treatment_columns(reader) if column is not marker]
    groups = list(zip(identity.names_in(sites), identity.names_in(treatments), strict=True))
    pairings = _pair(reader, _members(groups, banded), _members(groups, control))
    parted_by = dict.fromkeys(column.name for column in (*shared, *sites, *treatments))
    reader.account["controls"] = f"{control.sum():,} closures, averaged by {', '.join(parted_by) or 'gas'}"

    labels = Counter(compress(identity.texts(marker), banded))
    counts = ", ".join(f"{label or 'blank'} ({count:,})" for label, count in labels.most_common(12))
    reader.account["on bands"] = f'"{marker.name}" = {counts or "none"}'
    if len(labels) > 1 and marker.meaning.role not in ("treatment", "plot", "chamber"):
        reader.notices.append(
            f'Closures with "{marker.name}" = {counts} are all scaled as bands. Mend any mistyped control, '
            "and give those on no band a band width of 0."
        )
    return Bands(width, spacing, chamber, shapes, banded, control, codes(identity.names_in(shared)), pairings)


def _pair(
    reader: Reader, bands: dict[Group, list[int]], controls: dict[Group, list[int]]
) -> list[tuple[Counts, Counts]]:
    """Bands get the controls of their own site and treatment, or else the most similar ones."""
    pairings, borrowers = [], []
    for group, members in bands.items():
        likeness = {other: _likeness(group, other, other in bands) for other in controls}
        best = max(likeness.values())
        chosen = [other for other in controls if likeness[other] == best]
        pairings.append((np.array(members), np.concatenate([controls[other] for other in chosen])))
        if chosen != [group]:
            borrowers.append(f"{_label(group)} with those of {', '.join(map(_label, chosen[:6]))}")
    if borrowers:
        reader.notices.append(
            f"Some bands have no controls of their own, and are scaled: {'; '.join(borrowers[:6])}. "
            "If that is wrong, name a column that bands share with their controls with --pair-by."
        )
    return pairings


def _members(groups: list[Group], among: Flags) -> dict[Group, list[int]]:
    members = defaultdict(list)
    for closure in np.flatnonzero(among).tolist():
        members[groups[closure]].append(closure)
    return dict(members)


def _likeness(group: Group, other: Group, other_has_bands: bool) -> tuple[int, int, bool]:
    """The site counts first, then the treatment. Among equals, untreated plots come before others' controls."""
    site, treatment = (
        sum(ours == theirs for ours, theirs in zip(group[part], other[part], strict=True)) for part in (0, 1)
    )
    return site, treatment, not other_has_bands


def _label(group: Group) -> str:
    return " / ".join(name or "no name" for names in group for name in names)
