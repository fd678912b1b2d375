"""`stripesim analytic` and `validate`: the analytic models by themselves, and tested against the simulation."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import ScenarioError
from ..files import write_whole
from ..report.streams import emit, json_text
from ..report.text import csv_text
from ..version import VERSION
from . import DISAGREEMENT, INTERRUPTED, options
from .options import fraction, option
from .outputs import STANDARD_OUTPUT, Outputs
from .progress import watched_run

Graphviz = Annotated[
    Path | None, typer.Option("--graphviz", "--dot", metavar="FILE", help="Write the Markov chain as a Graphviz graph.")
]
Prism = Annotated[Path | None, option("--prism", "FILE", "Write the Markov chain in the language of PRISM and Storm.")]

Sources = Annotated[
    list[str] | None, typer.Argument(metavar="[FILE]...", help="Scenario files or names.  [default: the papers']")
]
Expect = Annotated[
    list[str] | None,
    option(
        "--expect",
        "METRIC=VALUE",
        "Test your own value, as in mttdl=5.007e7h, probability=1e-6 or mttdl=6e7h..7e7h. May be repeated.",
    ),
]
Tolerance = Annotated[float, option("--tolerance", "FRACTION", "How far off a model may be.", parser=fraction)]
Precision = Annotated[
    float | None,
    option(
        "--precision",
        "FRACTION",
        "Half the intervals' width.  [default: enough to decide on exact models]",
        parser=fraction,
    ),
]


def analytic(
    source: options.Source,
    assignments: options.Set = None,
    json: options.Json = False,
    csv: options.Csv = None,
    graphviz: Graphviz = None,
    prism: Prism = None,
) -> None:
    """Give the Markov chain's answer and every formula that applies, without simulation."""
    from ..analytic.chain import to_graphviz, to_prism
    from ..analytic.models import as_row, predictions
    from ..analytic.reference import chain_of
    from ..report.terminal import show
    from ..report.validation import untested
    from ..results.run import FORMAT
    from ..scenario.describe import describe
    from ..scenario.loader import input_files, load

    overrides = options.overrides(assignments)
    scenario = load(source, overrides)
    outputs = Outputs(json=json, csv=csv)
    outputs.check(input_files(source, overrides), graphviz, prism)

    found, no_chain = predictions(scenario)
    if (graphviz or prism) and scenario.kind == "composite":
        no_chain = "each part has a chain of its own"
    if (graphviz or prism) and no_chain:
        raise ScenarioError(f"{source}: there is no chain to write: {no_chain}. Leave out --graphviz and --prism.")
    if graphviz:
        write_whole(graphviz, to_graphviz(chain_of(scenario)))
    if prism:
        write_whole(prism, to_prism(chain_of(scenario), scenario.mission))
    rows = list(map(as_row, found))
    if outputs.csv_file:
        write_whole(outputs.csv_file, csv_text(rows))
    if json:
        data = {"format": FORMAT, "kind": "analytic", "version": VERSION, "name": scenario.name, "rows": rows}
        data |= {"markov_omitted": no_chain, "warnings": list(scenario.warnings), "scenario": dict(scenario.document)}
        emit(json_text(data))
    elif csv == STANDARD_OUTPUT:
        emit(csv_text(rows))
    else:
        show(untested(scenario.name or source, describe(scenario), rows, no_chain))


def validate(
    sources: Sources = None,
    expect: Expect = None,
    tolerance: Tolerance = 0.02,
    assignments: options.Set = None,
    precision: Precision = None,
    *,
    flags: options.Sampling,
    outputs: Outputs,
) -> None:
    """Test analytic models against the simulation.

    The exit status is 1 if an exact model or an --expect disagrees.
    """
    from ..report.validation import ValidationView
    from ..scenario.loader import input_files
    from ..study.validation import run_validation

    overrides = options.overrides(assignments)
    outputs.check(file for source in sources or () for file in input_files(source, overrides))
    with watched_run(flags, None) as run:
        data = run_validation(run, sources or None, None, expect, tolerance, overrides, precision)
    outputs.deliver(ValidationView(data))
    if not data["passed"]:
        raise typer.Exit(DISAGREEMENT)
    if not data["finished"]:
        raise typer.Exit(INTERRUPTED)
