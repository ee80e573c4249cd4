"""The page around a report: one file, with no script and nothing to fetch."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from .. import __version__
from ._html_table import PAGE_EM, ROWS_SHOWN, STEP_EM
from ._html_text import text

_CSS = """
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 1.5rem 1rem; max-width: 66rem; color: #222; background: #fff;
  font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; line-height: 1.25; margin: 0 0 .5rem; }
h2 { font-size: 1.25rem; margin: 2rem 0 .75rem; border-bottom: 1px solid #ddd; }
a, summary { color: #005a9c; } summary { cursor: pointer; } details { margin-bottom: 1rem; }
nav { display: flex; flex-wrap: wrap; gap: 0 1.1rem; font-size: .875rem; }
p, figcaption, .alert { max-width: 52rem; }
.lead { font-size: 1.2rem; line-height: 1.4; }
.small, figcaption, footer { color: #555; font-size: .875rem; } footer { margin-top: 2rem; }
.alert { margin: 1rem 0; padding: .6rem 1rem; background: #f4f5f6; border-left: 4px solid #999; }
.alert.warning { background: #fff6dd; border-color: #e69f00; }
.alert ul { margin: .2rem 0 0; padding-left: 1.2rem; }
.rmmd-figure { margin: 1.2rem 0; max-width: 100%; } .rmmd-figure img { max-width: 100%; }
.rmmd-beside { display: flex; flex-wrap: wrap; gap: 0 2rem; }
.rmmd-beside figcaption { contain: inline-size; } .rmmd-beside > div { flex: 1 1 20rem; }
.rmmd-table { container-type: inline-size; margin: 1rem 0; font-size: .875rem; }
table { border-collapse: collapse; }
th, td { padding: .25em .6em; text-align: left; vertical-align: top; }
th { vertical-align: bottom; line-height: 1.25; background: #f1f3f5; position: sticky; top: 0; }
tbody tr { border-bottom: 1px solid #e4e4e4; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
td.number { white-space: nowrap; } th, td { overflow-wrap: break-word; }
.long { overflow-wrap: anywhere; min-width: 9.2em; }
.more { margin: .3rem .6em; }
@media print {
  nav, .more { display: none; } .rmmd-table { font-size: 7pt; }
  figure, tr { break-inside: avoid; } h2 { break-after: avoid; }
}
"""
_FOLD = f"""@media screen {{
  .rmmd-table:has(.more:not([open])) tbody tr:nth-child(n + {ROWS_SHOWN + 1}) {{ display: none; }}
}}
"""
# Where a table has less room than it needs, each row becomes a card of headings and values.
_CARDS = """@container (width < {0}em) {{ .needs-{0} {{
  &, & tbody {{ display: block; }} & thead {{ display: none; }}
  & tr {{ display: grid; grid-template-columns: repeat(auto-fill, minmax(7em, 1fr));
    padding: .4em 0; border-top: 1px solid #999; border-bottom: 0; }}
  & td {{ text-align: left; white-space: normal; overflow-wrap: anywhere; padding: .1em .4em; }}
  & td.long {{ grid-column: 1 / -1; }} & td:empty {{ display: none; }}
  & td::before {{ content: attr(data-label); display: block; color: #555; font-size: .8em; }}
}} }}
"""


def write_report(path: Path, title: str, sections: Mapping[str, Iterable[object]]) -> None:
    """Write one self-contained page. ``sections`` maps each heading to the pieces under it."""
    cards = "".join(map(_CARDS.format, range(STEP_EM, PAGE_EM + 1, STEP_EM)))
    links, body = [], []
    for index, (heading, parts) in enumerate(sections.items(), start=1):
        links.append(f'<a href="#section-{index}">{text(heading)}</a>')
        body += [f'<section id="section-{index}"><h2>{text(heading)}</h2>']
        body += [*map(text, parts), "</section>"]
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        # An empty icon, or a browser would ask a server for one.
        f'<title>{text(title)}</title><link rel="icon" href="data:,">',
        f"<style>{_CSS}{cards}{_FOLD}</style></head>",
        f"<body><header><h1>{text(title)}</h1><nav>{' '.join(links)}</nav></header>",
        '<main id="content">',
        *body,
        f"</main><footer>Made by eeg_rmmd {__version__}.</footer></body></html>\n",
    ]
    path.write_text("\n".join(lines), encoding="utf-8", newline="\n")
