"""What holds for every command: no flag is dropped, and any failure is one line and status 2."""

import errno
import io
import os
import sys
import traceback
from collections import Counter
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from stvrla_opt.cli.console import BAD_INPUT, YES, warn
from stvrla_opt.errors import InputError, failure_text
from stvrla_opt.output import lines

PROGRAM = "stvrla-opt"

# Some releases of typer carry their own click, and none names this class.
_UsageError: Any = typer.BadParameter.__base__
_INTERRUPTED = 130
_UNWRITABLE = (errno.ENOSPC, errno.EFBIG, errno.EPIPE, errno.EBADF)


class _StrictCommand(TyperCommand):
    """Refuses a second value for a flag that takes one, where click would keep the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given: list[Any] = self.make_parser(ctx).parse_args(list(args))[2]
        for flag, times in Counter(given).items():
            if times > 1 and not (flag.multiple or flag.is_flag):
                raise given_again(flag.opts[0], times)
        return super().parse_args(ctx, args)


def given_again(flag: str, times: int) -> InputError:
    return InputError(f"{flag} is given {times} times, and takes one value here; give it once")


def exit_status(app: typer.Typer, arguments: list[str] | None) -> int:
    """Carry out one command. The status is 0 or 1 only if all of its answer was written."""
    try:
        try:
            status = _program(app).main(arguments, PROGRAM, standalone_mode=False)
        finally:
            sys.stdout.flush()
        return int(status or YES)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except (Exception, SystemExit) as error:
        # click turns a broken pipe into an exit with 1, and a file's early end into an abort.
        cause = error.__context__ if isinstance(error, SystemExit | typer.Abort) else None
        if isinstance(cause, KeyboardInterrupt):
            return _INTERRUPTED
        with suppress(OSError):
            warn(_message(cause or error))
        return BAD_INPUT


@cache
def _program(app: typer.Typer) -> Any:
    _make_strict(app)
    return typer.main.get_command(app)


def _make_strict(app: typer.Typer) -> None:
    for command in app.registered_commands:
        command.cls = _StrictCommand
    for group in app.registered_groups:
        assert group.typer_instance is not None
        _make_strict(group.typer_instance)


def _message(error: BaseException) -> str:
    if isinstance(error, InputError):
        return lines(f"Error: {error.args[0]}", *error.args[1:])
    if isinstance(error, _UsageError):
        text, context = error.format_message(), error.ctx
        if context is not None and text == context.get_help():
            return lines(*text.split("\n"))
        command = context.command_path if context else PROGRAM
        return f"Error: {text}{'.' * (text[-1] not in '.?')} See `{command} --help`."
    if isinstance(error, OSError) and error.errno in _UNWRITABLE and error.filename is None:
        return f"Error: cannot write all of the output: {error.strerror}"
    if os.environ.get("STVRLA_TRACEBACK"):
        traceback.print_exception(error)
    return f"Error: {failure_text(error)}"


def prepare_streams() -> None:
    """Make every loss of output an error, and no character one."""
    if sys.stdout is None:  # closed by the shell, so that `print` would do nothing
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w", encoding="utf-8")
    if sys.stderr is None:
        sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    if isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase):
        # Under `python -u`, a write that fits only in part loses the rest without a word.
        sys.stdout = os.fdopen(os.dup(sys.stdout.fileno()), "w", 1, sys.stdout.encoding)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def abandon_streams() -> None:
    """Drop what could not be written, or Python would try again and exit with 120."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
