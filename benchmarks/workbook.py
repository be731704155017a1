"""A boiler-month of minutes from the store to xlsx, against xlsxwriter writing the same cells one by one.

The baseline is spared the store: it reads the results from Parquet.

Run as: python -m benchmarks.workbook [ROUNDS]
"""

import sys

from benchmarks.measuring import MONITOR, baseline, cost, in_turn, show, workplace
from benchmarks.plant_files import configured, history


def main(rounds=3):
    with workplace() as folder:
        config, results, out = configured(folder, "ten"), folder / "x.parquet", folder / "x.xlsx"
        cost([*MONITOR, "replay", config, history(folder, 30)])
        cost([*MONITOR, "export", config, "--out", results])

        commands = {
            "baseline": baseline("xlsxwriter_cells", results, out),
            "plain": [*MONITOR, "export", config, "--out", out],
            "for people": [*MONITOR, "export", config, "--for-people", "--out", out],
        }
        cell_by_cell, plain, for_people = in_turn(commands, rounds, lambda: out.unlink(missing_ok=True)).values()
        show("A month of 10 signals, against xlsxwriter", plain.seconds, cell_by_cell.seconds, "s", "0.2 at most")
        show("With --for-people, against xlsxwriter", for_people.seconds, cell_by_cell.seconds, "s", "0.2 at most")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
