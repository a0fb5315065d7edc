"""What --column and --ignore do to a table, before any reader sees it."""

from collections.abc import Iterator, Mapping, Sequence

from stvrla_opt.election import ReadOptions
from stvrla_opt.election.names import same_names
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.roles import HEADINGS, UNUSED
from stvrla_opt.formats.files.table import Row, Table, trimmed
from stvrla_opt.formats.values import clean, keyword, shown, some
from stvrla_opt.wording import listed

_ROLES = ("rank", *HEADINGS, "unused")
_NEED_A_BATCH = ("position", "tabulator", "county")


def as_flags_say(tables: Sequence[Table], options: ReadOptions) -> list[Table]:
    """Without what is to be ignored, and with a usual heading on each column that was named."""
    sheets = [table.sheet for table in tables]
    ignored = {name for text in options.ignore for name in same_names(text, sheets)}
    lines = [_line(text, sheets) for text in options.ignore if not same_names(text, sheets)]
    tables = [
        _without(table, {line for sheet, line in lines if sheet == table.sheet})
        for table in tables
        if table.sheet not in ignored
    ]
    if not options.column:
        return list(tables)
    roles = _roles(options.column)
    headers = [_header(table, roles) for table in tables]
    if not any(headers):
        raise InputError(f"--column: no row has {some(list(roles))} as headings")
    return [
        _renamed(table, header, _usual_headings(header, roles)) if header else table
        for table, header in zip(tables, headers, strict=True)
    ]


def _line(text: str, sheets: Sequence[str]) -> tuple[str, int]:
    name, _, number = text.strip().rpartition("!")
    found = set(same_names(name, sheets) if name else sheets)
    if not (number.isdecimal() and len(number) < 10 and found):
        raise InputError(f"--ignore: {shown(text)} is neither a line's number nor a sheet")
    if len(found) > 1:
        raise InputError(f"--ignore: say on which sheet, as in {shown(f'{sheets[0]}!{number}')}")
    return found.pop(), int(number)


def _without(table: Table, lines: set[int]) -> Table:
    return table.altered(lambda rows: (r for r in rows if r[0] not in lines)) if lines else table


def _roles(texts: Sequence[str]) -> dict[str, str]:
    """The role of each heading that was named."""
    roles: dict[str, str] = {}
    for text in texts:
        role, _, heading = map(clean, text.partition("="))
        if (role := role.lower()) not in _ROLES or not heading:
            raise InputError(
                f"--column: write {shown(text)} as ROLE=HEADING, where the role is "
                f"{listed(_ROLES, 'or')}"
            )
        if same_names(heading, roles) or (role in HEADINGS and role in roles.values()):
            raise InputError(f"--column: {shown(text)} repeats a heading or a role")
        roles[heading] = role
    return roles


def _header(table: Table, roles: Mapping[str, str]) -> list[str] | None:
    rows = (cells for _, cells in table.head)
    return next((cells for cells in rows if all(same_names(h, cells) for h in roles)), None)


def _usual_headings(header: list[str], roles: Mapping[str, str]) -> list[str]:
    taken = {key for role in roles.values() for key in HEADINGS.get(role, ())}
    headings = [f"{text} (unused)" if keyword(text) in taken else text for text in header]
    ranks = 0
    for heading, role in roles.items():
        columns = [c for c, text in enumerate(header) if same_names(heading, [text])]
        if len(columns) > 1:
            raise InputError(f"--column: two columns are headed {shown(heading)}")
        ranks += role == "rank"
        usual = {"rank": f"Rank {ranks}", "unused": UNUSED}
        headings[columns[0]] = usual[role] if role in usual else HEADINGS[role][0]
    if not set(map(keyword, headings)) & set(HEADINGS["batch"]):
        for role in set(roles.values()).intersection(_NEED_A_BATCH):
            raise InputError(f"--column: a {role} needs a batch; add --column batch=HEADING")
    return headings


def _renamed(table: Table, header: list[str], headings: list[str]) -> Table:
    def renamed(rows: Iterator[Row]) -> Iterator[Row]:
        for line, cells in rows:
            is_header = (
                cells and trimmed(cells[:1]) == trimmed(header[:1]) and trimmed(cells) == header
            )
            yield line, list(headings) if is_header else cells

    return table.altered(renamed)
