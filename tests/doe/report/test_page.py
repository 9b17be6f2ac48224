import html
import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

import doe
from desim_models import mms


@pytest.fixture(scope="module")
def page(fit, results, tmp_path_factory):
    return doe.write_report([fit, results], tmp_path_factory.mktemp("report") / "new" / "r.html")


def test_the_verdict_comes_first_and_the_recipe_last(page, fit):
    text = html.unescape(page.read_text("utf-8"))
    marks = ["Findings", fit.verdict.text, "<table", "Evidence", "How to reproduce", "doe.run("]
    places = [text.index(mark) for mark in marks]
    assert places == sorted(places)


def test_the_page_needs_no_other_file_and_runs_no_name(page):
    text = page.read_text("utf-8")
    assert set(re.findall(r'(?:src|href)="(\w+:)?', text)) == {"data:"}
    assert "<script" not in text
    assert "<b>" not in text


def test_the_recipe_gives_the_same_numbers(tmp_path):
    factors = {"arrival_rate": doe.Factor(0.5, 0.8, log=True), "servers": (1, 2)}
    design = doe.full_factorial(factors).augment([{"arrival_rate": 0.6, "servers": 1}])
    results = doe.run(mms.recursion, design, 4, seed=7, fixed={"service_rate": 1.0}, workers=1)
    fit = doe.fit(results, "log(wait)", "interactions").backward()
    text = doe.write_report(fit, tmp_path / "r.html").read_text("utf-8")
    program, again = html.unescape(re.search(r"<pre>(.*?)</pre>", text, re.DOTALL)[1]), {}
    exec(program, again)
    pd.testing.assert_frame_equal(again["fit2"].effects, fit.effects)


@pytest.mark.parametrize("method", ["auto", "kriging"])
def test_a_fit_with_nothing_to_spare_still_gets_its_report(tmp_path, method):
    rows = 2 if method == "auto" else 6
    table = pd.DataFrame({"a": range(rows), "y": [n**2 for n in range(rows)]})
    fit = doe.fit(table, "y", method=method, factors=["a"])
    assert "<img" in doe.write_report(fit, tmp_path / "r.html").read_text("utf-8")


def test_only_results_have_reports(tmp_path):
    with pytest.raises(doe.InputError, match="not of a DataFrame"):
        doe.write_report(pd.DataFrame(), tmp_path / "r.html")


# The report allows no scripts, so a page around it takes the measurements.
MEASURING_PAGE = """<body><script>
const views = () => [...document.querySelectorAll("iframe")];
onload = () => document.body.innerText = JSON.stringify(views().map(
  ({contentDocument: page}) => ({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: [...page.images].map(image => image.naturalWidth),
    verdict: page.querySelector(".verdict").innerText,
  })))
</script><iframe src="r.html" width="1280"></iframe><iframe src="r.html" width="360"></iframe>"""


def test_a_browser_shows_it_whole_at_desktop_and_phone_width(page, fit, tmp_path):
    browser = shutil.which("chromium")
    if browser is None and not os.environ.get("CI"):
        pytest.skip("there is no chromium on the path")
    (around := page.with_name("around.html")).write_text(MEASURING_PAGE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    options = [f"--{flag}" for flag in flags.split()] + [f"--user-data-dir={tmp_path}"]
    dom = subprocess.run([browser, *options, around.as_uri()], capture_output=True, text=True)
    views = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom.stdout, re.DOTALL)[1]))
    assert len(views) == 2
    for view in views:
        assert view["overflow"] == 0
        assert len(view["images"]) >= 5
        assert min(view["images"]) > 0
        assert view["verdict"] == fit.verdict.text


def test_neither_the_title_nor_the_path_of_a_search_is_shown_twice(tmp_path):
    def model(env, a):
        return {"y": a}

    with pytest.warns(doe.DoeWarning, match="No point"):
        optimum = doe.optimize(
            model, {"a": (1, 2)}, minimize="y", subject_to={"y": (5, None)}, budget=60, workers=1
        )
    design = doe.full_factorial({"a": (1, 2)})
    page = doe.write_report([optimum, design], tmp_path / "page.html").read_text(encoding="utf-8")
    body = page.partition("<body")[2]
    assert body.count("Settings that minimize y") == body.count(">feasible<") == 1
