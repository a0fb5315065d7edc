"""Batches in messages."""

from collections.abc import Iterable

from stvrla_opt.formats.values import plain_cell
from stvrla_opt.kernel.sample.files import Batch
from stvrla_opt.wording import listed

_NAMED = 5


def batch_text(batch: Batch) -> str:
    county, tabulator, name = map(plain_cell, (batch.county, batch.tabulator, batch.name))
    return (
        f"batch {name}"
        + f" of tabulator {tabulator}" * bool(tabulator)
        + f" in {county}" * bool(county)
    )


def few(items: Iterable[str]) -> str:
    every = list(items)
    more = [f"{len(every) - _NAMED:,} more"] if len(every) > _NAMED else []
    return listed([*every[:_NAMED], *more])
