"""The unit of a gas's fluxes, and that of their totals. Each has a basis of its own."""

from dataclasses import dataclass

from chamberflux_xl.core.gases import GASES
from chamberflux_xl.study.samples import GasSeries

# The basis of concentrations that do not say what they are a mass of.
UNSTATED = ""


@dataclass(frozen=True)
class FluxUnit:
    """`name` is in ASCII. `factor` is how many of it make 1 µg m⁻² h⁻¹ of the `basis`, or 1 µmol m⁻² h⁻¹."""

    name: str
    basis: str
    factor: float = 1.0


@dataclass(frozen=True)
class TotalUnit:
    """`factor` turns a flux times hours into a total. `element_kg` is the N or C in one, if that is known."""

    name: str
    factor: float
    element_kg: float | None


def mass_of(mass: str, gas: str, basis: str) -> str:
    """Such as "kg N" or "kg N2O"."""
    if basis == UNSTATED:
        return mass
    return f"{mass} {GASES[gas].element if basis == 'element' else gas}"


def base_unit(series: GasSeries, basis: str) -> FluxUnit:
    """µg or µmol m⁻² h⁻¹."""
    if series.unit == "ug/m3":
        basis = UNSTATED
    amount = "umol" if basis == "mol" else mass_of("ug", series.gas, basis)
    return FluxUnit(f"{amount} m-2 h-1", basis)


def total_unit(gas: str, fluxes: FluxUnit, basis: str) -> TotalUnit:
    """Kilograms or moles a hectare, as `basis` says, whatever the unit of the `fluxes`."""
    if fluxes.basis == UNSTATED:
        return TotalUnit("kg ha-1", 1e-5 / fluxes.factor, None)
    g_mol = GASES[gas].g_mol
    to_base = g_mol(basis) / g_mol(fluxes.basis) / fluxes.factor
    if basis == "mol":
        return TotalUnit("mol ha-1", 1e-2 * to_base, g_mol("element") / 1000)
    return TotalUnit(f"{mass_of('kg', gas, basis)} ha-1", 1e-5 * to_base, g_mol("element") / g_mol(basis))
