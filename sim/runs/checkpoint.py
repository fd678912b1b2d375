"""The progress of a series of runs, kept in a file."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ..errors import ScenarioError
from ..files import PathLike, check_writable, write_whole
from ..notes import Note, warn
from ..scenario.describe import describe
from ..scenario.model import Scenario
from .checkpoint_file import ANOTHER_FILE, Entry, Header, compose, locked, read
from .identity import meaning
from .options import Options
from .record import Record

SECONDS_BETWEEN_SAVES = 2.0
_MOST_TIME_SAVING = 0.03  # a large file is saved less often, so that rewriting it stays this share of the run
# Sums take a hundred times the room of an answer, and a converged metric needs them only for a tighter precision.
MOST_CONVERGED_SUMS = 200


class Checkpoint:
    def __init__(self, path: PathLike, header: Header, entries: Sequence[Entry]) -> None:
        self.path, self.header = path, header
        self._entries: defaultdict[tuple[int, str], dict[str, Entry]] = defaultdict(dict)  # then by fingerprint
        self._converged: dict[tuple[int, str, str], float] = {}  # the seconds that each of their sums took
        self._next_save, self._has_warned = time.monotonic() + SECONDS_BETWEEN_SAVES, False
        for entry in entries:
            self._put(entry)

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next_save

    def records(self, point: int, name: str) -> list[Record]:
        return [entry.record() for entry in self._entries[point, name].values()]

    def is_finished(self, point: int) -> bool:
        """Whether the command that is being resumed was through with this scenario, converged or not."""
        return point < self.header.finished

    def finish(self, point: int) -> None:
        self.header = replace(self.header, finished=max(self.header.finished, point + 1))

    def keep(self, record: Record) -> None:
        earlier = self._entries[record.point, record.name].get(record.fingerprint)
        if earlier is None or earlier.chunks <= record.chunks:
            self._put(Entry.of(record))

    def save(self) -> None:
        """A failure is no reason to lose the run as well."""
        began = time.monotonic()
        try:
            self.write()
        except ScenarioError as fault:
            if not self._has_warned:
                warn(Note("save failed", fault=str(fault)))
            self._has_warned = True
        now = time.monotonic()
        self._next_save = now + max(SECONDS_BETWEEN_SAVES, (now - began) / _MOST_TIME_SAVING)

    def write(self) -> None:
        entries = [entry for rivals in self._entries.values() for entry in rivals.values()]
        write_whole(self.path, compose(self.header, entries))

    def _put(self, entry: Entry) -> None:
        point, name, fingerprint = entry.key
        self._entries[point, name][fingerprint] = entry
        self._converged.pop(entry.key, None)
        if entry.converged and entry.has_sums:
            self._converged[entry.key] = entry.seconds
        if len(self._converged) > MOST_CONVERGED_SUMS:
            point, name, fingerprint = min(self._converged, key=self._converged.__getitem__)
            self._put(Entry.of(replace(self._entries[point, name][fingerprint].record(), sums=None)))


@contextmanager
def open_checkpoint(path: PathLike, scenarios: Sequence[Scenario], seed: int, options: Options) -> Iterator[Checkpoint]:
    """Resume the file or begin it, and save it at the end, whatever the end is."""
    check_writable(path)
    with locked(path):
        header, entries = read(path) or (None, [])
        wanted = Header(
            system=describe(scenarios[0]),
            points=len(scenarios),
            scenarios=meaning([scenario.renamed("") for scenario in scenarios]),
            seed=header.seed if header and options.seed is None else seed,
            engine=options.engine,
            method=options.method,
            asked=(options.metric, options.precision, options.confidence, options.max_seconds),
            finished=0,
        )
        if header:
            _check_same_run(path, header, wanted)
            # A command that was cut off goes on where it was. One that came to its end gives each scenario more time.
            if header.asked == wanted.asked and header.finished < header.points:
                wanted = replace(wanted, finished=header.finished)
        checkpoint = Checkpoint(path, wanted, entries)
        checkpoint.write()
        try:
            yield checkpoint
        finally:
            checkpoint.save()


def _check_same_run(path: PathLike, found: Header, wanted: Header) -> None:
    if found.scenarios != wanted.scenarios:
        what = "another scenario" if found.points == 1 else f"another series of {found.points:,} scenarios, the first"
        raise ScenarioError(
            f"{path}: it is the checkpoint of {what}: {found.system}. Repeat that command, or {ANOTHER_FILE}."
        )
    for name in ("seed", "engine", "method"):
        if (theirs := getattr(found, name)) != (ours := getattr(wanted, name)):
            raise ScenarioError(
                f"{path}: it is the checkpoint of a run with {name} {theirs}, not {ours}. "
                f"Use --{name} {theirs}, or {ANOTHER_FILE}."
            )
