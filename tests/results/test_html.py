import re
import time
import webbrowser

import numpy as np
import pandas as pd
import pytest

from eeg_rmmd.results import _html as html

NAME = "<b>x</b>"


def test_a_report_escapes_repeats_and_stands_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(webbrowser, "open_new_tab", lambda url: pytest.fail("opened a browser"))
    parts = [
        NAME,
        html.paragraph(NAME),
        html.alerts([NAME]),
        html.details(NAME, NAME),
        html.link(NAME, f"{NAME}/report.html"),
        html.table(pd.DataFrame({NAME: [NAME]})),
        html.provenance_html({NAME: NAME}, {"inputs": [{"name": NAME}], "versions": {NAME: NAME}}),
    ]
    pages = []
    for clock in ("2001-01-01 10:00:00", "2002-02-02 11:11:11"):
        with monkeypatch.context() as patch:
            patch.setattr(time, "strftime", lambda *_, clock=clock: clock)
            html.write_report(tmp_path / "report.html", NAME, {NAME: parts})
        pages.append((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert pages[0] == pages[1]
    assert NAME not in pages[0]
    assert "<title>&lt;b&gt;x&lt;/b&gt;</title>" in pages[0]
    assert not re.search(r"<(script|link|img)\b[^>]*(src|href)=\"(?!data:)", pages[0])


def test_a_table_formats_its_cells_and_says_what_it_leaves_out():
    frame = pd.DataFrame({"p": [1.23456e-7, np.nan, 0.5], "yes": [True, False, True]})
    frame["report"] = [html.link("a", "a b#/report.html"), None, None]
    page = html.table(frame, max_rows=2, file="pairs.tsv")
    assert re.findall(r"<td[^>]*>(.*?)</td>", page) == [
        *("1.23e-07", "<strong>yes</strong>", '<a href="a%20b%23/report.html">a</a>'),
        *("n/a", "no", "n/a"),
    ]
    assert "first 2 of 3 rows; all are in pairs.tsv" in page


def test_no_warnings_make_no_box():
    assert html.alerts([]) == ""
