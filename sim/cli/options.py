"""Arguments and options that several commands share. The functions behind the commands check the values."""

# Typer replaces each default that `flag` gives, so none is shared.
# ruff: noqa: RUF009

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from ..runs import options as keywords
from ..runs.options import Options

MAX_TIME = f"{Options.max_time}s"


def fraction(text: str | float) -> float:
    """Read "0.05" or "5%"."""
    if isinstance(value := keywords.fraction(text), str):
        raise typer.BadParameter(f"{text!r} is not a number. Write it like 0.05 or 5%.")
    return float(value)


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    """The keys and values that `--set` gave."""
    from ..scenario.overrides import parse_assignment

    return dict(parse_assignment(assignment) for assignment in assignments or ())


def option(name: str, metavar: str, description: str, **settings: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=description, **settings)


def flag(name: str, metavar: str, description: str, default: object = None, **settings: Any) -> Any:
    """An option and its default in one, for a field of a group that only the command line fills in."""
    return typer.Option(default, name, metavar=metavar, help=description, **settings)


_SOURCE = "A scenario file, or a name that `stripesim examples` lists."
_NO_SOURCE = "Without it, --set gives the layout, and typical figures fill the gaps."
Source = Annotated[str, typer.Argument(metavar="FILE", help=_SOURCE)]
SourceOrNone = Annotated[str | None, typer.Argument(metavar="[FILE]", help=f"{_SOURCE} {_NO_SOURCE}")]
Set = Annotated[list[str] | None, option("--set", "KEY=VALUE", "Override a key, as in disk.afr=2%. May be repeated.")]

Seed = Annotated[int | None, option("--seed", "N", "Repeat an earlier run. Without it, one is drawn and printed.")]
Confidence = Annotated[float, option("--confidence", "FRACTION", "The level of the intervals.", parser=fraction)]

Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Print every figure and note, not only the main ones.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
Save = Annotated[Path | None, option("--save", "FILE", "Write the result as JSON.")]
Csv = Annotated[Path | None, option("--csv", "FILE", "Write the table as CSV; - for standard output.")]
Report = Annotated[Path | None, option("--report", "FILE", "Write a self-contained HTML page.")]
Plot = Annotated[Path | None, option("--plot", "FILE", "Write the plot, as .png or .svg.")]


@dataclass
class Sampling:
    """The flags of every command that estimates. They are named as the keywords of `run`."""

    seed: Seed = None
    confidence: Confidence = Options.confidence
    max_time: str = flag("--max-time", "TIME", "Stop a scenario after this long, precise or not.", MAX_TIME)
    engine: str = flag("--engine", "numba|simpy|literal", "The fast kernel, or a slower cross-check.", Options.engine)
    method: str = flag("--method", "auto|plain|rare", "Force plain or rare-event sampling.", Options.method)
    workers: int | None = flag("--workers", "N", "Threads to use.  [default: all cores]")
    scheduler: str | None = flag("--scheduler", "ADDRESS", "Run on the Dask scheduler at tcp://host:8786.")


@dataclass
class RunFlags(Sampling):
    """With those that `validate` lacks, or chooses for itself."""

    precision: float = flag(
        "--precision", "FRACTION", "Half the interval's width, over the estimate.", Options.precision, parser=fraction
    )
    metric: str = flag("--metric", "both|probability|mttdl|availability", "What to estimate.", Options.metric)
    vs_exponential: Annotated[
        bool, typer.Option("--vs-exponential", help="Also simulate exponential lifetimes, to show how wrong they are.")
    ] = False
    checkpoint: Path | None = flag("--checkpoint", "FILE", "Save progress here, and resume from it.")


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it: each parameter that is a dataclass is replaced by its fields."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)}
    flat: list[inspect.Parameter] = []
    for name, parameter in own.items():
        flat += inspect.signature(groups[name]).parameters.values() if name in groups else [parameter]

    @wraps(command)
    def call(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{flag: values.pop(flag) for flag in inspect.signature(group).parameters})
        command(**values)

    vars(call)["__signature__"] = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    call.__annotations__ = {each.name: each.annotation for each in flat}
    return call
