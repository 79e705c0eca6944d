"""The command line."""

import os
import signal
import sys
import traceback
from contextlib import suppress
from contextvars import copy_context
from typing import NoReturn

import click

from rulepack import limits
from rulepack.cli import asking, options, packs, projects, running, upkeep
from rulepack.errors import RulepackError
from rulepack.files import protection
from rulepack.output import console


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="rulepack")
def cli() -> None:
    """Run rules inside the triple store you already have.

    Exit status: 0 done, 1 a check or test failed or a triple does not hold, 2 could not run.
    """


for command in (
    *(projects.init, projects.build),
    *(running.run, running.compile_, running.check, running.update, asking.query, asking.explain),
    *(packs.test, packs.packs, packs.new, packs.convert, upkeep.doctor, upkeep.runs, upkeep.drop, upkeep.clean),
):
    cli.add_command(command)


def _run(arguments: list[str]) -> int:
    with protection.one_command():  # Packs are loaded while the flags are parsed, before a Python function is called.
        return int(cli.main(arguments, prog_name="rulepack", standalone_mode=False) or 0)


def execute(arguments: list[str]) -> int:
    """Run one command, and give its exit status."""
    try:
        # The limits that a flag sets must end with the command, even if a later flag is wrong.
        return copy_context().run(_run, arguments)
    except RulepackError as error:
        console.error(str(error))
    except click.ClickException as error:
        error.show()
    except (click.Abort, KeyboardInterrupt):
        console.error("interrupted")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # So that Python's last flush is quiet.
    except OSError as error:
        console.error(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except SystemExit as error:
        if not isinstance(error.__context__, BrokenPipeError):  # For that, click exits with status 1.
            raise
    except BaseException as error:  # A panic inside Oxigraph is no Exception.
        _report_unexpected(error)
    return 2


def _report_unexpected(error: BaseException) -> None:
    """Say what went wrong in a few lines. Python's own exit status would be 1, which means that a check failed."""
    if os.environ.get("RULEPACK_TRACEBACK"):
        traceback.print_exception(error)
    if isinstance(error, RecursionError):
        console.error(str(limits.too_deep()))
    elif isinstance(error, MemoryError):
        console.error("out of memory\nhint: keep the data on disk, with --store DIR or --endpoint URL")
    else:
        summary = "".join(traceback.format_exception_only(error)).strip().partition("\n")[0]
        hint = "this is a bug in rulepack; set RULEPACK_TRACEBACK=1 to see the traceback for a report"
        console.error(f"unexpected {summary[:200]}\nhint: {hint}")


def main() -> NoReturn:
    options.outliving = []
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that a run tidies up, as on Ctrl-C.
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    status = execute(sys.argv[1:])
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(status)  # Freeing a store in memory, triple by triple, can take as long as filling it.
