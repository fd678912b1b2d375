"""`stripesim analytic`: every model that applies, without simulation."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import ScenarioError
from ..files import write_whole
from ..report.streams import emit, json_text
from ..version import VERSION
from . import options
from .options import option
from .outputs import Outputs

Graphviz = Annotated[
    Path | None, typer.Option("--graphviz", "--dot", metavar="FILE", help="Write the Markov chain as a Graphviz graph.")
]
Prism = Annotated[Path | None, option("--prism", "FILE", "Write the Markov chain in the language of PRISM and Storm.")]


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
    from ..report.predictions import summary
    from ..report.spreadsheet import csv_text
    from ..report.terminal import show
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
        about = {"format": FORMAT, "kind": "analytic", "version": VERSION, "name": scenario.name}
        emit(
            json_text(
                about
                | {
                    "rows": rows,
                    "markov_omitted": no_chain,
                    "warnings": list(scenario.warnings),
                    "scenario": dict(scenario.document),
                }
            )
        )
    elif csv and not outputs.csv_file:
        emit(csv_text(rows))
    else:
        show(summary(scenario.name or source, describe(scenario), rows, no_chain))
