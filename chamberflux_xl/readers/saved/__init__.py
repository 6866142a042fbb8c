"""What a user keeps in a workbook of ours for the next run: the sheets Setup and Decisions."""
