"""What the rows above a sheet's data say of each column: its names, its description and its unit."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from monitor.catalog import units
from monitor.sources.files import times
from monitor.sources.files.cells import unit_in

UNIT_HEADING = r"(eng|engineering)?units?|uom|einheit|unidade?|unité"
_BRACKETED = r"(.*?)\s*(?:[(\[]([^(\[]*(?:\([^()]*\))?)[)\]]|,\s*([^,]+))"


def split_unit(heading: str) -> tuple[str, str]:
    """ "Flue (°C)", "Flue [°C]" and "Flue, °C" are each a name and a unit."""
    match = re.fullmatch(_BRACKETED, heading.strip())
    return (match[1], match[2] or match[3] or "") if match and match[1] else (heading, "")


@lru_cache(maxsize=50_000)
def is_unit(text: str) -> bool:
    return bool(text.strip("[]() ")) and units.lookup(text.strip("[] "), list(units.Dimension)) is not None


def is_number(cell: str) -> bool:
    """With or without a unit. A tag such as 10LBA10CP001 is none."""
    return (after := unit_in(cell)) is not None and (not after or is_unit(after))


class Label(NamedTuple):
    name: str  # the first of its headings that no other column has
    unit: str = ""
    description: str = ""
    headings: tuple[str, ...] = ()  # all that it answers to


class HeadingRow(NamedTuple):
    """One of the rows before the data, cut down to the columns of values."""

    cells: list[str]
    caption: str  # what stands in a column of times, such as "Description"
    is_above: bool  # the row of names; there it may as well be a title, or a remark such as "Interval,min"

    @property
    def units(self) -> list[str]:
        """Above the names and with no caption, "Min" is more likely a minimum, and "F" a type or a duct."""
        found = [cell for cell in self.cells if is_unit(cell) and not cell.isdigit()]
        if self.is_above and not self._is_captioned:
            return [cell for cell in found if not (re.fullmatch("[A-Za-z]", cell) or _is_a_duration(cell))]
        return found

    @property
    def _is_captioned(self) -> bool:
        return re.fullmatch(UNIT_HEADING, re.sub(r"[\W_]", "", self.caption.casefold())) is not None

    @property
    def gives_units(self) -> bool:
        found = len(self.units)
        if not (self.is_above and found):
            return bool(found)
        is_a_remark = bool(self.caption) and found == 1
        if is_a_remark and not any(self.cells[1:]):  # on the whole file, as "Units,°C" is
            return False
        return self._is_captioned or (
            not is_a_remark and 2 * found >= sum(bool(cell.strip("-")) for cell in self.cells)
        )

    @property
    def describes(self) -> bool:
        return not self.is_above or 2 * sum(map(_is_text, self.cells)) > len(self.cells)


def _unit_in_heading(heading: str) -> str:
    """Without brackets, only degrees are sure to be a unit: not the C of "Stack C", nor those of "at 100 °C"."""
    degrees = re.search(r"(?i)(?<![a-z\d])(?<!\d )(?:[°º]|deg\.?)[ _]?[CF]$", heading.strip())
    return split_unit(heading)[1] or (degrees[0] if degrees else "")


def _is_a_duration(cell: str) -> bool:
    return units.lookup(cell, [units.Dimension.TIME]) is not None


def _is_text(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not (is_unit(cell) or is_number(cell) or times.is_date(cell))


def labels(
    header: list[str], above: list[list[str]], below: list[list[str]], time_of: Mapping[int, int]
) -> dict[int, Label]:
    """For each column of values. `time_of` gives each of them its column of times.

    `above` and `below` are the other rows before the data, on either side of the row of names.
    """
    has_own_times = len({*time_of.values()}) > 1

    def cut(row: list[str], is_above: bool) -> HeadingRow:
        if not has_own_times:
            return HeadingRow([row[at] for at in time_of], row[next(iter(time_of.values()), 0)], is_above)
        # Where each tag has its own column of times, what is said of the tag may stand above that column.
        beside = ["" if _is_a_duration(cell) else cell for cell in row]
        return HeadingRow([row[at] or beside[time] for at, time in time_of.items()], "", is_above)

    names = cut(header, False)
    others = [*(cut(row, True) for row in reversed(above)), *(cut(row, False) for row in below)]
    of_units = [row for row in others if row.gives_units]
    unit_row = max(of_units, key=lambda row: (len({*row.units}), not row.is_above), default=None)
    describing = [names, *(row for row in others if row is not unit_row and row.describes)]
    stacks = [
        [*dict.fromkeys(filter(None, [own, *(row.cells[n] for row in others if not is_unit(row.cells[n]))]))]
        for n, own in enumerate(names.cells)
    ]
    uses = Counter(heading for stack in stacks for heading in stack)

    def label(n: int) -> Label:
        said = [*dict.fromkeys(row.cells[n] for row in describing if row is names or _is_text(row.cells[n]))]
        name = next((each for each in said if uses[each] == 1), stacks[n][0] if stacks[n] else "")
        written = [unit_row.cells[n].strip("[] ") if unit_row else "", *map(_unit_in_heading, said)]
        unit = next(filter(is_unit, written), written[0].strip("-") or written[1])
        telling = (each for each in said if each not in ("", name) and uses[each] < max(len(stacks), 2))
        return Label(name, unit, ", ".join(telling), tuple(stacks[n]))

    return {at: label(n) for n, at in enumerate(time_of)}
