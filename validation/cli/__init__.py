"""The `simrel` command. Each command imports what it needs, so that `--help` loads no numerical library."""

import os
import sys
from typing import Annotated

import typer

from validation.cli import choosing, files, measuring

BAD_INPUT, CANNOT_ANSWER, BUG = 2, 3, 70

app = typer.Typer(
    help="Repairable systems: simulate them, solve them exactly, and compare the two. "
    "MODEL is a file or a built-in example; try: simrel compare he2018",
    epilog="Exit status: 0 done (and agreeing), 1 disagreement, 2 bad input, 3 the method cannot answer.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _module in (measuring, choosing, files):
    for _command in _module.COMMANDS:
        app.command()(_command)
app.command("optimize", hidden=True)(choosing.optimise)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"simrel {version('simrel-reliability')}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn any error into a message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    try:
        app(arguments, prog_name="simrel")
    except Exception as error:
        if os.environ.get("SIMREL_DEBUG"):
            raise
        sys.exit(_explain(error))


def _explain(error: Exception) -> int:
    from simrel.display import printable
    from simrel.errors import CannotAnswer, ModelError

    if isinstance(error, ModelError | CannotAnswer):
        message, status = str(error), BAD_INPUT if isinstance(error, ModelError) else CANNOT_ANSWER
    elif isinstance(error, MemoryError):
        message, status = "the memory ran out; ask for less, or simulate instead of solving", CANNOT_ANSWER
    else:
        message, status = f"a bug in simrel ({type(error).__name__}: {error}); SIMREL_DEBUG=1 shows where", BUG
    print("\n".join(map(printable, f"error: {message}".split("\n"))), file=sys.stderr)
    return status
