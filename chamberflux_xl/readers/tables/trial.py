"""The trial's design: its sites and blocks, and what is compared with what."""

from collections import Counter, defaultdict

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.inventory import USUAL_REPORT, WARMING_POTENTIALS
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.options import word
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.amounts import read_n_applied, read_yields
from chamberflux_xl.readers.tables.identity import Identity
from chamberflux_xl.readers.tables.layout import plain_name, site_columns, treatments_called
from chamberflux_xl.readers.tables.periods import read_periods
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, listed
from chamberflux_xl.study.trial import Plot, Trial
from chamberflux_xl.wording import BETWEEN_NAMES, abridged

_NO_BLOCKS = "none"


def read_trial(reader: Reader, identity: Identity, plots: list[Plot], days: Floats) -> Trial:
    """`plots` and `days` have each closure's."""
    sites, blocks = site_columns(reader.table), _block_columns(reader)
    baselines = reader.attempt(_baselines, reader, list(dict.fromkeys(name for name, _ in plots))) or {}
    n_applied = reader.attempt(read_n_applied, reader, identity, plots, baselines) or {}
    asked = bool(reader.options.yield_)
    yields = (
        reader.if_possible("No yield-scaled emissions.", asked, read_yields, reader, identity, plots) or {}
    )
    pairing = _pairing(
        reader, identity, plots, [] if reader.options.block.casefold() == _NO_BLOCKS else [*sites, *blocks]
    )
    if baselines:
        reader.take("block")
        reader.account["differences"] = (
            f"within each {listed(pairing)}" if pairing else "the plots are not paired"
        )
    block_names = _names(identity, plots, pairing)
    if own_blocks := [column for column in pairing if column in blocks]:
        reader.notices += _about_crowded_blocks(block_names, own_blocks)
    site_names = _names(identity, plots, [column for column in sites if _names(identity, plots, [column])])
    reader.notices += _about_other_sites(baselines, site_names)
    return Trial(
        sites=site_names,
        blocks=block_names,
        baselines=baselines,
        n_applied=n_applied,
        yields=yields,
        periods=reader.attempt(read_periods, reader, days) or {},
        report=word(reader.take("gwp"), "gwp", WARMING_POTENTIALS, USUAL_REPORT),
    )


def _block_columns(reader: Reader) -> list[Column]:
    if name := reader.options.block:
        return [] if name.casefold() == _NO_BLOCKS else [reader.table.named(name, "--block")]
    # Beside blocks, replicates are within them.
    for words in ("block blocks blk", "rep reps replicate replication"):
        named = (column for column in reader.table.columns if column.meaning.has(words) and not column.empty)
        if found := [
            column for column in named if column.meaning.role == "site" or len(column.meaning.words) == 1
        ]:
            return found
    return []


def _pairing(reader: Reader, identity: Identity, plots: list[Plot], columns: list[Column]) -> list[Column]:
    """Those that have one value a plot, and leave some block with two treatments."""
    kept: list[Column] = []
    for column in columns:
        blocks = _names(identity, plots, [*kept, column])
        if len({(block, name) for (name, _), block in blocks.items()}) > len(set(blocks.values())):
            kept.append(column)
        elif reader.options.block and reader.options.baseline and column is columns[-1]:
            reader.notices.append(
                f'"{column.name}" pairs no plots: each needs one value, shared with another treatment.'
            )
    return kept


def _names(identity: Identity, plots: list[Plot], columns: list[Column]) -> dict[Plot, str]:
    """There are none if a plot has several."""
    named = set(zip(plots, map(BETWEEN_NAMES.join, identity.names_in(columns)), strict=True))
    return dict(sorted(named)) if columns and len(named) == len(set(plots)) else {}


def _about_crowded_blocks(blocks: dict[Plot, str], columns: list[Column]) -> list[str]:
    (((_, treatment), count),) = Counter((block, name) for (name, _), block in blocks.items()).most_common(1)
    words = (
        f"{treatment} has {count} plots in one {listed(columns)}, and intervals count each as a replicate. If they are "
        "chambers of one plot, name the plots with --plot. If another factor parts them, add it with --treatment."
    )
    return [words] if count > 1 else []


def _baselines(reader: Reader, treatments: list[str]) -> dict[str, str]:
    """Where several columns name the treatments, one's value is the baseline within each level of the others."""
    given = reader.take("baseline")
    if not given:
        if reader.options.n_applied:
            evidence = "An emission factor needs a treatment to compare with, usually one without N."
            raise Ask(Question("baseline", evidence, treatments[:12]))
        return {}
    if len(treatments) < 2:
        raise UserError("--baseline needs two treatments or more. Name their column with --treatment.")
    matches: dict[str, str] = {}
    for text in given:
        if not (called := treatments_called(reader, text, treatments)):
            raise Ask(Question("baseline", f'There is no treatment "{text}".', treatments[:12]))
        matches |= dict.fromkeys(called, text)
    found = {}
    for name in (name for name in treatments if name not in matches):
        partners = [
            other
            for other, text in matches.items()
            if len(matches) == 1 or _differ_only_in(text, other, name)
        ]
        if len(partners) == 1:
            found[name] = partners[0]
        else:
            reader.notices.append(f'"{name}" is compared with nothing: it has no one baseline of its own.')
    reader.account["baseline"] = abridged(list(matches), 6)
    return found


def _differ_only_in(given: str, baseline: str, treatment: str) -> bool:
    pairs = zip(baseline.split(BETWEEN_NAMES), treatment.split(BETWEEN_NAMES), strict=False)
    return all(
        ours == theirs or plain_name(ours) == plain_name(given.rpartition("=")[2]) for ours, theirs in pairs
    )


def _about_other_sites(baselines: dict[str, str], sites: dict[Plot, str]) -> list[str]:
    of_treatment = defaultdict(set)
    for (name, _), site in sites.items():
        of_treatment[name].add(site)
    apart = [
        name
        for name, baseline in baselines.items()
        if sites and of_treatment[name].isdisjoint(of_treatment[baseline])
    ]
    words = (
        f"{abridged(apart, 6)} is compared with a baseline at another site. If it has its own, "
        "give --baseline for that too."
    )
    return [words] if apart else []
