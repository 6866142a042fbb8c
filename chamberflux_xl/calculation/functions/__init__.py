"""The spreadsheet's own functions, such as SUM and VLOOKUP."""
