"""Fluxes from an analyser's many readings, to which the rules for a few vials do not apply."""
