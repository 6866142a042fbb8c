"""From a gas chromatograph's peak areas to ppm."""
