"""What every page has around its content: the style, and a policy that lets nothing load or run."""

from importlib.resources import files

from stvrla_opt.report.html.markup import Content, Markup, render, tag

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def document(title: str, body: Content, footer: Content = None) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Markup((files(__package__) / "style.css").read_text(encoding="utf-8"))),
    )
    # By these last words a page is known as one that a command may replace.
    foot = tag("footer", footer, " Made by stvrla-opt.")
    return f"<!DOCTYPE html>\n{render(tag('html', head, tag('body', body, foot), lang='en'))}\n"
