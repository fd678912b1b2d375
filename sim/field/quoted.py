"""The numbers that people quote in place of records: so many drives, for so long, with so many failures."""

from numbers import Real

from ..errors import ScenarioError
from ..wording import counted, percent, period
from .observed import YEAR, Observed, Reading
from .records.options import Options

EXAMPLE = '--drives 200 --time "3 y" --failures 4'


def read_quoted(drives: object, failures: object, options: Options) -> tuple[Observed, Reading, list[str]]:
    given = {"--drives": drives, "--time": options.time, "--failures": failures}
    missing = [flag for flag, value in given.items() if value is None]
    if len(missing) == len(given):
        raise ScenarioError(f"Missing the drive records. Give their path, or three numbers, as in {EXAMPLE}.")
    if missing or options.time is None:
        raise ScenarioError(f"without {missing[0]} there is no AFR. Give all three numbers, as in {EXAMPLE}.")
    if any(value for name, value in vars(options).items() if name != "time"):
        raise ScenarioError("the flags for reading records have no use with --drives. Leave them out.")
    fleet, failed = _count("--drives", drives, 1), _count("--failures", failures, 0)
    hours = fleet * options.time
    source = f"{counted(fleet, 'drive')} over {period(options.time)}"
    notes = ["These numbers tell nothing of age, so only a constant rate can be fitted."]
    if 0.05 * fleet < failed <= fleet:
        unreplaced = failed * YEAR / (hours - failed * options.time / 2)
        notes.append(
            "Each drive that failed is taken to have been replaced, so that the number stayed the same. If none was, "
            f"the AFR is about {percent(unreplaced)}."
        )
    return Observed(fleet, failed, hours, None), Reading(source, "quoted", 0, 0, {}, None, (), (), ()), notes


def _count(flag: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= 1e12 or value % 1:
        raise ScenarioError(f"{flag} cannot be {value!r}. Give a whole number from {least} to 1e12.")
    return int(float(value))
