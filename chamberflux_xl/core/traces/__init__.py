"""An analyser's continuous readings: where the closures are, and what disturbs them. Times are in seconds."""
