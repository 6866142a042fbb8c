"""The flux to publish: a season's own error analysis chooses the method. `docs/recommended-flux.md` explains it."""
