"""The part of a twin that follows from its formula's declaration: reading and matching the arguments."""

from chamberflux_xl.formulas import Formula
from chamberflux_xl.formulas.arguments import Argument, Number, Series, Word
from chamberflux_xl.formulas.reading import read_measurement
from chamberflux_xl.twins.spelling import literal
from chamberflux_xl.wording import plain_word

# Excel would take these for cells.
_PARAMETERS = {"E1": "term_E1", "E2": "term_E2", "C0": "start_C0"}


def parameter(argument: Argument) -> str:
    return _PARAMETERS.get(argument.name, argument.name)


def wrapped(formula: Formula, kernel: str) -> str:
    """`kernel` names the LAMBDA that gives one result. A number left out is "" there, and a series "none"."""
    names = [parameter(argument) for argument in formula.arguments]
    named = list(zip(names, formula.arguments, strict=True))
    declared = ",".join(f"[{name}]" if argument.optional else name for name, argument in named)
    readings = ",".join(f"all_{name},{_reading(argument, formula)}" for name, argument in named)
    picks = ",".join(
        f"one_{name},series_at(all_{name},down)"
        if isinstance(argument, Series)
        else f"one_{name},value_at(all_{name},down,across)"
        for name, argument in named
    )
    picked = ",".join(f"one_{name}" for name in names)
    # SUM passes over text, and gives the first error.
    result = f"LET({picks},fault,SUM(VSTACK(0,{picked})),IF(ISERROR(fault),fault,{kernel}({picked})))"
    result_at = f"LAMBDA(down,across,{result})"
    heights = ",".join(f"rows_in(all_{name})" for name in names)
    widths = ",".join(
        f"columns_in(all_{name})" for name, argument in named if not isinstance(argument, Series)
    )
    sizes = f"HSTACK({heights}),HSTACK(1{widths and ','}{widths})"
    if formula.shaped_like:
        results = f"each_row({sizes},{formula.shaped_like[0]},{result_at})"
    else:
        results = f"each_cell({sizes},{result_at})"
    series = [name for name, argument in named if isinstance(argument, Series)]
    if len(series) > 1:
        # An error in place of a whole range, such as #REF!, is the real cause.
        cause = "+".join(
            f"IF(rows_in({name})*columns_in({name})=1,SUM(VSTACK(0,all_{name})),0)" for name in series
        )
        results = f"IF(ranges_match({','.join(series)}),{results},{cause}+#VALUE!)"
    return f"LAMBDA({declared},LET({readings},{results}))"


def _reading(argument: Argument, formula: Formula) -> str:
    name, if_empty = parameter(argument), _if_empty(argument)
    cells = (
        f"used_part({name})"
        if isinstance(argument, Series) and not formula.shaped_like
        else f"bounded({name})"
    )
    if isinstance(argument, Series):
        one = f"{argument.read_cell.__name__}(content)"
    elif isinstance(argument, Word):
        meanings = {plain_word(spelling): meaning for spelling, meaning in argument.words.items()}
        one = f"read_word(content,{if_empty},{literal(list(meanings))},{literal(list(meanings.values()))})"
    else:
        one = f"read_number(content,{if_empty})"
    is_missing = f"IF(ISOMITTED({name}),TRUE,is_one_empty_cell({name}))"
    read = f"HSTACK(IF({is_missing},{if_empty},MAP({cells},LAMBDA(content,{one}))))"
    return f"as_rows({read})" if isinstance(argument, Series) else read


def _if_empty(argument: Argument) -> str:
    if isinstance(argument, Series):
        return '"none"' if argument.optional else '""'
    if argument.optional:
        return literal("" if argument.default is None else argument.default)
    return "NA()" if isinstance(argument, Number) and argument.read_cell is read_measurement else "#VALUE!"
