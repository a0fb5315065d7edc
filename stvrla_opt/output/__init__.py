"""Safe output: guarded, atomic files, and users' text kept inert."""

from stvrla_opt.output.files import (
    LEDGER,
    cannot_write,
    check_outputs,
    refuse_overwrite,
    remove_abandoned,
    replace_file,
    write_atomically,
)
from stvrla_opt.output.kinds import FileKind
from stvrla_opt.output.text import (
    Lines,
    command_text,
    csv_text,
    lines,
    one_line,
    spreadsheet_cell,
    terminal_text,
)

__all__ = [
    "LEDGER",
    "FileKind",
    "Lines",
    "cannot_write",
    "check_outputs",
    "command_text",
    "csv_text",
    "lines",
    "one_line",
    "refuse_overwrite",
    "remove_abandoned",
    "replace_file",
    "spreadsheet_cell",
    "terminal_text",
    "write_atomically",
]
