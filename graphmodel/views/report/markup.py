"""Text, tables and the frame of the page as HTML. Whatever comes from a model is escaped here."""

import html
import re
from collections.abc import Mapping, Sequence

from graphmodel.analyses.system.conditions.assessment import OVER
from graphmodel.model.model import Model
from graphmodel.views.conditions_summary import NO_CERTIFICATE
from graphmodel.views.page import Page, Table, Text, harmless

Html = list[str]

_VERDICTS = {"meets": "good", "holds": "good", "marginal": "bad", "fails": "bad", "unknown": "bad", "broken": "bad"}
_SHORT, _LONG = 14, 18  # characters
_BREAKS = re.compile(r"(?<=\w)[/.](?=[^\W\d])")
_UNBROKEN = re.compile(r"25\.1309(\(\w+\))+|(?<=\d) [%h](?!\w)")  # a paragraph of the rule, and a number's unit
_LONGEST_UNBROKEN = 12  # rows of a table that is kept on one sheet


def escaped(text: str) -> str:
    return "<br>".join(html.escape(harmless(line)) for line in text.rstrip("\n").split("\n"))


def paragraph(text: str, role: str = "plain") -> str:
    return f'<p class="{role}">{escaped(text)}</p>' if text else ""


def headed(title: str, parts: Html) -> Html:
    """Nothing, if there is nothing under the title."""
    return [f"<h3>{escaped(title)}</h3>", *parts] if any(parts) else []


def rendered(page: Page) -> Html:
    return [paragraph("\n".join(part.lines), part.role) if isinstance(part, Text) else table(part) for part in page]


def table(content: Table, role: str = "") -> str:
    if content.is_empty:
        return ""
    shown = content.filled()

    def row(cells: Sequence[str], tag: str) -> str:
        opening = '<tr class="more">' if role == "inputs" and not cells[0] else "<tr>"
        return f"{opening}{''.join(_cell(content, i, cells[i], tag) for i in shown)}</tr>"

    head = f"<thead>{row(content.columns, 'th')}</thead>" if any(content.columns) else ""
    body = "\n".join(row(cells, "td") for cells in content.rows)
    roles = " ".join(filter(None, ["table", role, "short" * (len(content.rows) <= _LONGEST_UNBROKEN)]))
    foot = paragraph(content.footnote, "quiet")
    return f'<div class="{roles}"><table>{head}<tbody>\n{body}</tbody></table>{foot}</div>'


def _cell(content: Table, column: int, text: str, tag: str) -> str:
    """Numbers and short values stay on one line. A long name may break, or its table would run off the sheet."""
    is_number = column >= content.text_columns
    role = " ".join(filter(None, ["n", _VERDICTS.get(text)])) if is_number else ""
    if not is_number and " " in text and len(text) <= _SHORT:
        role = "whole bad" if text == OVER else "whole"
    inside = _BREAKS.sub(r"\g<0><wbr>", escaped(text)) if len(text) > _LONG else escaped(text)
    if len(text) > _LONG:
        inside = _UNBROKEN.sub(r'<span class="whole">\g<0></span>', inside)
    return f'<{tag} class="{role}">{inside}</{tag}>' if role else f"<{tag}>{inside}</{tag}>"


NOTES, HASH = "Assumptions and results left out", "SHA-256 of the inputs"
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_ON_THE_HASH = (
    "The hash covers the whole model as written out, with its settings, used models and parts tables. "
    "It does not cover comments, or the name and place of the file."
)
_STYLE = """
body { font: 14px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1b2430; background: #fff;
  max-width: 980px; margin: 32px auto; padding: 0 24px; print-color-adjust: exact }
h1 { font-size: 2em; line-height: 1.2; margin: 0 0 .3em }
h2 { font-size: 1.35em; margin: 1.7em 0 .6em; padding-bottom: .2em; border-bottom: 2px solid #1f5fa8 }
h3 { font-size: 1.05em; margin: 1.4em 0 .4em }
#conditions-in-detail h3 { margin-top: 2.2em; padding-top: .6em; border-top: 1px solid #8792a0; font-size: 1.15em }
h2, h3, p.plain:has(+ .table) { break-after: avoid }
p { margin: .5em 0; white-space: pre-wrap; overflow-wrap: anywhere }
nav a { color: #1f5fa8; text-decoration: none; margin-right: 1.2em; display: inline-block }
.quiet { color: #55606e; font-size: .88em }
.headline { font-weight: 600 }
.passed, .failed, .warning, .note { padding: .35em .8em; border-left: 4px solid #aab3bf; break-inside: avoid }
.passed, .failed { font-size: 1.2em; font-weight: 700; padding: .6em .8em }
.passed { border-color: #1a7338; background: #ebf6ee }
.failed { border-color: #c1121f; background: #fcecec }
.warning { border-color: #f08c00; background: #fff6e6 }
.table { margin: .7em 0 1.2em; overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-size: .92em; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .22em .6em; border-bottom: 1px solid #dde2e8 }
th { background: #f0f3f7; border-bottom-color: #8792a0; vertical-align: bottom }
td { overflow-wrap: break-word; max-width: 34em }
.n { text-align: right }
td.n, .whole { white-space: nowrap }
.inputs td { border-bottom: 0; border-top: 1px solid #dde2e8 }
.inputs .more td { border-top: 0; padding-top: 0 }
.good { color: #1a7338; font-weight: 600 }
.bad { color: #c1121f; font-weight: 700 }
.facts td:first-child { width: 13em; color: #55606e }
.facts td { overflow-wrap: anywhere; max-width: none }
.sign td { height: 3em; width: 25%; vertical-align: bottom; border-bottom-color: #8792a0 }
tr, figure, .short, #record { break-inside: avoid }
figure { margin: 1em 0; padding: .5em; border: 1px solid #dde2e8 }
figure svg { display: block; max-width: 100%; height: auto; margin: auto }
figure.plot * { stroke-linejoin: round }
@page { margin: 16mm 14mm; @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif }
  @bottom-left { content: "Inputs FINGERPRINT"; font: 8pt sans-serif } }
@media print { body { font-size: 9pt; margin: 0; padding: 0; max-width: none }
  .table { overflow: visible } .inputs { font-size: 8pt } figure svg { zoom: .7; max-height: 320mm }
  figure.plot svg { width: 100% } .inputs td:not(:nth-child(3)) { overflow-wrap: anywhere; min-width: 6em }
  :is(#findings, #conditions-in-detail) td:first-child { overflow-wrap: anywhere; min-width: 8em }
  .inputs tr td:nth-child(2) { min-width: 11em } th, td { padding-inline: .4em } }
"""


def document(model: Model, facts: Mapping[str, str], sections: Mapping[str, Html]) -> str:
    identity = table(Table(["", ""], list(facts.items()), 2), "facts")
    filled = {title: parts for title, parts in sections.items() if any(parts)} | {"Record": _record(identity)}
    titles = {title: f"{number}. {title}" for number, title in enumerate(filled, 1)}
    source = model._definition.source
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escaped(' '.join(model.name.split()))}</title>",
        f"<style>{_STYLE.replace('FINGERPRINT', facts[HASH][:16])}</style></head><body>",
        f"<header>{paragraph('Reliability report', 'quiet')}<h1>{escaped(model.name)}</h1>",
        paragraph(model._definition.about),
        paragraph(source and f"Source: {source}", "quiet"),
        identity,
        "<nav>",
        *(f'<a href="#{_anchor(title)}">{numbered}</a>' for title, numbered in titles.items()),
        "</nav></header>",
    ]
    for title, parts in filled.items():
        lines += [f'<section id="{_anchor(title)}"><h2>{titles[title]}</h2>', *parts, "</section>"]
    return "\n".join(filter(None, [*lines, "</body></html>\n"]))


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def _record(identity: str) -> Html:
    rows = [[role, " ", " ", " "] for role in ("Prepared by", "Reviewed by")]
    return [
        identity,
        paragraph(_ON_THE_HASH, "quiet"),
        paragraph(f"{NO_CERTIFICATE} The results are only as right as the model and its inputs."),
        table(Table(["Role", "Name", "Date", "Signature"], rows, 4), "sign"),
    ]
