"""The sheets that a run writes: a season's, and those of an error analysis."""
