"""Results from Parquet to a workbook, through xlsxwriter cell by cell. Arguments: input, output."""

import sys

import polars as pl
import xlsxwriter

source, target = sys.argv[1:]
results = pl.read_parquet(source).with_columns(pl.col("time").dt.strftime("%Y-%m-%dT%H:%M:%SZ"))
with xlsxwriter.Workbook(target, {"constant_memory": True}) as book:
    sheet = book.add_worksheet("Results")
    sheet.freeze_panes(1, 2)
    sheet.set_column(0, 0, 21)
    sheet.add_write_handler(str, lambda sheet, row, column, text, *_: sheet.write_string(row, column, text))
    sheet.write_row(0, 0, results.columns)
    for number, row in enumerate(results.iter_rows(), 1):
        sheet.write_row(number, 0, row)
