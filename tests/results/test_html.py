import re
import time
import webbrowser
from html import unescape

import numpy as np
import pandas as pd
import pytest

from eeg_rmmd.results import _html as html
from eeg_rmmd.results._glossary import Column, fixed, pvalue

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


def read(page):
    """Each table's headings and cells."""
    return [
        (re.findall(r"<th [^>]*>(.*?)</th>", part), re.findall(r"<td[^>]*>(.*?)</td>", part))
        for part in page.split("<table")[1:]
    ]


def test_a_table_has_plain_headings_and_units_that_a_caller_can_extend():
    row = {"method": "fused", "peak_time": 0.3101, "pvalue": 2e-9, "share": 0.5, "n_trials": 1200}
    row |= {"gap_uv": -6.25001, "gap_uv_low": -7.0, "gap_uv_high": 1.0, "slope": 2.0, "My_own": 1}
    own = {"pvalue": "Cluster's p", "slope": Column("Slope (µV/s)", fixed(1), "per second")}
    page = unescape(html.table(pd.DataFrame([row]), columns=own))
    assert [pair for part in read(page) for pair in zip(*part, strict=True)] == [
        *(("Method", "Fused"), ("Peak (ms)", "310"), ("Cluster's p", "< 0.001")),
        *(("Share of subjects", "50%"), ("Trials", "1,200"), ("Gap (µV)", "−6.25")),
        *(("Its interval", "−7.00 to 1.00"), ("Slope (µV/s)", "2.0"), ("My_own", "1")),
    ]
    assert "Slope (µV/s): per second." in page


def test_a_wide_table_is_split_and_loses_nothing():
    frame = pd.DataFrame([{"electrode": "Pz"} | {f"measure_{i}": i for i in range(30)}])
    parts = read(html.table(frame))
    assert len(parts) > 1
    assert all(cells[0] == "Pz" for _, cells in parts)
    assert [cell for _, cells in parts for cell in cells[1:]] == list(map(str, range(30)))


@pytest.mark.parametrize(
    ("value", "written"),
    [(0.0496, "0.0496"), (0.05004, "0.05004"), (0.05, "0.050"), (0.001, "0.001"), (1, "1.000")],
)
def test_a_p_value_is_never_rounded_onto_a_level(value, written):
    assert pvalue(value) == written


def test_the_opening_puts_doubts_between_the_finding_and_the_figure():
    page = "".join(html.opening("Found.", ["Few trials."], "A figure", limits=["One subject."]))
    assert re.search("Found.*make it wrong.*Few trials.*One subject.*A figure", page)
    assert "No check raised a warning" in html.opening("Found.", [], "A figure")[1]
