"""The templates, as they are shipped: built and calculated in advance by scripts/regenerate.py.

This imports no science, so that `chamberflux new` has nothing to wait for.
"""

from dataclasses import dataclass
from pathlib import Path

from chamberflux_xl.errors import UserError
from chamberflux_xl.wording import plain_word

_PACKAGE = Path(__file__).resolve().parents[1]
# An installed package holds the folder. In a checkout it lies beside the package, where users find it.
_FOLDERS = (_PACKAGE / "workbooks", _PACKAGE.parent / "workbooks")


@dataclass(frozen=True)
class Template:
    name: str
    purpose: str
    extension: str = ".xlsx"

    @property
    def file_name(self) -> str:
        return self.name + self.extension

    @property
    def label(self) -> str:
        """For a menu: the name alone tells a newcomer nothing."""
        return f"{self.name}: {self.purpose[0].lower()}{self.purpose[1:].removesuffix('.')}"

    def content(self) -> bytes:
        folder = next(filter(Path.is_dir, _FOLDERS), _FOLDERS[0])
        try:
            return (folder / self.file_name).read_bytes()
        except OSError as error:
            raise UserError(
                f"The template {folder / self.file_name} cannot be read: {error.strerror}. "
                "Install chamberflux-xl again."
            ) from error


TEMPLATES = {
    template.name: template
    for template in (
        Template("CEAT", "See how far a chamber underestimates the flux."),
        Template("CBC", "Correct measured fluxes for the chamber's bias."),
        Template("GF-Band", "Scale a chamber on a band to the whole plot."),
        Template("FluxCalculations", "Turn ppm into gold-standard fluxes."),
        Template("ErrorAnalysis", "Compare schemes and sampling plans by Monte Carlo simulation.", ".xlsm"),
        Template("ChamberModels", "Simulate a layered soil, and compare models and schemes."),
        Template("ProtocolScore", "Rate a chamber protocol, and see what would improve it."),
        Template("Formulas", "Use flux formulas that need nothing installed."),
    )
}


def template_named(name: str) -> Template:
    for template in TEMPLATES.values():
        if plain_word(name) in (plain_word(template.name), plain_word(template.file_name)):
            return template
    raise UserError(
        f'There is no template "{name}". Choose one of {", ".join(TEMPLATES)}. '
        "To see what each is for, run: chamberflux new"
    )
