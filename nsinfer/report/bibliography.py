"""What a run used, as a list to read and as BibTeX. A field holds only what a citation or `bibliography.toml` says."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from nsinfer import __version__
from nsinfer.data.settings import NO_TABLE
from nsinfer.eos.parameter_sets import built_in_model, built_in_names
from nsinfer.files.text import read_toml
from nsinfer.files.writing import FORMAT_VERSION
from nsinfer.inference.settings import Config
from nsinfer.likelihood.settings import LikelihoodSettings
from nsinfer.microphysics.gaps import CHANNELS, FittedGap, built_in_gaps
from nsinfer.model.envelopes import EnvelopeModel
from nsinfer.model.rates import Rates
from nsinfer.model.registry import known, name_of
from nsinfer.report.latex import escaped
from nsinfer.results.description import Description

_PAPER = "Lim, Hyun & Lee (2017)"
_POTEKHIN = "Potekhin, Zyuzin, Yakovlev, Beznogov & Shibanov, MNRAS 496, 5052 (2020)"
_CATALOGUES = {"lim2017": _PAPER, "ioffe": _POTEKHIN, "thermal": _POTEKHIN, "thermal_old": _POTEKHIN}
_SAMPLERS = {
    "emcee": ("Foreman-Mackey, Hogg, Lang & Goodman, PASP 125, 306 (2013)", "emcee"),
    "nested": ("Lange, MNRAS 525, 3181 (2023)", "nautilus"),
}
_PULSARS = {
    "J0348+0432": "Antoniadis et al., Science 340, 1233232 (2013)",
    "J0740+6620": "Fonseca et al., ApJL 915, L12 (2021)",
    "J1614-2230": "Agazie et al., ApJL 951, L9 (2023)",
}
_DECLINES = {
    "heinke2010": "Heinke & Ho (2010)",
    "posselt2022": "Posselt & Pavlov (2022)",
    "zhao2025": "Zhao et al. (2025)",
}

# Capitalised words, as in "Van Giai", "Roca-Maza" or "A. W. Steiner".
_NAME = r"(?:(?:van|von|de|der|di) )*[^\W\d_a-z][\w'.-]*(?: [^\W\d_a-z][\w'.-]*){0,3}"
_AUTHORS = rf"(?P<author>{_NAME}(?:, {_NAME})*?(?:,? (?:&|and) {_NAME}| et al\.)?)"
_YEAR = r"\(?(?P<year>(?:19|20)\d\d)\)?"
_ARTICLE = r"(?P<journal>[A-Z][A-Za-z&. ]*?) (?P<volume>\d+), (?P<pages>[A-Za-z]?\d+)"
_PREPRINT = r"arXiv:(?P<eprint>\d{4}\.\d{4,5})"
_FORMS = [
    re.compile(rf"{_AUTHORS}{form}(?![\w-])[,;. ]*(?P<note>.*)", re.DOTALL)
    for form in (
        f", {_ARTICLE} {_YEAR}",
        f",? {_YEAR}, {_ARTICLE}",
        f",? {_YEAR}, {_PREPRINT}",
        f", {_PREPRINT}",
        f",? {_YEAR}",
    )
]


class Source(NamedTuple):
    citation: str
    used_for: str = ""

    @property
    def text(self) -> str:
        return f"{self.citation}: {self.used_for}" if self.used_for else self.citation


def _cools(description: Description) -> bool:
    """Whether any star is cooled, isolated or not: otherwise the factors on the rates have no effect."""
    return Rates.parameters[0].name in description.parameters


def _of_model(description: Description, config: Config, models: Sequence[str]) -> Iterator[Source]:
    for name in models:
        if name in built_in_names() and (citation := built_in_model(name).entry.get("citation")):
            yield Source(citation, name)
    if not _cools(description):
        idle = getattr(known(EnvelopeModel).get(name_of(config.model.chosen_envelope)), "citations", ())
        yield from (Source(each) for each in description.citations if each not in idle)
        return
    yield Source(_PAPER, "the model of cooling")
    for channel in CHANNELS:
        choice = getattr(config.model, channel)
        gap = str(choice.get("gap", "") if name_of(choice) == "scaled" and isinstance(choice, dict) else choice)
        fitted = [name.lower() for name, each in built_in_gaps(channel).items() if isinstance(each, FittedGap)]
        if gap.lower().removeprefix("scaled:") in fitted:
            yield Source("Ho, Elshamouty, Heinke & Potekhin, Phys. Rev. C 91, 015806 (2015)", f"the {channel} gap")
    yield from map(Source, description.citations)


def _of_data(config: Config) -> Iterator[Source]:
    settings, usual = config.likelihood, LikelihoodSettings()
    yield from (
        Source(_PULSARS[each.name], f"the mass of {each.name}") for each in settings.pulsars if each in usual.pulsars
    )
    if config.data.table == NO_TABLE:
        return
    if config.data.table in _CATALOGUES:
        yield Source(_CATALOGUES[config.data.table], "the table of stars")
    if settings.mass == usual.mass:
        yield Source("Özel et al. (2012)", "the distribution of masses")
    if settings.decline:
        yield Source(_DECLINES[settings.decline.measurement.split("_")[0]], "the cooling rate of Cas A")


def sources_of(description: Description, config: Config, compared: Sequence[str] = ()) -> list[Source]:
    """Each once. `compared` names the equations of state of a comparison."""
    found = [
        Source(f"nsinfer {__version__}"),
        *_of_model(description, config, compared or [description.title]),
        *_of_data(config),
        *([Source(*_SAMPLERS[config.sampler.kind])] if config.sampler.kind in _SAMPLERS else []),
        Source("Kumar, Carroll, Hartikainen & Martin, J. Open Source Softw. 4, 1143 (2019)", "ArviZ"),
    ]
    if config.data.table != NO_TABLE and not compared:
        found.append(
            Source("Vehtari, Simpson, Gelman, Yao & Gabry, J. Mach. Learn. Res. 25, 1 (2024)", "leaving out stars")
        )
    uses: dict[str, list[str]] = {}
    for citation, used_for in found:
        uses.setdefault(citation, []).append(used_for)
    return [Source(citation, ", ".join(filter(None, each))) for citation, each in uses.items()]


def _text(text: str) -> str:
    """BibTeX counts braces even where they are escaped."""
    return re.sub(
        r"\\([{}])", lambda brace: r"\textbraceleft{}" if brace[1] == "{" else r"\textbraceright{}", escaped(text)
    )


def fields_of(citation: str) -> dict[str, str]:
    """As far as it has a usual form; otherwise all of it is a note."""
    found = next(filter(None, (form.fullmatch(citation) for form in _FORMS)), None)
    if found is None:
        return {"note": _text(citation)}
    fields = {key: _text(value) for key, value in found.groupdict().items() if value}
    names = re.split(r",? (?:&|and) |, ", found["author"].removesuffix(" et al."))
    # Without initials, all words of a name are its surname.
    names = [_text(name) if "." in name else f"{{{_text(name)}}}" for name in names]
    return fields | {"author": " and ".join(names + ["others"] * found["author"].endswith(" et al."))}


def _key(citation: str, fields: dict[str, str]) -> str:
    opening = (
        re.split(r",|&| and | et al|\(| \d", citation)[0] if "author" in fields else " ".join(citation.split()[:1])
    )
    letters = re.sub(r"[^A-Za-z]", "", unicodedata.normalize("NFKD", opening))
    return (letters or "source") + fields.get("year", "")


def as_bibtex(sources: Sequence[Source]) -> str:
    further, seen = read_toml(Path(__file__).with_name("bibliography.toml")), Counter[str]()
    lines = [
        f"% What this run used. Written by nsinfer {__version__}; format_version {FORMAT_VERSION}",
        "% Every entry is second hand, and many lack a title or initials: check them before you publish.",
    ]
    for source in sources:
        fields = fields_of(source.citation) | further.get(source.citation, {})
        key = _key(source.citation, fields)
        seen[key.lower()] += 1
        key += f"-{seen[key.lower()]}" * (seen[key.lower()] > 1)
        if "author" not in fields:
            fields["key"] = key  # by which styles sort it
        if "title" in fields:
            fields["title"] = f"{{{fields['title']}}}"  # keeps its capitals
        if "eprint" in fields:
            fields |= {"archivePrefix": "arXiv"} | (
                {} if "journal" in fields else {"howpublished": f"arXiv:{fields['eprint']}"}
            )
        lines += ["", *[f"% For {source.used_for}"] * bool(source.used_for)]
        lines += [
            f"@{'article' if 'journal' in fields else 'misc'}{{{key},",
            *(f"  {name} = {{{value}}}," for name, value in fields.items()),
            "}",
        ]
    return "\n".join(lines) + "\n"
