"""A gas chromatograph's peak areas and standards, within a lab's tables."""
