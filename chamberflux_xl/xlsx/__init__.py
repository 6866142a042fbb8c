"""A workbook's parts and XML: read, and edited so that all else stays as it is."""
