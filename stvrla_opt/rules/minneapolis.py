"""Minneapolis's boards, by the ordinance's text and as the City counts today."""

from dataclasses import replace

from stvrla_opt.rules.choices import Rules
from stvrla_opt.rules.marks import MarksRule

MINNEAPOLIS_2018 = Rules(
    "minneapolis-2018",
    citation="Minneapolis Code of Ordinances 167.70, with the terms of 167.20, as of 2018",
    used_in="a Minneapolis",
    marks=MarksRule(overvote="passed", skipped_rank="passed", write_in_lines="count"),
    other_reading="minneapolis",
    value_places=4,
    factor_places=4,
    batch_defeat=True,
    finish="before last exclusion",
)

# The City's published rounds of 2017 and 2025 also follow a test that this text lacks.
MINNEAPOLIS = replace(
    MINNEAPOLIS_2018, name="minneapolis", defeat_by_mentions=True, other_reading="minneapolis-2018"
)
