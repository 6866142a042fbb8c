"""Names and times that stand inside a sample's label, such as FARM_K1_T20."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.readers.tables.dates import DATE_IN_TEXT
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.headers import NAME_ROLES, STANDARD, meaning, standards_among
from chamberflux_xl.readers.tables.table import Column, Table

# Ends the name of a column that was split, so that it is not taken for what its parts say.
WHOLE = " (whole label)"

_PART = re.compile(r"(\*+|\{[^{}]+\})")
_NUMBER = r"(?<!\d)\d+(?:[.,:]\d+)*"
_LONGEST_S = 12 * 3600
_MOST_PARTS, _LONGEST_LABEL, _ROWS_EXAMINED = 10, 200, 2_000


def split_labels(inquiry: Inquiry, table: Table) -> Table:
    for rule in inquiry.options.split:
        name, pattern = _column_and_pattern(rule)
        column = _label_column(table, name, pattern)
        fields = _fields(pattern, column.texts)
        example = next((row for row, text in enumerate(next(iter(fields.values()))) if text), None)
        if example is None:
            raise UserError(
                f'--split: "{pattern}" fits no label in "{column.name}", such as {column.texts[-1]}. Mend it.'
            )
        table = table.replacing({column: replace(column, name=column.name + WHOLE, extra="")})
        for field, texts in fields.items():
            if (own := table.find(field)) and not own.empty:
                raise UserError(
                    f'--split: the table has a column "{own.name}" already. '
                    f"Write * in place of {{{field}}}, or another name, such as {{minutes}} for a time."
                )
            table = table.with_columns(Column(field, list(texts), added=True), without=table.find_all(field))
        parts = ", ".join(f"{field} {texts[example]}" for field, texts in fields.items())
        inquiry.account[f'labels in "{column.name}"'] = f"{column.texts[example]} is {parts}"
    return table


def has_labels(table: Table, rule: str) -> bool:
    try:
        _label_column(table, *_column_and_pattern(rule))
    except UserError:
        return False
    return True


def _column_and_pattern(rule: str) -> tuple[str, str]:
    name, equals, pattern = rule.partition("=")
    if not equals or "{" in name:
        name, pattern = "", rule
    parts = _PART.findall(pattern)
    fields = [part for part in parts if part.startswith("{")]
    if not fields or len(set(fields)) < len(fields) or len(parts) > _MOST_PARTS:
        raise UserError(
            f'--split "{rule}" is not understood. Write COLUMN=PATTERN, such as label=*_{{plot}}_T{{time}}*, '
            f"with each name once, and at most {_MOST_PARTS} names and stars."
        )
    return name.strip(), pattern.strip()


def _label_column(table: Table, name: str, pattern: str) -> Column:
    """The word "label", or no name, stands for the one column that the pattern fits."""
    if name.casefold() in ("", "label") and not (name and table.find(name)):
        fitting = [
            c for c in _label_columns(table) if _fits(_fields(pattern, c.texts[:_ROWS_EXAMINED])) > 0.5
        ]
        if len(fitting) == 1:
            return fitting[0]
    return table.named(name or "label", "--split")


def _label_columns(table: Table) -> list[Column]:
    columns = (
        c for c in table.columns if c.meaning.role in ("", "remark", *NAME_ROLES) and WHOLE not in c.name
    )
    return [c for c in columns if _is_text(c.texts[:_ROWS_EXAMINED])]


def _is_text(texts: list[str]) -> bool:
    return 2 * sum(map(is_numeric, texts)) < sum(map(bool, texts))


def _fits(fields: dict[str, list[str]]) -> float:
    return float(np.mean([bool(text) for text in next(iter(fields.values()))]))


def _fields(pattern: str, labels: list[str]) -> dict[str, list[str]]:
    """By name, each label's part. A standard, and a label that does not fit, has none."""
    pieces = [piece for piece in _PART.split(pattern) if piece]
    names = [piece[1:-1].strip() for piece in pieces if piece.startswith("{") and _PART.fullmatch(piece)]
    neighbours = zip(["", *pieces[:-1]], pieces, [*pieces[1:], ""], strict=True)
    expression = re.compile("".join(_expression(*each) for each in neighbours), re.IGNORECASE)
    standards, nothing = standards_among(labels), ("",) * len(names)
    known = {
        label: tuple(part.strip() for part in match.groups())
        for label in set(labels) - standards
        if len(label) <= _LONGEST_LABEL and (match := expression.fullmatch(label))
    }
    return {name: [known.get(label, nothing)[at] for label in labels] for at, name in enumerate(names)}


def _expression(before: str, piece: str, after: str) -> str:
    if not _PART.fullmatch(piece):
        return re.escape(piece)
    if piece.startswith("*"):
        return ".*"
    found = meaning(piece[1:-1])
    if found.role == "date":
        return f"({DATE_IN_TEXT})"
    if found.role == "time" or found.has("vial"):
        end = "" if after[:1].isdigit() else r"(?!\d)"
        return f"({_NUMBER}{end}|amb[a-z]*|air)"
    if before.startswith("*") or after.startswith("*"):
        # Beside a star, nothing else says where it ends.
        return r"(?<![^\W_])([^\W_]+)" if before.startswith("*") else r"([^\W_]+)"
    return "(.+?)"


def label_question(inquiry: Inquiry, table: Table, needs_time: bool) -> Question | None:
    """Proposes a pattern, if labels plainly hold a closure's name and the time or number of its vials."""
    if inquiry.options.split:
        return None
    table = table.take(np.arange(min(len(table), _ROWS_EXAMINED)))
    found: list[tuple[float, int, Column, str]] = []
    for column in _label_columns(table):
        labels = [text for text in dict.fromkeys(column.texts) if text and not STANDARD.search(text)]
        name = "closure" if any(c is not column for c in table.with_role("plot")) else "plot"
        for pattern in _patterns(labels[len(labels) // 2], name) if len(labels) >= 3 else ():
            pattern = _without_common_digits(pattern, labels)
            if (spread := _spread_of_starts(table, column, pattern)) is not None:
                found.append((round(spread, 6), len(found), column, pattern))
    if not found:
        return None
    *_, column, pattern = min(found)
    numbers = sorted({float(text) for text in _fields(pattern, column.texts)["time"] if text.isdigit()})
    if not needs_time or (np.diff(numbers) == 1).all():
        pattern = pattern.replace("{time}", "{vial}")
    fields = _fields(pattern, column.texts)
    row = next(row for row, text in enumerate(next(iter(fields.values()))) if text)
    parts = ", ".join(f"the {field} {texts[row]}" for field, texts in fields.items())
    evidence = f'"{column.name}" has labels such as {column.texts[row]}, which seems to hold {parts}.'
    return Question("split", evidence, proposed={"split": [f"{column.name}={pattern}"]})


def _patterns(label: str, name: str) -> Iterator[str]:
    """For each number in the label that could be the time, from the last: patterns, with the briefest names first."""
    if re.search(r"[{}*]", label) or len(label) > _LONGEST_LABEL:
        return
    field, date = f"{{{name}}}", re.search(rf"(?<!\d)(?:{DATE_IN_TEXT})([\W_])", label, re.IGNORECASE)
    for number in reversed(list(re.finditer(r"(?:[\W_]+[Tt]?|(?<=\d)[Tt]|^[Tt]?)(\d+)", label))):
        time = label[number.start() : number.start(1)] + "{time}"
        before, after = label[: number.start()], label[number.end() :]
        ends = ["*", ""] if after else [""]
        gaps = re.findall(r"[\W_]", before)
        starts = [f"*{gaps[-1]}{field}"] if gaps else []
        if date and date.end() <= number.start():
            starts.insert(0, f"*{{date}}{date[1]}{field}")
        if before:
            yield from (f"{start}{time}{end}" for start in ("*", *starts, field) for end in ends)
        if gap := re.match(r"[a-z]*[\W_]+(?=.)", after):
            yield f"{'*' if before else ''}{time}{gap[0]}{field}"
            if before:
                yield f"{field}{time}{gap[0]}{{chamber}}"


def _without_common_digits(pattern: str, labels: list[str]) -> str:
    """A date may follow the time with nothing between, as in T4562218."""
    times = {text for text in _fields(pattern, labels)["time"] if text.isdigit()}
    common = min(times, key=len, default="")[1:]
    while not all(text.endswith(common) for text in times):
        common = common[1:]
    return pattern.replace("{time}", "{time}" + common) if len(common) >= 4 else pattern


def _spread_of_starts(table: Table, column: Column, pattern: str) -> float | None:
    """How much the closures' first samples differ, if the pattern makes closures. Real ones all start in air."""
    fields = _fields(pattern, column.texts)
    times = fields.pop("time")
    others = [
        c.texts for c in table.with_role("date", "closure", "plot", "chamber", "site") if c is not column
    ]
    names = zip(
        table.streams.tolist(), table.origins.source_of.tolist(), *fields.values(), *others, strict=True
    )
    closures: dict[tuple[object, ...], list[tuple[int, int]]] = defaultdict(list)
    for row, (name, time) in enumerate(zip(names, times, strict=True)):
        if time.isdigit():
            closures[name].append((int(time), row))
    samples = sum(bool(text) and not STANDARD.search(text) for text in column.texts)
    series = [tuple(sorted(time for time, _ in own)) for own in closures.values()]
    sound = [each for each in series if len(each) == len(set(each)) >= 3]
    if sum(map(len, sound)) < 0.75 * samples or len({time for each in sound for time in each}) > 12:
        return None
    first, last = min(each[0] for each in sound), max(each[-1] for each in sound)
    if first > max(1, 0.25 * last) or last > _LONGEST_S:
        return None
    cells = table.concentrations[0].texts if table.concentrations else [""] * len(table)
    texts = (cells[min(own)[1]].replace(",", ".") for name, own in closures.items() if not name[0])
    starts = [float(text) for text in texts if re.fullmatch(r"\d+\.?\d*", text)]
    return float(np.std(starts) / np.mean(starts)) if len(starts) > 1 and max(starts) > 0 else 1.0
