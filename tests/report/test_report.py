import re
from html.parser import HTMLParser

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
    assert [link[:15] for link in links if link] == ["data:image/png;"] * 3
    assert re.search("NOT converged.*Parameters.*Stars.*Priors.*Settings.*What to cite", page.text, re.DOTALL)


def test_star_names_stay_text(small_config, tmp_path, command):
    (tmp_path / "stars.csv").write_text(f"name,log_age,log_L\n{HOSTILE},4,33\n")
    (tmp_path / "run.toml").write_text(small_config.read_text() + '[data]\ntable = "stars.csv"\n')
    assert HOSTILE in command("observations", tmp_path / "stars.csv")
    command("run", tmp_path / "run.toml", "--out", tmp_path / "out", "--steps", 1, "--workers", 1)
    page = Page(tmp_path / "out/report.html")
    assert HOSTILE in page.text and "script" not in dict(page.tags)
