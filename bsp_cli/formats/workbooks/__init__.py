"""A reader for each format of workbook. Each gives the same text for the same cell."""
