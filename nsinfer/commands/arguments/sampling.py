"""Of the subcommands that take a config or a stored run."""

import argparse
from pathlib import Path

from nsinfer.commands.arguments.common import CONFIG_HELP, NewCommand


def _add_sampling_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", help=CONFIG_HELP)
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: out/NAME, after the config")
    existing = parser.add_mutually_exclusive_group()
    existing.add_argument("--resume", action="store_true", help="continue or extend what is in DIR")
    existing.add_argument("--overwrite", action="store_true", help="replace what is in DIR")
    parser.add_argument("--seed", type=int, metavar="N")
    parser.add_argument("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    parser.add_argument("--mpi", action="store_true", help="use MPI ranks; implied under mpiexec")
    parser.add_argument("--check", action="store_true", help="check the config, estimate the time, and stop")


def add_commands(command: NewCommand) -> None:
    command("init", "data", "write a commented config to edit").add_argument(
        "folder", type=Path, nargs="?", default=Path()
    )

    run = command("run", "sampling", "sample a posterior")
    _add_sampling_options(run)
    run.add_argument("--steps", type=int, metavar="N", help="run to exactly N steps in all, converged or not")
    run.add_argument("--sampler", choices=("emcee", "importance", "nested"))
    run.add_argument("--start-from", type=Path, metavar="DIR", help="begin near the posterior of a similar run")
    _add_sampling_options(command("compare", "sampling", "evidence for a list of nuclear models"))
    command("summary", "sampling", "intervals and convergence of a stored run", json=True).add_argument(
        "folder", type=Path
    )
    plot = command("plot", "sampling", "plots and report of a stored run")
    plot.add_argument("folder", type=Path)
    plot.add_argument("--workers", type=int, default=0, metavar="N")

    simulate = command("simulate", "data", "a synthetic catalogue from known parameters")
    simulate.add_argument("config", help=CONFIG_HELP)
    simulate.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a true value; the rest come from the prior"
    )
    simulate.add_argument("--seed", type=int, default=1, metavar="N")
    simulate.add_argument("--out", type=Path, required=True, metavar="FILE.csv")
    simulate.add_argument("--overwrite", action="store_true")
