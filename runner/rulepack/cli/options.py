"""Flags that commands share, and the flags that a pack adds."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypeVar

import click

from rulepack.arguments import private_store
from rulepack.cli.limiting import limits_in, limits_option
from rulepack.errors import RulepackError, suggest
from rulepack.files import protection
from rulepack.limits import set_limits
from rulepack.output import console
from rulepack.packs import catalog
from rulepack.packs.model import Pack
from rulepack.packs.parameters import Parameter, flag_name
from rulepack.runtime.inputs import IMPLIED
from rulepack.stores import connect
from rulepack.stores.base import Store

F = TypeVar("F", bound=Callable[..., Any])
Options = dict[str, Any]

_OF_PACK = "pack__"

outliving: list[Store] | None = None
"""Where a process that is about to end keeps its store in memory, so that no time goes into freeing it."""


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def store_options(function: F) -> F:
    return together(
        click.option("--store", metavar="DIR", help="Use Oxigraph on disk, instead of in memory."),
        click.option("--endpoint", metavar="URL", help="Use an existing store.  [env: RULEPACK_ENDPOINT]"),
        click.option("--update-endpoint", metavar="URL", help="Its update URL, if that cannot be derived."),
        click.option("--header", metavar="'NAME: VALUE'", multiple=True, help="Send this.  [env: RULEPACK_HEADERS]"),
        click.option("--ca-file", metavar="FILE", help="Trust these certificates.  [env: RULEPACK_CA_FILE]"),
        click.option("--client-cert", metavar="FILE", help="Show this certificate.  [env: RULEPACK_CLIENT_CERT]"),
        click.option("--client-key", metavar="FILE", help="Its key, if that is apart.  [env: RULEPACK_CLIENT_KEY]"),
        click.option("--container", type=click.Choice(["fuseki", "graphdb"]), help="Use a throwaway container."),
        click.option("--image", metavar="NAME", help="Another image for the container."),
        click.option("--license", metavar="FILE", help="GraphDB's licence.  [env: RULEPACK_GRAPHDB_LICENSE]"),
        click.option("--timeout", metavar="SECONDS", type=click.FloatRange(0, min_open=True), help="For one request."),
        click.option("--trace", is_flag=True, help="Print each request."),
    )(function)


def pack_options(function: F) -> F:
    inputs = click.argument("inputs", nargs=-1, metavar="[INPUT]...")
    return together(click.argument("pack"), inputs, shared_options)(function)


def shared_options(function: F) -> F:
    return together(
        click.option("--param", metavar="NAME=VALUE", multiple=True, help="Set a parameter of the pack."),
        click.option("--prefix", metavar="NAME=IRI", multiple=True, help="Declare a prefix for parameters."),
        click.option("--max-rounds", metavar="N", type=int, default=10_000, show_default=True, help="Bound each loop."),
        limits_option,
        click.option("--allow-outside", is_flag=True, help="Let the pack reach outside its own graphs."),
        click.option("-q", "--quiet", is_flag=True, help="Print no progress."),
    )(function)


batch_option = click.option("--batch", metavar="N", type=int, help="Write at most N triples in one transaction.")
lang_option = click.option("--lang", metavar="TAGS", help="The language of labels, as fr or de,fr.  [default: en]")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
limit_option = click.option(
    "--limit",
    metavar="N",
    type=click.IntRange(0),
    default=20,
    help="Rows to print of a table; 0 for all.  [default: 20]",
)


def endpoint_of(options: Options) -> str | None:
    """A flag that names a store wins over the environment."""
    from_environment = None if options["store"] or options["container"] else os.environ.get("RULEPACK_ENDPOINT")
    return options["endpoint"] or from_environment or None


def is_lasting(options: Options) -> bool:
    return bool(options["store"] or endpoint_of(options))


@contextmanager
def store_of(options: Options, must_exist: bool = False) -> Iterator[Store]:
    """Until it is closed, a command that has progress to show says what is under way."""
    with nullcontext() if options.get("quiet", True) else console.watching(), _store(options, must_exist) as store:
        yield store


@contextmanager
def _store(options: Options, must_exist: bool) -> Iterator[Store]:
    if must_exist and not is_lasting(options):
        raise RulepackError("this command needs a store that lasts", hint="give --store DIR or --endpoint URL")
    if must_exist and options["store"] and not Path(options["store"]).is_dir():
        raise RulepackError(f"there is no store in {options['store']}")
    flags = "container", "image", "license", "update_endpoint", "ca_file", "client_cert", "client_key"
    named = {name: options.get(name) for name in flags}
    for name in ("license", "ca_file", "client_cert", "client_key"):
        if options.get(name):
            protection.note_read(options[name])
    if options.get("header"):
        from rulepack.stores.credentials import parse_headers

        named["headers"] = parse_headers(list(options["header"]))
    if not is_lasting(options) and not any(named.values()):
        store = private_store()
        store.trace = console.trace if options["trace"] else None
        if outliving is not None:
            outliving.append(store)
            for number in (signal.SIGINT, signal.SIGTERM):  # Nothing needs tidying, and Oxigraph cannot be interrupted.
                signal.signal(number, signal.SIG_DFL)
        yield store
        return
    with connect(endpoint_of(options), path=options["store"], timeout=options["timeout"], **named) as store:
        store.trace = console.trace if options["trace"] else None
        yield store


class PackCommand(click.Command):
    """A command that takes, beside its own flags, those of the packs that its arguments name."""

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [*self._own_params(ctx), *ctx.meta.get("flags", ())]

    def _own_params(self, ctx: click.Context) -> list[click.Parameter]:
        """A pack may be older than a flag of ours, and then keeps the name."""
        taken = {name for flag in ctx.meta.get("flags", ()) for name in flag.opts}
        return [own for own in super().get_params(ctx) if taken.isdisjoint(own.opts)]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with set_limits(**limits_in(args)):
            packs = {name: catalog.load(name, console.warning) for name in self.pack_names(args)}
        ctx.meta["packs"] = packs
        flags = {flag.name: flag for number, pack in enumerate(packs.values()) for flag in flags_of(pack, not number)}
        ctx.meta["flags"] = list(flags.values())
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for pack in list(ctx.meta.get("packs", {}).values())[:1]:
            with formatter.section(f"The pack {pack.name}"):
                formatter.write_text(pack.summary)
                formatter.write_dl([flag.get_help_record(ctx) for flag in ctx.meta["flags"]])
            for title, files in (("reports", pack.reports.values()), ("checks", pack.checks)):
                if files:
                    with formatter.section(f"Its {title}"):
                        formatter.write_dl([(file.name, file.summary) for file in files])
        with formatter.section("Options"):
            formatter.write_dl([found for own in self._own_params(ctx) if (found := own.get_help_record(ctx))])

    def pack_names(self, args: Sequence[str]) -> list[str]:
        """PACK, then the values of --with and --rules. An unknown flag before PACK is taken to have a value."""
        switches = {"-h", "--help", *(name for own in self.params if getattr(own, "is_flag", 0) for name in own.opts)}
        first: list[str] = []
        others, words = [], iter(args)
        for word in words:
            flag, has_value, value = word.partition("=")
            if flag in ("--with", "--rules"):
                others.append(value if has_value else next(words, ""))
            elif not first and not word.startswith("-"):
                first.append(word)
            elif not first and word not in switches and not has_value and word != "--":
                next(words, "")
        return [*first, *filter(None, others)] if first else []


def flags_of(pack: Pack, with_inputs: bool) -> Iterator[click.Option]:
    for name, wanted in pack.inputs.items() if with_inputs else ():
        text = wanted.help + "  [optional]" * wanted.optional
        yield click.Option([f"--{name}", _destination(name)], metavar="INPUT", multiple=True, help=text)
    yield from map(_flag, pack.parameters.values())


def _flag(parameter: Parameter) -> click.Option:
    name, default = parameter.name, parameter.default
    notes = {
        "required": parameter.required,
        "repeatable": parameter.multiple,
        f"default: {' '.join(map(str, default)) if isinstance(default, list) else default}": default is not None,
    }
    text = parameter.help + "".join(f"  [{note}]" for note, applies in notes.items() if applies)
    if parameter.type == "boolean":
        return click.Option([f"--{name}/--no-{name}", _destination(name)], default=None, help=text)
    metavar = "|".join(map(str, parameter.choices)) or {"string": "TEXT"}.get(parameter.type, parameter.type.upper())
    return click.Option([f"--{name}", _destination(name)], metavar=metavar, multiple=parameter.multiple, help=text)


def _destination(name: str) -> str:
    return _OF_PACK + name.replace("-", "_")


def pack_arguments(options: Options) -> tuple[list[Any], Options]:
    """The positional and keyword arguments that the Python functions share."""
    [pack], inputs, keywords = packs_named([options["pack"]]), options["inputs"], pack_keywords(options)
    if pack.main_input and not inputs and pack.main_input not in keywords and is_lasting(options):
        inputs = [IMPLIED]
    return [pack, *inputs], keywords


def pack_keywords(options: Options) -> Options:
    packs: dict[str, Pack] = click.get_current_context().meta["packs"]
    given = {
        flag_name(name.removeprefix(_OF_PACK)): list(value) if isinstance(value, tuple) else value
        for name, value in options.items()
        if name.startswith(_OF_PACK) and value is not None and value != ()
    }
    parameters = {name: parameter for pack in packs.values() for name, parameter in pack.parameters.items()}
    for name, value in _pairs(options["param"], "--param"):
        if (name := flag_name(name)) not in parameters:
            raise RulepackError(f"the pack has no parameter {name}", hint=suggest(name, parameters))
        given[name] = [*given.get(name, ()), value] if parameters[name].multiple else value
    given |= {"lang": options["lang"]} if options.get("lang") else {}
    return given | {
        "prefix": {name.removesuffix(":"): iri.strip("<>") for name, iri in _pairs(options["prefix"], "--prefix")},
        "max_rounds": options["max_rounds"],
        "allow_outside": options["allow_outside"],
        "progress": console.progress(options["quiet"]),
    }


def stated_limit(options: Options) -> int | None:
    """--limit, unless it is only the console's default."""
    is_default = click.get_current_context().get_parameter_source("limit") == click.core.ParameterSource.DEFAULT
    return None if is_default else int(options["limit"])


def packs_named(names: Sequence[str]) -> list[Any]:
    """Return the packs that were loaded for these names. The Python functions take them in place of the names."""
    return [click.get_current_context().meta["packs"][name] for name in names]


def _pairs(texts: Sequence[str], flag: str) -> Iterator[tuple[str, str]]:
    for text in texts:
        name, has_value, value = text.partition("=")
        if not has_value:
            raise RulepackError(f"{flag} takes NAME=VALUE, not {text!r}")
        yield name, value
