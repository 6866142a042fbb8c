"""One reader for each analyser's files, and what they share."""
