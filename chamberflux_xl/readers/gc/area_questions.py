"""What to ask when it is not clear which column has the areas, or of which gas they are."""

from chamberflux_xl.core.gases import GASES
from chamberflux_xl.readers.options import UNKNOWN
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.headers import gas_in
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import AREAS, Column, listed
from chamberflux_xl.readers.tables.units import conc_unit_in


def check_has_areas(reader: Reader) -> None:
    """Standards with areas are of use only for samples with areas, whose header may not say so."""
    book, table = reader.standards, reader.table
    if book is None or any(column.holds == AREAS for column in table.columns):
        return
    if book.certificates and any(
        conc_unit_in(c.header) or table.with_role("unit") for c in table.concentrations
    ):
        return
    unitless = [column.name for column in table.concentrations if not conc_unit_in(column.header)]
    evidence = (
        f"There are standards, but no column of peak areas was recognised among {listed(table.columns)}."
    )
    if unitless and len(unitless) == len(table.concentrations) and not book.certificates:
        evidence += f" They may be {listed(table.concentrations)}."
        raise Ask(Question("peak_area", evidence, proposed={"peak_area": unitless}))
    if not (book.certificates and reader.options.conc_unit):
        others = {"conc_unit": "if they are concentrations"} if unitless and book.certificates else {}
        raise Ask(Question("peak_area", evidence, unitless, "their column", others=others))


def about_gas_of_areas(reader: Reader, columns: list[Column]) -> Question:
    """The size of an area says nothing of its gas, but the standards may."""
    unnamed = [column for column in columns if not column.meaning.gas]
    listings = reader.standards.listings if reader.standards else []
    gases = list(dict.fromkeys(listing.gas for listing in listings if listing.gas))
    evidence, gas = f"{listed(unnamed)} does not name its gas.", UNKNOWN
    sources = reader.table.origins.sources
    if len(unnamed) == len(sources) == 1 and (own := gas_in(sources[0].sheet) or gas_in(sources[0].file)):
        evidence, gas = f"{evidence} The name of its sheet or file says {own}.", own
    elif len(gases) == len(unnamed) == 1:
        evidence, gas = f"{evidence} The standards are of {gases[0]}.", gases[0]
    elif values := [value for listing in listings for value in listing.values.tolist() if value > 0]:
        evidence += f" Its standards go from {min(values):g} to {max(values):g}."
    if len(reader.table.concentrations) == 1:
        return Question(
            "gas", evidence, list(GASES), proposed={"gas": [gas]}, trial={"gas": (gases or ["N2O"])[:1]}
        )
    form = f"each column with its gas, such as N2O={unnamed[0].name}"
    proposed = {} if gas == UNKNOWN else {"peak_area": [f"{gas}={unnamed[0].name}"]}
    return Question("peak_area", evidence, form=form, proposed=proposed)
