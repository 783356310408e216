import csv
import json
import re
import shutil
from html.parser import HTMLParser

import h5py
import numpy as np
import pytest

from nsinfer import load_result
from nsinfer.report.outputs import write_run_outputs
from nsinfer.samplers.run import RESULT_FILES
from nsinfer.samplers.workers import Workers

HOSTILE = r"<script>alert(1)</script> $\frac$ [/bold] &amp;"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_report_is_self_contained_and_honest(small_run):
    page = Page(small_run / "report.html")
    links = [attributes.get("src") or attributes.get("href") for _, attributes in page.tags]
    assert [link[:15] for link in links if link] == ["data:image/png;"] * 4
    assert re.search(
        "Findings.*NOT converged.*Parameters.*model fit.*Stars.*Priors.*Settings.*What to cite", page.text, re.DOTALL
    )


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_every_figure_has_a_pdf_and_its_data_and_all_files_are_listed(small_run):
    written = {path.relative_to(small_run).as_posix() for path in small_run.rglob("*") if path.is_file()}
    assert written - {".lock"} <= set(RESULT_FILES)
    for name in ("corner", "cooling", "gaps", "predictive"):
        pdf = (small_run / f"{name}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf and f"figure_data/{name}.csv" in written
    data, summary = small_run / "figure_data", json.loads((small_run / "summary.json").read_text())
    drawn = [[float(row[name]) for name in summary["parameters"]] for row in rows_of(data / "corner.csv")]
    np.testing.assert_allclose(drawn, load_result(small_run).samples, rtol=1e-7)
    tails = {row["star"]: float(row["star_tail"]) for row in rows_of(data / "predictive.csv")}
    assert tails == pytest.approx({star["name"]: star["predictive_tail"] for star in summary["stars"]})
    crab = next(row for row in rows_of(data / "cooling_stars.csv") if row["star"] == "PSR B0531+21")
    assert (crab["number"], crab["kind"], float(crab["log10_L_erg_s"])) == ("18", "upper limit", 34.45)
    for row in rows_of(data / "cooling.csv"):
        assert (
            24
            <= float(row["log10_L_erg_s_q05"])
            <= float(row["log10_L_erg_s_median"])
            <= float(row["log10_L_erg_s_q95"])
        )


def test_the_page_opens_with_the_findings_that_the_summary_holds(small_run, command):
    summary = json.loads((small_run / "summary.json").read_text())
    assert json.loads(command("summary", small_run, "--json"))["findings"] == summary["findings"]
    assert "Findings" + "".join(summary["findings"]) in Page(small_run / "report.html").text
    assert 0 < summary["fit"]["p_value"] <= 1


def test_draws_stored_without_checks_get_them_where_the_model_can_be_rebuilt(small_run, tmp_path):
    folder = shutil.copytree(small_run, tmp_path / "run", ignore=shutil.ignore_patterns("predictive.*"))
    with h5py.File(folder / "draws.h5", "r+") as file:
        stars = json.loads(file.pop("cooling/stars")[()])
        file["cooling/stars"] = json.dumps(
            [
                {key: value for key, value in star.items() if not key.startswith(("predictive", "leave"))}
                for star in stars
            ]
        )
    result, reported = load_result(folder), []
    with Workers(1) as workers:
        without = write_run_outputs(result, None, folder, workers)
        assert without["fit"] == {"p_value": None} and "hold no predictive checks" in without["findings"][-1]
        again = write_run_outputs(result, result.problem(), folder, workers, lambda *report: reported.append(report))
    assert [star["predictive_tail"] for star in again["stars"]] == [star["predictive_tail"] for star in stars]
    assert reported[0][0] == 0 and reported[-1][0] == reported[-1][1]


def test_star_names_stay_text(small_config, tmp_path, command):
    (tmp_path / "stars.csv").write_text(f"name,log_age,log_L\n{HOSTILE},4,33\n")
    (tmp_path / "run.toml").write_text(small_config.read_text() + '[data]\ntable = "stars.csv"\n')
    assert HOSTILE in command("observations", tmp_path / "stars.csv")
    command("run", tmp_path / "run.toml", "--out", tmp_path / "out", "--steps", 1, "--workers", 1)
    page = Page(tmp_path / "out/report.html")
    assert HOSTILE in page.text and "script" not in dict(page.tags)
    assert r"\$\textbackslash{}frac\$ {[}/bold{]} \&amp;" in (tmp_path / "out/result_tables.tex").read_text()
