"""The `nsinfer` command: its arguments and exit codes. Nothing heavy is imported before a subcommand runs."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from nsinfer import __version__
from nsinfer.errors import InputError, Interrupted, SolverFailure

_EOS_HELP = "a built-in model such as SkI4, FILE.toml:NAME, a CSV table or a CompOSE folder"
_CONFIG_HELP = "a TOML file, or a shipped config such as quickstart or full"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def _add_matter_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--crust", metavar="FILE", help="crust table for a tabulated core (default: SLy4's crust)")
    parser.add_argument("--L", type=float, metavar="MEV", help="slope of the symmetry energy (default: published)")
    for channel, species in (("n1s0", "neutron 1S0"), ("n3p2", "neutron 3P2"), ("p1s0", "proton 1S0")):
        text = f"{species} gap: none, paperI, paperII, paperIII, a published fit, or FILE.csv:COLUMN"
        parser.add_argument(f"--{channel}", default="none", metavar="GAP", help=text)


def _add_cool_options(cool: argparse.ArgumentParser) -> None:
    cool.add_argument("--eos", required=True, help=_EOS_HELP)
    _add_matter_options(cool)
    star = cool.add_mutually_exclusive_group(required=True)
    star.add_argument("--mass", type=float, metavar="M", help="in Msun")
    star.add_argument("--central-density", type=float, metavar="N_B", help="in fm^-3")
    light = cool.add_mutually_exclusive_group()
    light.add_argument(
        "--eta", type=float, default=0.0, metavar="X", help="light elements, as g14^2 dM/M (default: iron)"
    )
    light.add_argument("--light-mass", type=float, default=0.0, metavar="MSUN", help="light elements, as their mass dM")
    cool.add_argument("--tau-d", type=float, metavar="YR", help="decay time of the light elements (default: no decay)")
    cool.add_argument(
        "--t-i", type=float, default=1000.0, metavar="YR", help="age at which the decay starts (default: 1000)"
    )
    cool.add_argument("--envelope", default="pcy", choices=("pcy", "gpe"), help="Ts-Tb relation (default: pcy)")
    cool.add_argument("--physics", default="default", metavar="NAME", help="default, paper or nscool")
    cool.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change one physics option, such as pbf_efficiency=2",
    )
    cool.add_argument("--accuracy", default="default", choices=("default", "converged"))
    cool.add_argument(
        "--scheme", default="bdf", metavar="NAME", help="bdf (default), staggered, pentadiagonal or all-points"
    )
    cool.add_argument(
        "--step-rule", default="error", choices=("error", "paper", "fixed"), help="how time steps are chosen"
    )
    cool.add_argument(
        "--log-step", type=float, metavar="DS", help="longest step in ln t; the step itself with the fixed rule"
    )
    zoning = cool.add_mutually_exclusive_group()
    zoning.add_argument("--zones", type=int, metavar="N", help="number of zones")
    zoning.add_argument("--zones-per-decade", type=int, metavar="W", help="the paper's zoning, even in log density")
    cool.add_argument("--last-age", type=float, default=1e7, metavar="YR", help="default: 1e7")
    cool.add_argument("--out", type=Path, required=True, metavar="FILE.csv")
    cool.add_argument("--by-process", action="store_true", help="add a luminosity column for each neutrino process")
    cool.add_argument("--profiles", type=Path, metavar="FILE.csv", help="write the temperature profiles")
    cool.add_argument("--plot", type=Path, metavar="FILE")


def _add_sampling_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", help=_CONFIG_HELP)
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: out/NAME, after the config")
    existing = parser.add_mutually_exclusive_group()
    existing.add_argument("--resume", action="store_true", help="continue or extend what is in DIR")
    existing.add_argument("--overwrite", action="store_true", help="replace what is in DIR")
    parser.add_argument("--seed", type=int, metavar="N")
    parser.add_argument("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    parser.add_argument("--mpi", action="store_true", help="use MPI ranks; implied under mpiexec")
    parser.add_argument("--check", action="store_true", help="check the config and stop")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="nsinfer", description="Bayesian inference from neutron-star cooling.")
    parser.add_argument("--version", action="version", version=f"nsinfer {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, text: str, json: bool = False) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text)
        sub.set_defaults(module=module)
        if json:
            sub.add_argument("--json", action="store_true", help="print JSON")
        return sub

    eos = command("eos", "forward", "properties of an equation of state", json=True)
    eos.add_argument("eos", help=_EOS_HELP)
    _add_matter_options(eos)
    eos.add_argument("--plot", type=Path, metavar="FILE", help="pressure, composition, mass-radius and Tc")
    _add_cool_options(command("cool", "forward", "one cooling curve"))
    command("observations", "data", "a table of stars, as it is understood", json=True).add_argument(
        "table", help="a file, lim2017 or ioffe"
    )
    command("init", "data", "write a commented config to edit").add_argument(
        "folder", type=Path, nargs="?", default=Path()
    )

    run = command("run", "sampling", "sample a posterior")
    _add_sampling_options(run)
    run.add_argument("--steps", type=int, metavar="N", help="run to exactly N steps in all, converged or not")
    run.add_argument("--sampler", choices=("emcee", "nested"))
    _add_sampling_options(command("compare", "sampling", "evidence for a list of nuclear models"))
    command("summary", "sampling", "intervals and convergence of a stored run", json=True).add_argument(
        "folder", type=Path
    )
    plot = command("plot", "sampling", "plots and report of a stored run")
    plot.add_argument("folder", type=Path)
    plot.add_argument("--workers", type=int, default=0, metavar="N")

    simulate = command("simulate", "data", "a synthetic catalogue from known parameters")
    simulate.add_argument("config", help=_CONFIG_HELP)
    simulate.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a true value; the rest come from the prior"
    )
    simulate.add_argument("--seed", type=int, default=1, metavar="N")
    simulate.add_argument("--out", type=Path, required=True, metavar="FILE.csv")
    simulate.add_argument("--overwrite", action="store_true")

    bench = command("bench", "checks", "speed, scaling and the accuracy they were measured at", json=True)
    bench.add_argument("--quick", action="store_true", help="fewer repeats")
    calibrate = command("calibrate", "checks", "test the posterior on synthetic catalogues")
    calibrate.add_argument("config", help=_CONFIG_HELP)
    calibrate.add_argument("--catalogues", type=int, default=120, metavar="N")
    calibrate.add_argument(
        "--draws", type=int, default=20_000, metavar="N", help="from the prior, reweighted for each catalogue"
    )
    calibrate.add_argument("--seed", type=int, default=1, metavar="N")
    calibrate.add_argument("--workers", type=int, default=0, metavar="N")
    validate = command("validate", "checks", "convergence of the solver, and agreement with NSCool")
    validate.add_argument("--nscool", type=Path, metavar="DIR", help="folder of NSCool reference curves")
    for sub in (calibrate, validate, command("paper", "checks", "redraw the results of Lim, Hyun & Lee")):
        sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    return parser


def _fail(message: object, status: int) -> int:
    print("nsinfer:", " ".join(str(message).splitlines()), file=sys.stderr)
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 2 for a user's mistake, 1 for a failure, 128 + the signal's number after one."""
    try:
        options = build_parser().parse_args(arguments)
        getattr(import_module(f"nsinfer.commands.{options.module}"), options.command)(options)
        sys.stdout.flush()
    except InputError as error:
        return _fail(f"error: {error}", 2)
    except Interrupted as stop:
        return _fail("stopped; any samples are saved, and --resume continues them", 128 + stop.args[0])
    except KeyboardInterrupt:
        return _fail("stopped", 130)
    except SolverFailure as error:
        return _fail(f"{error}; this is a bug, please report it", 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        return _fail(f"error: {error.filename}: {error.strerror}; choose another path", 2)
    except OSError as error:
        return _fail(
            f"error: {error.filename}: {error.strerror}; the last checkpoint is whole, so make room and add --resume", 1
        )
    return 0
