"""Tables that are turned on their side, or have totals among their ages."""

from harvestfront.readers.names import by_age_name
from harvestfront.readers.tables.cells import Cell, Row, as_age, as_text, as_year
from harvestfront.readers.tables.headers import as_age_or_year, known_name


def transposed_rows(header: list[str], body: list[Row]) -> list[Row]:
    """Transpose a table whose ages or years run across, with a quantity in each row.

    Empty for any other table.
    """
    labels = {i: n for i, name in enumerate(header) if (n := as_age_or_year(name)) is not None}
    if len(labels) < 2 or any(len(row.cells) < len(header) for row in body):
        return []
    first = min(labels)
    for key in range(first):
        names = [as_text(row.cells[key]) for row in body]
        is_named = any(map(known_name, names)) and all(
            as_age_or_year(name) is None for name in names
        )
        has_years = "year" in map(by_age_name, header[key + 1 : first])
        is_distinct = len({tuple(row.cells[key:first]) for row in body}) == len(body)
        if is_named and is_distinct and not has_years:
            keys = [""] * first + header[first:]
            keys[key] = "year" if min(labels.values()) > 1000 else "age"
            columns = range(key, len(keys))
            return [Row(i + 1, [keys[i], *(row.cells[i] for row in body)]) for i in columns]
    return []


def without_age_totals(header: list[str], body: list[Row]) -> tuple[list[str], list[Row], set[str]]:
    """Remove rows or columns such as `1+` that total older ages which the table also has.

    Returns the header, the body, and the labels that were removed.
    """
    names = list(map(by_age_name, header))
    if any(len(row.cells) < len(header) for row in body):
        return header, body, set()
    columns, rows = _positions_of_totals([as_age(name) for name in header]), set[int]()
    key = names.index("age") if "age" in names else 0
    if "age" in names or any((as_year(name) or 0) > 1000 for name in header):
        years: dict[Cell, list[int]] = {}
        for i, (_, cells) in enumerate(body):
            years.setdefault(cells[names.index("year")] if "year" in names else "", []).append(i)
        for same in years.values():
            rows |= {
                same[i] for i in _positions_of_totals([as_age(body[j].cells[key]) for j in same])
            }
    labels = {header[i] for i in columns} | {as_text(body[i].cells[key]) for i in rows}
    if labels:
        header = [name for j, name in enumerate(header) if j not in columns]
        body = [
            Row(number, [cell for j, cell in enumerate(cells) if j not in columns])
            for i, (number, cells) in enumerate(body)
            if i not in rows
        ]
    return header, body, labels


def _positions_of_totals(ages: list[tuple[int, bool] | None]) -> set[int]:
    """The positions of totals such as `1+`, which stand beside age 1 and older ages."""
    present = set(filter(None, ages))
    oldest = max(present, default=(0, False))[0]
    totals = {(age, True) for age, plus in present if not plus and age < oldest}
    return {i for i, age in enumerate(ages) if age in totals}
