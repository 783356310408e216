"""Of `nsinfer reweight`."""

from pathlib import Path

from nsinfer.commands.arguments.common import CONFIG_HELP, NewCommand


def add_commands(command: NewCommand) -> None:
    sub = command("reweight", "reweight", "a stored run under changed priors, data or likelihood", json=True)
    sub.add_argument("folder", type=Path, help="of the stored run; it is only read")
    sub.add_argument("config", help=CONFIG_HELP)
    sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    sub.add_argument("--overwrite", action="store_true", help="replace what is in DIR")
    text = "samples to weigh (default: those with stored curves; more are cooled again)"
    sub.add_argument("--draws", type=int, metavar="N", help=text)
    sub.add_argument("--no-report", action="store_true", help="numbers only; `nsinfer plot DIR` adds the rest")
    sub.add_argument("--seed", type=int, metavar="N")
    sub.add_argument("--workers", type=int, metavar="N", help="processes (default: one for each core)")
