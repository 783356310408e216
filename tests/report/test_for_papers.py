"""Labels, corner plots, LaTeX tables and citations, as a paper needs them."""

import json
import re
import shutil
import subprocess
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from nsinfer import Problem, load_result
from nsinfer.model.priors import Prior
from nsinfer.report.bibliography import Source, as_bibtex, fields_of, sources_of
from nsinfer.report.corner_plots import Marginal, corner_grid, marginals_grid
from nsinfer.report.latex import escaped, run_tables
from nsinfer.report.posterior_plots import draw_observations
from nsinfer.results.description import describe

AWKWARD = "[a] 50% of_x & y #1 {~^} \\input{z} $5 <b> \N{GREEK SMALL LETTER ALPHA}\N{MINUS SIGN}2"


def colliding_texts(figure):
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [(text.get_text(), text.get_window_extent(renderer)) for axes in figure.axes for text in axes.texts]
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for _, box in boxes)
    return [(a, b) for (a, box_a), (b, box_b) in combinations(boxes, 2) if box_a.overlaps(box_b)]


@pytest.mark.parametrize("table", ["thermal", "ioffe"])
def test_the_numbers_of_the_stars_do_not_collide(table):
    dataset = Problem.from_config("quickstart", data={"table": table, "magnetised": True, "hot_spots": True}).dataset
    axes = Figure(figsize=(7.5, 5.4)).add_subplot(xlim=(2, 8.5), ylim=(27.5, 35.5))
    draw_observations(axes, dataset)
    assert len(axes.texts) == len(dataset.names) >= 55 and colliding_texts(axes.figure) == []


def marginals_for(problem):
    random = np.random.default_rng(0)
    return [
        Marginal(
            name,
            problem.parameters[name].label,
            prior,
            values := prior.quantile(random.random(300)),
            (values.min(), values.max()),
            "-1000 (-1900 to -1200)",
            True,
        )
        for name, prior in problem.priors.items()
    ]


@pytest.mark.parametrize("draw", [corner_grid, marginals_grid])
def test_no_texts_collide_with_28_parameters(draw):
    assert colliding_texts(draw(marginals_for(Problem.from_config("joint")))) == []


def test_a_corner_plot_draws_each_pair_where_its_axes_say():
    """A normal's 68% region is an ellipse of 1.51 sigma, here widened by a bin of smoothing."""
    random, prior = np.random.default_rng(0), Prior(dist="uniform", low=0, high=1)
    x, y = (
        Marginal("", "", prior, random.normal(mean, 0.1, 20_000).clip(0, 1), (0, 1), "", False) for mean in (0.35, 0.6)
    )
    regions, *_, frames = corner_grid([x, y]).axes[0].collections
    frame = min((each for each in frames.get_segments() if len(each) == 5), key=np.sum)
    outline = (regions.get_paths()[0].vertices - frame[0]) / (frame[2] - frame[0])
    assert np.linalg.norm(outline - (0.35, 0.6), axis=1) == pytest.approx(1.51 * np.hypot(0.1, 1 / 24), abs=0.01)


@pytest.mark.parametrize(
    ("citation", "fields"),
    [
        (
            "Van Giai and Sagawa, Phys. Lett. B 106, 379 (1981)",
            {
                "author": "{Van Giai} and {Sagawa}",
                "journal": "Phys. Lett. B",
                "volume": "106",
                "pages": "379",
                "year": "1981",
            },
        ),
        (
            "Abbott et al. 2020, A&A 892, L3 (LIGO-P2000026)",
            {
                "author": "{Abbott} and others",
                "year": "2020",
                "journal": r"A\&A",
                "volume": "892",
                "pages": "L3",
                "note": "(LIGO-P2000026)",
            },
        ),
        (
            "Bottaro, Caputo & Fiorillo, arXiv:2406.18640",
            {"author": "{Bottaro} and {Caputo} and {Fiorillo}", "eprint": "2406.18640"},
        ),
        ("Tews et al. 2013, as power laws", {"author": "{Tews} and others", "year": "2013", "note": "as power laws"}),
        ("The paper behind your rate (2020).", {"note": "The paper behind your rate (2020)."}),
    ],
)
def test_a_citation_gives_only_the_fields_that_it_holds(citation, fields):
    assert fields_of(citation) == fields


@given(st.lists(st.text(st.sampled_from("Ab 1,&{}%@\\\n(2020)é"), max_size=40), max_size=4))
def test_any_citations_give_balanced_entries_with_their_own_keys(citations):
    text = as_bibtex([Source(each) for each in citations * 2])
    keys = re.findall(r"^@\w+\{([A-Za-z][\w-]*),$", text, re.MULTILINE)
    assert len({key.lower() for key in keys}) == 2 * len(citations) and text.count("{") == text.count("}")


def test_a_run_cites_what_it_used_and_no_more():
    def cited(name):
        problem = Problem.from_config(name)
        return set(re.findall(r"@\w+\{(\w+),", as_bibtex(sources_of(describe(problem), problem.config))))

    assert {"Reinhard1995", "Ho2015", "Potekhin2020", "Shternin2018", "Fonseca2021", "Lim2017"} <= cited("cooling")
    assert not {"Ho2015", "Potekhin2020", "Shternin2018", "Lange2023"} & cited("quickstart")
    assert "Rutherford2024" in cited("rutherford2024") and not {"Lim2017", "Potekhin1997"} & cited("rutherford2024")


@given(st.text(st.characters(codec="ascii")))
def test_no_name_leaves_a_special_character_bare(name):
    assert not set(re.sub(r"\\text[a-z]+\{\}|\\[&%$#_{}]|\{[][*]\}", "", escaped(name))) & set("\\&%$#_{}~^[*\n")


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("bibtex")), reason="needs LaTeX")
def test_latex_takes_the_tables_and_the_citations(small_run, tmp_path):
    summary = json.loads((small_run / "summary.json").read_text())
    summary["model"] = summary["stars"][0]["name"] = AWKWARD
    summary["stars"][1]["predictive_tail"], summary["stars"] = 3e-12, summary["stars"] * 3
    (tmp_path / "tables.tex").write_text(run_tables(summary, load_result(small_run).description.parameters))
    problem = Problem.from_config("joint")
    sources = [*sources_of(describe(problem), problem.config), Source(AWKWARD + "}")]
    (tmp_path / "cited.bib").write_text(as_bibtex(sources))
    body = r"\input{tables}\nocite{*}\bibliographystyle{plain}\bibliography{cited}"
    (tmp_path / "paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    latex = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    for command in (latex, ["bibtex", "paper"], latex):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0 and "Float too large" not in done.stdout, done.stdout
    assert (tmp_path / "paper.bbl").read_text().count(r"\bibitem") == len(sources)
