"""From what a user types to an equation of state."""

from pathlib import Path

from nsinfer.eos.compose import read_compose
from nsinfer.eos.csv_tables import read_csv_eos
from nsinfer.eos.model import NuclearModel
from nsinfer.eos.parameter_sets import built_in_model, built_in_names, read_model
from nsinfer.eos.user_tables import TabulatedEos
from nsinfer.errors import InputError, suggest

Eos = NuclearModel | TabulatedEos


def built_in_name(spec: str) -> str | None:
    """The built-in model that `spec` names, in any case and with or without hyphens."""

    def simple(name: str) -> str:
        return name.lower().replace("δ", "delta").replace("ρ", "rho").replace("-", "").replace(" ", "")

    return next((name for name in built_in_names() if simple(name) == simple(spec)), None)


def load_eos(spec: str | Path, crust: str | Path | None = None) -> Eos:
    """A built-in name, ``FILE.toml:NAME``, a CompOSE folder or a CSV table (with a `crust` table).

    Call ``.table(L_MeV)`` on the result for the matter itself.
    """
    spec, path = str(spec), Path(spec)
    crust_path = None if crust is None else Path(crust)
    file, _, name_in_file = spec.rpartition(":")
    name = built_in_name(spec)
    if name or file.lower().endswith(".toml"):
        if crust_path is not None:
            raise InputError(f"{spec} builds its own crust; a crust table goes only with a tabulated core")
        return built_in_model(name) if name else read_model(Path(file), name_in_file)
    if path.suffix.lower() == ".toml":
        raise InputError(f"{spec}: name the model in that file, as {spec}:NAME")
    if path.is_dir():
        return read_compose(path, crust_path)
    if path.is_file():
        return read_csv_eos(path, crust_path)
    raise InputError(f"unknown model '{spec}', and no such file or folder; {suggest(spec, built_in_names())}")
