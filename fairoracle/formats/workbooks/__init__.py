"""The cells of a workbook: xlsx, xls or ods."""
