"""The `simrel` command. Each command imports what it needs, so that `--help` loads no numerical library."""

import atexit
import errno
import gc
import os
import sys
import traceback
from contextlib import suppress
from typing import Annotated

import typer

from validation.cli import choosing, files, fitting, measuring, reporting, validating
from validation.cli.interrupts import INTERRUPTED, heeding_ctrl_c
from validation.cli.options import with_groups

DISAGREEMENT, BAD_INPUT, CANNOT_ANSWER, BUG, CLOSED_PIPE = 1, 2, 3, 70, 141
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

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
for _module in (reporting, measuring, validating, choosing, fitting, files):
    for _command in _module.COMMANDS:
        app.command()(with_groups(_command))
app.command("optimize", hidden=True)(with_groups(choosing.optimise))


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
        with heeding_ctrl_c():
            status = _run(arguments)
        _flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BrokenPipeError:  # the reader has all that it wants
        status = CLOSED_PIPE
    except Exception as error:
        message, status = _explain(error)
        with suppress(OSError):  # with nowhere to say it, the status must do
            _report(message)
    _drop_unwritable()
    atexit.register(gc.freeze)  # a last search of the libraries for garbage would take a few tenths of a second
    sys.exit(status)


def _run(arguments: list[str] | None) -> str | int | None:
    """The command's exit status. typer and rich answer some errors with the status of a disagreement: raise those."""
    try:
        return app(arguments, prog_name="simrel")
    except SystemExit as stop:
        cause = stop.__context__
        if stop.code == DISAGREEMENT and isinstance(cause, Exception) and not isinstance(cause, typer.Exit):
            raise cause.__cause__ or cause from None
        return stop.code


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, MemoryError):
        return "the memory ran out; ask for less, or simulate instead of solving", CANNOT_ANSWER
    if isinstance(error, OSError):
        if error.errno in _NO_ROOM:
            return f"{error.filename or 'the output'}: cannot be written: {error.strerror}", BAD_INPUT
        return f"the operating system refused: {error}", CANNOT_ANSWER
    if errors := sys.modules.get("simrel.errors"):  # not imported here, since importing simrel may be what failed
        for kind, status in ((errors.ModelError, BAD_INPUT), (errors.CannotAnswer, CANNOT_ANSWER)):
            if isinstance(error, kind):
                return str(error), status
    return f"a bug in simrel ({type(error).__name__}: {error}); SIMREL_DEBUG=1 shows where", BUG


def _report(message: str) -> None:
    if os.environ.get("SIMREL_DEBUG"):
        traceback.print_exc()
    if "simrel" in sys.modules:
        from simrel.results.display import printable

        message = "\n".join(map(printable, message.split("\n")))
    print(f"error: {message}", file=sys.stderr)


def _flush() -> None:
    if sys.stdout:
        sys.stdout.flush()


def _drop_unwritable() -> None:
    """Python would try once more as it ends, complain, and change the status."""
    for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
