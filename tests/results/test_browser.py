"""Open a report of each kind in a real browser. To keep the screenshots, pass --basetemp."""

import shutil
import socket
from functools import cache

import pandas as pd
import pytest

import eeg_rmmd as er
from eeg_rmmd.results import _html as html

WIDTHS = {"laptop": 1280, "tablet": 700, "phone": 360}
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
QUICK = {"n_permutations": 199, "rng": 0}

# Each writes a report.html into `out`, from simulated epochs with the conditions a and b.
KINDS = {
    "subject": lambda e, out: er.analyze_subject(e, visual_field="left", **QUICK).save(out),
    "contrast": lambda e, out: er.compare_conditions(e["a"], e["b"], **QUICK).save(out),
    "over-time": lambda e, out: er.compare_over_time(e["a"], e["b"], **QUICK).save(out),
    "many": lambda e, out: er.compare_many(
        {"a": e["a"], "odd b": e["b"][::2], "even b": e["b"][1::2]}, **QUICK
    ).save(out),
    "predictor": lambda e, out: er.relate_to(
        e, e.events[:, 2] + e.selection % 3 / 4, covariates="trial", **QUICK
    ).save(out),
    "population": lambda e, out: er.compare_population(cohort(), conditions=["a", "b"]).save(out),
    "study": lambda e, out: run_study(out),
    "awkward": lambda e, out: write_awkward_tables(out),
}

# Whatever reaches out of the window or out of its own box, and any picture that did not load.
FIND_CLIPPED = """() => [...document.querySelectorAll("html, body, body *")].filter(node => {
    const box = node.getBoundingClientRect();
    const overflows = node.clientWidth > 0 && node.scrollWidth > node.clientWidth + 1;
    const cut = getComputedStyle(node).overflowY != "visible"
        && node.scrollHeight > node.clientHeight + 1;
    const outside = box.width > 0 && (box.left < -1 || box.right > window.innerWidth + 1);
    return overflows || cut || outside || node.naturalWidth === 0;
}).map(node => `${node.tagName} ${node.textContent.slice(0, 40)}`)"""


@cache
def simulate(rng):
    made = er.simulate_conditions(
        n_trials=16, size=40, source="O2", sfreq=64, montage="biosemi16", rng=rng
    )
    return made.data


def cohort():
    return [simulate(number) for number in range(6)]


def run_study(out):
    for number, epochs in enumerate(cohort()):
        epochs.save(out.parent / f"s{number}-epo.fif", verbose=False)
    (out.parent / "study.toml").write_text(
        f'files = "*-epo.fif"\nout = "{out.name}"\nvisual_field = "left"\nn_permutations = 199\n'
        'subject_reports = false\n[contrasts.ab]\na = "a"\nb = "b"\n'
    )
    er.run_study(out.parent / "study.toml", engine="serial")


def write_awkward_tables(out):
    word = "W" * 90
    wide = pd.DataFrame({f"measure_{index}": [-1234.5678, 1e-9] * 15 for index in range(30)})
    wordy = pd.DataFrame({"subject": [word], word: ["a few words " * 30], "sha256": ["0" * 64]})
    names = pd.DataFrame({letter * 3: [letter * 18] for letter in "WMmwOi被"})
    out.mkdir()
    parts = [*html.opening(word, [word], ""), *map(html.table, (wide, wordy, names))]
    html.write_report(out / "report.html", word, {word: parts})


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("needs chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=FLAGS)


def faults_of(browser, report):
    faults = []

    def allow_only_files(route):
        if route.request.url.startswith("file:"):
            route.continue_()
        else:
            faults.append(f"request: {route.request.url}")
            route.abort()

    with browser.new_page() as page:
        page.route("**/*", allow_only_files)
        page.on("console", lambda m: m.type == "error" and faults.append(f"console: {m.text}"))
        page.on("pageerror", lambda error: faults.append(f"console: {error}"))
        page.goto(report.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        for name, width in WIDTHS.items():
            page.set_viewport_size({"width": width, "height": 900})
            faults += [f"clipped on a {name}: {node}" for node in page.evaluate(FIND_CLIPPED)]
            page.screenshot(path=report.with_name(f"screenshot-{name}.png"))
    return faults


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_is_whole_quiet_and_offline(browser, kind, tmp_path):
    KINDS[kind](simulate(0), tmp_path / "out")
    assert faults_of(browser, tmp_path / "out" / "report.html") == []


def test_each_kind_of_fault_is_noticed(browser, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.png"
        (tmp_path / "bad.html").write_text(
            f'<div style="overflow: auto"><p style="width: 500px">wide</p></div>'
            f'<img src="{address}"><script>missing()</script>'
        )
        faults = faults_of(browser, tmp_path / "bad.html")
    assert f"request: {address}" in faults
    assert "console: missing is not defined" in faults
    assert "clipped on a phone: DIV wide" in faults
    assert "clipped on a laptop: DIV wide" not in faults
