"""Hunt for a confident wrong number: run rare scenarios, and compare each figure with an independent reference.

    PYTHONPATH=tests python -m verify.hunt --count 1000 --seed 1 --workers 2
    PYTHONPATH=tests python -m verify.hunt --aimed --workers 2

The first draws scenarios at random, and the second takes those that are aimed at the shortcuts. A figure is caught if
it is trusted and lies over five standard errors from its reference. Its scenario is then printed as a file, and the
exit status is 1.
"""

import argparse
import json
import multiprocessing
import os
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple
from unittest import mock

from verify.families import FAMILIES, ROUNDS
from verify.families.aimed import AIMED, HARSH
from verify.families.draws import YEAR, Case, Draw, Twin, Unsuitable
from verify.readings import FIGURES, Reading, figures_of

import stripesim
from stripesim.clusters import simulator

OTHER_SEEDS = 3


class Settings(NamedTuple):
    seed: int = 1
    precision: float = 0.08
    max_time: float = 4.0
    families: tuple[str, ...] = tuple(family for families in ROUNDS.values() for family in families)
    # With `plain`, disks fail so often that plain sampling sees losses. That puts the references on trial.
    plain: bool = False
    aimed: bool = False  # whether the numbers are those of the aimed scenarios, and not of random ones

    @property
    def aimed_cases(self):
        return HARSH if self.plain else AIMED


AIMING = Settings(precision=0.1, max_time=15.0, aimed=True)


class Finding(NamedTuple):
    number: int
    family: str  # or the name of an aimed scenario
    case: Case
    seed: int
    readings: list[Reading]  # the metric's comes first
    seconds: float  # of CPU time, with the references

    @property
    def is_caught(self):
        return any(reading.is_caught for reading in self.readings)


def draw_case(family, number, settings):
    draw = Draw([settings.seed, number])
    rarest, commonest = (4e-3, 5e-2) if settings.plain else (1e-35, 1e-5)
    while True:
        draw.harshness = draw.between(1, 300) if settings.plain else 1.0
        try:
            case = FAMILIES[family](draw)
        except Unsuitable:
            continue
        if case.reference is None:
            return case
        if rarest < (YEAR / case.reference.high if case.metric == "mttdl" else case.reference.high) < commonest:
            return case


def estimates(keys, metric, seed, settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stripesim.ScenarioWarning)
        scenario = stripesim.load({}, keys)
    options = {"precision": settings.precision, "max_time": settings.max_time, "metric": metric}
    result = stripesim.run(scenario, seed=seed, workers=1, method="plain" if settings.plain else "auto", **options)
    return figures_of(result, metric)


def from_other_runs(case, seed, settings):
    """By figure, references from the twin, or else from longer runs that each have their own pilot.

    Of several, the highest counts, since one that misses a route comes out low.
    """
    if case.twin:
        twin, runs = case.twin, 1
    else:
        twin, runs = Twin(case.keys), OTHER_SEEDS
        settings = settings._replace(precision=settings.precision / 1.5)
    settings = settings._replace(max_time=2 * settings.max_time)
    with mock.patch.object(simulator, "choose_keeping", return_value="listed") if twin.is_listed else nullcontext():
        found = [estimates(twin.keys, case.metric, seed + other, settings) for other in range(1, runs + 1)]
    readings = [Reading(*figure) for figures in found for figure in figures.items()]
    usable = [reading for reading in readings if reading.is_trusted and reading.figure not in twin.differs]
    return {each.figure: each.as_reference(twin.slack) for each in sorted(usable, key=lambda each: each.estimate.low)}


def examine(settings, number):
    started, seed = time.process_time(), 10 * (100_000 * settings.seed + number)
    if settings.aimed:
        family, make = list(settings.aimed_cases.items())[number]
        case = make()
    else:
        family = settings.families[number % len(settings.families)]
        case = draw_case(family, number, settings)
    try:
        found = estimates(case.keys, case.metric, seed, settings)
        main, references = next(iter(found)), {case.metric: case.reference, **case.beside}
        if case.reference is None and Reading(main, found[main]).is_trusted:
            references = from_other_runs(case, seed, settings)
    except Exception as error:
        error.add_note(f"Scenario {number} ({family}), run with the seed {seed}:\n{scenario_file(case.keys)}")
        raise
    references[main] = references.get(case.metric)
    readings = [Reading(figure, found.get(figure), references.get(figure)) for figure in {**found, **case.beside}]
    return Finding(number, family, case, seed, readings, time.process_time() - started)


def hunt(numbers, settings, workers=1) -> Iterator[Finding]:
    """A scenario depends only on its number and the settings, so any one can be examined again on its own."""
    stripesim.run("long-raid1", precision=0.5, workers=1)  # so that the workers need not all compile
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, whose matrices are small
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(partial(examine, settings), numbers)
    finally:
        pool.shutdown(cancel_futures=True)


def scenario_file(keys):
    def written(value):
        if isinstance(value, dict):
            names = (json.dumps(key) if "." in key else key for key in value)
            return "{ " + ", ".join(map("{} = {}".format, names, map(written, value.values()))) + " }"
        return f"[{', '.join(map(written, value))}]" if isinstance(value, list) else json.dumps(value)

    return "".join(f"{key} = {written(value)}\n" for key, value in keys.items())


def described(finding, settings):
    """A scenario file, with what was found in its opening comments, and any twin in its closing ones."""
    case = finding.case
    lines = [f"Scenario {finding.number} ({finding.family}), {finding.seconds:.1f} s", *map(str, finding.readings)]
    lines += [f"stripesim run FILE --metric {case.metric} --seed {finding.seed} --precision {settings.precision}"]
    twin = []
    if case.twin:
        twin = [
            "Its twin, listed:" if case.twin.is_listed else "Its twin:",
            *scenario_file(case.twin.keys).splitlines(),
        ]
    opening, closing = ("".join(f"# {line.rstrip()}\n" for line in part) for part in (lines, twin))
    return opening + scenario_file(case.keys) + closing


def in_brief(finding):
    """A line for each figure that has a reference."""
    return "\n".join(
        f"{finding.number:3} {finding.family:32} {reading} {finding.seconds:5.1f} s"
        for reading in finding.readings
        if reading.reference
    )


class Summary(NamedTuple):
    estimates: int
    trusted: int
    judged: int  # trusted, and with a reference
    caught: int
    farthest: float
    exact: int  # judged by an exact reference
    held: int  # of those, the ones whose 95% interval holds it


def sum_up(readings):
    judged = [reading for reading in readings if reading.is_judged]
    exact = [reading for reading in judged if reading.reference.is_exact]
    return Summary(
        len(readings),
        sum(reading.is_trusted for reading in readings),
        len(judged),
        sum(reading.is_caught for reading in readings),
        max((reading.distance for reading in judged), key=abs, default=0.0),
        len(exact),
        sum(reading.reference.low in reading.estimate for reading in exact),
    )


def metrics(findings):
    return [finding.readings[0] for finding in findings]


def table(findings):
    """Each family by its runs' metrics, and then each figure over all the runs that give it."""

    def heading(name):
        return f"{name:28}{'estimates':>10}{'trusted':>14}{'judged':>8}{'caught':>8}{'farthest':>10}{'held':>20}"

    def row(name, readings):
        total = sum_up(readings)
        trusted = f"{total.trusted} ({total.trusted / total.estimates:.0%})"
        held = f"{total.held} of {total.exact} ({total.held / total.exact:.1%})" if total.exact else ""
        verdicts = f"{total.judged:8}{total.caught:8}{total.farthest:+10.3g}{held:>20}"
        return f"{name:28}{total.estimates:10}{trusted:>14}{verdicts}"

    families, figures = {}, {figure: [] for figure in FIGURES}
    for finding in findings:
        families.setdefault(finding.family.partition("-")[0], []).append(finding)
        for reading in finding.readings:
            figures[reading.figure].append(reading)
    lines = [f"{heading('family')}{'CPU s':>8}"]
    for family, some in (families | {"all": findings}).items():
        lines.append(f"{row(family, metrics(some))}{sum(finding.seconds for finding in some):8.0f}")
    lines += ["", heading("figure"), *(row(figure, some) for figure, some in figures.items() if some)]
    return "\n".join(lines)


def chosen(wanted, names):
    """The numbers of the aimed scenarios that have one of these numbers, or a name that begins so. None means all."""
    return [
        number
        for number, name in enumerate(names)
        if not wanted or str(number) in wanted or name.startswith(tuple(wanted))
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=100, help="how many scenarios to draw")
    parser.add_argument("--first", type=int, default=0, help="the number of the first of them")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--precision", type=float)
    parser.add_argument("--max-time", type=float, help="seconds for each run")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--family", action="append", choices=FAMILIES, help="draw only from this one")
    source.add_argument("--round", choices=ROUNDS, help="draw only from the families of this round")
    source.add_argument(
        "--aimed", nargs="*", metavar="NAME", help="take the aimed scenarios, or some by name or number"
    )
    parser.add_argument("--plain", action="store_true", help="check the references by plain sampling, at harsh rates")
    parser.add_argument("--show", choices=["none", "caught", "untrusted", "all"], default="caught", help="which files")
    flags = parser.parse_args()
    given = {name: getattr(flags, name) for name in ("seed", "precision", "max_time", "plain")}
    given["families"] = tuple(flags.family or ROUNDS.get(flags.round, ())) or None
    usual = Settings() if flags.aimed is None else AIMING
    settings = usual._replace(**{name: value for name, value in given.items() if value is not None})
    numbers = (
        chosen(flags.aimed, settings.aimed_cases) if settings.aimed else range(flags.first, flags.first + flags.count)
    )
    if not numbers:
        parser.error("that leaves no scenario")
    findings = []
    for finding in hunt(numbers, settings, flags.workers):
        findings.append(finding)
        if settings.aimed:
            print(in_brief(finding), flush=True)
        is_doubted = finding.is_caught or not all(reading.is_trusted for reading in finding.readings)
        if {"none": False, "caught": finding.is_caught, "untrusted": is_doubted, "all": True}[flags.show]:
            print(described(finding, settings), flush=True)
    print(table(findings))
    return any(finding.is_caught for finding in findings)


if __name__ == "__main__":
    sys.exit(main())
