"""The `nsinfer` command: its arguments and exit codes. Nothing heavy is imported before a subcommand runs."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from nsinfer import __version__
from nsinfer.commands.arguments import checks, cool, eos, observations, reweight, sampling
from nsinfer.errors import InputError, Interrupted, SolverFailure


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="nsinfer", description="Bayesian inference from neutron-star cooling.")
    parser.add_argument("--version", action="version", version=f"nsinfer {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, text: str, json: bool = False) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text)
        sub.set_defaults(module=module)
        sub.add_argument(
            "--plugin",
            action="append",
            default=[],
            type=Path,
            metavar="FILE.py",
            help="run a file of your own components",
        )
        if json:
            sub.add_argument("--json", action="store_true", help="print JSON")
        return sub

    for group in (eos, cool, observations, sampling, reweight, checks):
        group.add_commands(command)
    return parser


def _fail(message: object, status: int) -> int:
    print("nsinfer:", " ".join(str(message).splitlines()), file=sys.stderr)
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 2 for a user's mistake, 1 for a failure, 128 + the signal's number after one."""
    options = argparse.Namespace()
    try:
        options = build_parser().parse_args(arguments)
        # Results are replaced whole, and some file systems cannot lock.
        os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
        for path in options.plugin:
            import_module("nsinfer.model.plugins").load_plugin(path)
        getattr(import_module(f"nsinfer.commands.{options.module}"), options.command)(options)
        sys.stdout.flush()
    except InputError as error:
        return _fail(f"error: {error}", 2)
    except Interrupted as stop:
        saved = "; any samples are saved, and --resume continues them" if "resume" in options else ""
        return _fail(f"stopped{saved}", 128 + stop.args[0])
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
        remedy = "the last checkpoint is whole, so make room and add --resume" if "resume" in options else "make room"
        return _fail(f"error: {error.filename}: {error.strerror}; {remedy}", 1)
    return 0
