"""The words of the page, for a reader who knows STV."""

from stvrla_opt.report.html.parts import Section, definitions

_TERMS = (
    (
        "Assertion",
        "A simple statement about the ballots that a sample can test, such as that one candidate "
        "always has more votes than another. The plan proves that if all its assertions are true, "
        "the winners whom it covers did win.",
    ),
    (
        "Margin",
        "How comfortably an assertion holds, in votes. Changing one card moves a margin by at "
        "most 2. The smaller the margin, the more cards it takes to confirm.",
    ),
    (
        "ASN",
        "The sample to expect: half of audits finish within this many cards, if errors are as "
        "common as the settings assume.",
    ),
    (
        "Risk limit",
        "The greatest chance that the audit confirms winners who did not win. It cannot overturn "
        "a right result: at worst, it ends in a full hand count.",
    ),
    (
        "Floor",
        "An ASN that no plan for all the winners can beat at the same settings. It comes from an "
        "actual change to the ballots that elects someone else, which any audit has to notice.",
    ),
)


def terms_section() -> Section:
    return Section("terms", "Terms", definitions(_TERMS))
