"""Where an election's settings came from: the file, the user, or an assumption."""

from dataclasses import asdict, dataclass, fields, replace
from typing import Any, ClassVar, Literal

from stvrla_opt.errors import InputError, WrongTypeError
from stvrla_opt.rules.marks import SETTINGS, MarksRule

Setting = Literal["seats", "rules", "marks"]

_MARKS_OPTIONS = ("overvote", "skipped_rank", "write_in_pool")


@dataclass(frozen=True)
class ReadOptions:
    """The user's choices of how to read a file. A plan stores them, to read it again alike.

    Each is a keyword of `read_election`: text that defaults to None, or texts that default to ().
    """

    contest: str | None = None
    """The name, or a unique part of it, of one contest or sheet."""
    ballot_style: tuple[str, ...] = ()
    """The styles that hold the contest, in a file that also lists other districts' cards."""
    overvote: str | None = None
    skipped_rank: str | None = None
    write_in_pool: str | None = None
    blank: tuple[str, ...] = ()
    """Labels that mean an empty rank."""
    write_in: tuple[str, ...] = ()
    """Labels that stand for undeclared write-ins."""
    candidate: tuple[str, ...] = ()
    """Labels that are candidates, though they look like something else."""
    alias: tuple[str, ...] = ()
    """Other spellings of candidates, each as `LABEL=NAME`."""
    withdrawn: tuple[str, ...] = ()
    column: tuple[str, ...] = ()
    """What a table's columns hold, each as `ROLE=HEADING`."""
    ignore: tuple[str, ...] = ()
    """What holds no ballots, though it looks so: a line's number, a sheet, or `SHEET!LINE`."""

    amended: ClassVar[bool] = True
    sees_pictures: ClassVar[bool] = True
    """These two are false only in `legacy`, which reads a file as an earlier release did."""

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if option.default is None:
                if not isinstance(value, str | None):
                    raise WrongTypeError(f"{option.name} must be text, not {value!r}")
                continue
            texts = [value] if isinstance(value, str) else value
            if not isinstance(texts, list | tuple) or not all(isinstance(t, str) for t in texts):
                raise WrongTypeError(f"{option.name} must be text or a list of it, not {value!r}")
            object.__setattr__(self, option.name, tuple(dict.fromkeys(texts)))
        for name, value in self.marks.items():
            if value not in SETTINGS[name]:
                allowed = " or ".join(SETTINGS[name])
                raise InputError(f"{flag_of(name)} must be {allowed}, not {value!r}")

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value not in (None, ())}

    @property
    def marks(self) -> dict[str, Any]:
        """The fields of the marks rule that were given."""
        return {name: value for name, value in self.given.items() if name in _MARKS_OPTIONS}

    def applied_to(self, rule: MarksRule) -> MarksRule:
        return replace(rule, **self.marks)


@dataclass(frozen=True)
class Stated:
    """What the file itself says, whatever the user gave instead. None where it is silent."""

    seats: int | None = None
    rules: str | None = None
    winners: tuple[str, ...] | None = None
    marks: MarksRule | None = None
    """The rule by which its marks were read before it was written."""
    informal: int | None = None
    """The informal cards that it lists or counts."""
    marks_conflict: str | None = None
    """A sentence, if `marks` is not the reading that the counting rule or the options call for."""
    conflicts: tuple[str, ...] = ()
    """What was lost in reading it as the release did that made a plan, as sentences."""
    notes: tuple[str, ...] = ()
    """Those of the election's notes that stay true of a converted copy."""
    options: ReadOptions = ReadOptions()
    """In a converted copy, the options with which the first file was read."""


def flag_of(option: str) -> str:
    return f"--{option.replace('_', '-')}"
