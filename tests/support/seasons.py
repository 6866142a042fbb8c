"""A small season of known fluxes, as the cells of a sheet."""

HEADERS = ("date", "plot", "treatment", "time (h)", "N2O (ug N/m3)", "height (m)")
FIRST, SECOND, THIRD = "2026-05-01", "2026-05-11", "2026-05-21"
# Each closure's flux, in µg N m⁻² h⁻¹, by its date and plot.
SEASON = {(FIRST, "P1"): 11, (FIRST, "P2"): 12, (SECOND, "P1"): 21, (SECOND, "P2"): 22}
# Of a workbook with that season, after a press of the button.
RESULTS = ["Fluxes", "Totals", "Emissions", "Method choice", "Flux charts", "Flux settings"]
SHEETS = ["Data", "Summary", "Flux overview", "Review", "Decisions", "Setup", *RESULTS, "Last run"]


def vials(fluxes):
    return [
        HEADERS,
        *(
            (day, plot, "urea" if plot != "P0" else "none", hours, 400 + flux * hours, 1)
            for (day, plot), flux in fluxes.items()
            for hours in (0, 0.5, 1)
        ),
    ]


def cells_of(fluxes, sheet="Data"):
    return {
        f"{sheet}!{letter}{row}": value
        for row, values in enumerate(vials(fluxes), 1)
        for letter, value in zip("ABCDEF", values, strict=True)
    }


def kg_per_ha(*fluxes):
    """The total of fluxes that are ten days apart."""
    return (sum(fluxes) - (fluxes[0] + fluxes[-1]) / 2) * 10 * 24e-5
