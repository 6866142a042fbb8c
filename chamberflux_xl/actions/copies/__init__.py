"""The buttons that copy a workbook for those who have no add-in."""
