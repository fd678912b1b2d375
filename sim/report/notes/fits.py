"""Notes and doubts about a fit, and about how its records were read. The kind of a doubt is its `cause` in the JSON."""

from collections.abc import Callable, Mapping, Sequence

from ...field.records.names import first_few, typed, with_rows
from ...wording import HOURS_PER_YEAR, brief, counted, percent, period

_WHOLE = "Give all the days of all the drives, or count each from new with --kind drives."
_AGES_IF_NOT_NEW = (
    "so each drive is taken as new when first seen. If some were not, the AFR still holds, but its change with age "
    "does not."
)
_SMARTCTL = (
    "A drive that fails smartctl's health check counts as failed. Drives already thrown away are missing from these "
    "outputs"
)
_SKIPPED = {
    "no table": "their names are not those of tables",
    "damaged": "they are damaged, cut short or too large",
    "not smartctl": "they are not smartctl's JSON",
}
_ODDITIES = {
    "no status": "Left out, with no health status, as when a drive is asleep or dead, or smartctl could not open it",
    "only the climate": "Not counted as failures, since the check failed only for the temperature or the humidity",
    "no serial": "Each taken as a drive of its own, for want of a serial number",
}


def _wrapped(
    column: str,
    period: float,
    within: int,
    before: int,
    young_reading: float | None,
    models: Sequence[str],
    has_other_models: bool,
    misleads: bool,
    **_: object,
) -> str:
    text = f"{column} wraps around to 0 at {period:,.0f} hours, as seen in {counted(within, 'drive')}"
    text += f" ({first_few(models)})." if models else "."
    if young_reading is not None:
        old, young = (brief(hours / HOURS_PER_YEAR, 2) for hours in (young_reading + period, young_reading))
        text += (
            f" Another {before:,} read young, and may have wrapped before the records began: they would be about "
            f"{old} years old, not {young}."
        )
    if not misleads:
        return f"{text} Their ages follow the calendar, and no other drive seems to have wrapped."
    text += f" Give --wrap {period:.0f} to correct the ages."
    if has_other_models:
        text += f" It leaves other models alone; to fit this one, add --model {typed(models[0])}."
    return text


def _against_dates(column: str, unit: str, role: str, odd: int, drives: int, hours_a_day: float, **_: object) -> str:
    return (
        f"The ages contradict the dates: in {odd:,} of {counted(drives, 'drive')}, {column} gains about "
        f"{brief(hours_a_day, 2)} hours a day. If it is not in {unit}, give --unit {role}=UNIT. If it is no age, do "
        f"without it: --column {role}="
    )


def _picked(picked: int, failed: int, hours: float, is_daily: bool, **_: object) -> str:
    remedy = _WHOLE if is_daily else "Give the whole records, or count each from new with --column entry="
    return (
        f"For {picked:,} of the {counted(failed, 'failed drive')}, the records begin only about {period(hours)} "
        "before they show the failure. Those drives seem picked for having failed, and the time that they worked is "
        f"missing, so the AFR is too high. {remedy}"
    )


def _near_matches(taken: Mapping[str, int], left: Mapping[str, int], **_: object) -> str:
    flags = " ".join(f"--model {typed(model)}" for model in list(left)[:3])
    return (
        f"--model takes {with_rows(taken)}, but leaves out what looks like the same model: {with_rows(left)}. "
        f"Add {flags}. If that is another model, name it with --exclude."
    )


def _removals(drives: int) -> str:
    return (
        f"{counted(drives, 'drive')} marked as failed {'was' if drives == 1 else 'were'} seen at work again. "
        "That counts as a temporary removal, not as a failure."
    )


def _no_survivors(drives: int, failures: int) -> str:
    which = "Every drive here" if failures >= drives else f"Of {drives:,} drives, {failures:,}"
    return (
        f"{which} failed, as in a list of returns. Without the drives that still work, the AFR is far too high. "
        "Add a row for each of those, or give only the size of the whole fleet: "
        f'--drives NUMBER --time "YEARS y" --failures {failures}'
    )


def _too_high(afr: float, is_quoted: bool) -> str:
    check = (
        "--time is how long each drive was observed"
        if is_quoted
        else "the times have the right unit (--unit ROLE=UNIT), that the right value means failure (--failed-value), "
        "and that the drives that did not fail are all there"
    )
    return (
        f"An AFR of {percent(afr)} is far above field experience, in which most models have 0.3% to 5% and a "
        f"notorious one had 25%. Check that {check}."
    )


def _too_low(afr: float, failures: int, is_quoted: bool) -> str:
    check = (
        "--time is how long each drive was observed, not their sum"
        if is_quoted
        else "the times have the right unit (--unit ROLE=UNIT), and that the failed drives are there, and marked "
        "(--column failed=NAME)"
    )
    return (
        f"An AFR of {percent(afr)}, from {counted(failures, 'failure')}, is far below field experience, in which the "
        f"best models have about 0.2%. Check that {check}."
    )


def _ages_covered(youngest: float, oldest: float, at_twice: Sequence[float]) -> str:
    spread = " to ".join(percent(afr, 2) for afr in at_twice)
    beyond = spread and f": at {period(2 * oldest)}, the fits' AFRs range from {spread}"
    return (
        f"The records cover ages from {period(youngest) if youngest else 0} to {period(oldest)}. Beyond that every "
        f"fit is an extrapolation, and so is any MTTDL{beyond}."
    )


WORDS: dict[str, str | Callable[..., str]] = {
    # Files and rows.
    "files skipped": lambda files, reason: f"These files were skipped, as {_SKIPPED[reason]}: {first_few(files)}.",
    "value may be cut": "{file} stops without a line end. Check that its last value is not cut short.",
    "name may be cut": "{place} has no line end. Check that the name is not cut short.",
    "last row cut": "The last row is cut short ({place}), so the records may be incomplete.",
    "many rows left out": "{share:.0%} of the rows were left out. If they differ from the rest, the figures are "
    "biased.",
    "rows with failures left out": "The rows left out hold {failures:,} of the failures, which no figure here counts.",
    # Models.
    "near_matches": _near_matches,
    "garbled names": lambda models: (
        f"These names look garbled: {first_few(models)}. If they are, save the records as UTF-8."
    ),
    "two spellings": lambda pairs: (
        f"These may be one model under two names: {first_few([*map(' and '.join, pairs)], '; ')}. Join them with a "
        "--model for each."
    ),
    # Failures.
    "reversed_status": "{column} is read as a failure in {share:.0%} of the rows, so it may mark the drives that "
    "work. Then give --failed-value {no}. If so many did fail, give --failed-value {yes}.",
    "temporary removals": _removals,
    "failed_drives_return": lambda drives, column, **_: (
        f"{_removals(drives)} It is too common for that: if {column} names a slot, and not the drive in it, the AFR "
        "is too low. Give the serial number with --column serial=NAME."
    ),
    "seen after failing": "For {drives:#drive}, {column} is later than the failure. Such a drive counts as failed, "
    "since dates do not show that it worked. If it did, as after a temporary removal, clear its date of failure.",
    "picked_for_failing": _picked,
    "thinned_out": "{seen} If working days were dropped and failures kept, the AFR is too high. " + _WHOLE,
    "dates missing": "Between their first and last rows, the drives lack {share:.0%} of the dates that others have.",
    "failed drives have more rows": "A failed drive typically has {of_failed:,.0f} rows, and one that works only "
    "{of_others:,.0f}.",
    # Ages.
    "no age at entry": f"The records give no age at entry, {_AGES_IF_NOT_NEW}",
    "days without ages": f"The records give no ages, {_AGES_IF_NOT_NEW} Give --column age=NAME if there is such a "
    "column.",
    "observed from new": "Each drive is taken as observed from new. If the records began later, and lack the drives "
    "that had failed by then, the AFR is too low: give the age at entry with --column entry=NAME.",
    "never a plausible age": "For {drives:,} of the drives, with {failures:,} of the failures, {column} is never a "
    "plausible age. Those count in the AFR, but not in the fits. If its unit is mistaken, give --unit age=UNIT.",
    "wrapped_counter": _wrapped,
    "wrap corrected": "{column} is taken to wrap at {period:,.0f} hours. That happens within the records to "
    "{within:#drive}. Another {before:,} read under half of that, and are taken to have wrapped before, which is "
    "wrong for any that are truly young.",
    "ages_against_dates": _against_dates,
    "used when first seen": "By {column}, {drives:,} of the drives are older than the dates allow. They are taken as "
    "used when first seen, and only the time since then counts.",
    "counter stuck": "In {drives:#drive}, {column} stands still or goes back as the days pass.",
    # Tables of exposure.
    "failures as a count": "{column} is read as the number of failures in a row. If it only says whether all of the "
    "row's drives failed, the AFR is too low: write their number there.",
    "rows observed alike": "The drives of each row are taken as observed for {hours:period}, with each that failed "
    "replaced.",
    "table without ages": "The table does not divide the exposure by age, so only a constant rate can be fitted.",
    "no band from 0": "No band starts at age 0. Check that {column} is where each band starts, counted from 0.",
    "uneven bands": "The steps of {column} are uneven. Each band is taken to reach to the start of the next.",
    # smartctl's outputs.
    "smartctl history": f"{_SMARTCTL}, so each drive counts only from its first output on. To count each from new, "
    "give --column entry=",
    "smartctl from new": f"{_SMARTCTL}, as are those too dead to answer. Each drive counts from new, so the AFR is too "
    "low if there were any: add them to the failures, and give --drives, --time and --failures.",
    "passed later": lambda serials: (
        f"{counted(len(serials), 'drive')} failed the check and passed it later, which is not counted as a failure: "
        f"{first_few(serials)}."
    ),
    "outputs stop early": lambda serials: (
        f"The outputs of {counted(len(serials), 'healthy drive')} stop early: {first_few(serials)}. A drive can die "
        "without ever failing the check. If these did, the AFR is too low."
    ),
    "odd outputs": lambda oddity, outputs, files: (
        f"{_ODDITIES[oddity]}: {counted(outputs, 'output')}, in {first_few(files)}."
    ),
    # Doubts that any records can raise.
    "no_survivors": _no_survivors,
    "afr_too_high": _too_high,
    "afr_too_low": _too_low,
    "failures_left_out": "Of {failures:,} failures, {lost:,} are in rows that were left out, so the AFR is too low. "
    "Mend those rows, or take another column with --column ROLE=NAME. Left out: {worst}.",
    "impossible_ages": "{share:.0%} of the time observed is at ages over {plausible:period}, up to {oldest:period}. "
    "If the unit is mistaken, give --unit ROLE=UNIT. If a few counters are faulty, take out their rows.",
    # What the figures cannot show.
    "quoted without ages": "These numbers tell nothing of age, so only a constant rate can be fitted.",
    "taken as replaced": "Each drive that failed is taken to have been replaced, so that the number stayed the same. "
    "If none was, the AFR is about {afr_if_not:percent}.",
    "unusual AFR": "Only the worst batches of drives have had so high an AFR. Check the unit of the times, and that "
    "the drives that did not fail are all there.",
    "boot drives": lambda models, afr_without: (
        f"These models are under 1 TB, and may be boot drives: {first_few(models, most=5)}. Without them the AFR is "
        f"{percent(afr_without)}. Leave each out with --exclude NAME."
    ),
    "models pooled": "The figures pool {models:,} models or makers, whose differences can look like an effect of age. "
    "Compare them with --by model, and choose one with --model.",
    "nothing to fit": "No drive failed, so nothing can be fitted. The line has the upper end of the AFR's interval.",
    "too few failures for ages": "With {failures:#failure} there are too few to tell how the rate changes with age. "
    "Run the scenario at both ends of the AFR's interval.",
    "rate still rising": "The piecewise fit holds its last rate for ever, though it was still rising. Older drives "
    "may do worse.",
    "constant rate as good": "A constant rate fits about as well: these records do not show that age matters.",
    "ages covered": _ages_covered,
    "young ages unseen": "Hardly a drive was seen before the age of {youngest:period}, so early failures would not "
    "show.",
    "gap in the ages": "For {hours:period} of those ages no drive was observed. There the Kaplan-Meier curve is flat.",
    "very old drive": "The oldest drive is {hours:period} old. Check the unit, and look for faulty values.",
    # The problem with one distribution's fit.
    "no drive failed": "no drive failed",
    "no failure has an age": "no failure has a known age",
    "too few failures": "too few failures to trust ({failures}, where {needed} are needed)",
    "parameters of no disk": "the parameters are beyond those of any disk, and no scenario takes them",
    "parameters unbounded": "the records do not bound the parameters",
    "likelihood still rises": "did not converge, as the likelihood still rises at a {name} of {value:.2g}, where the "
    "search ends",
    "no maximum found": "did not converge, as the search found no maximum of the likelihood",
    "likelihood flat": "did not converge, as the likelihood is flat, so other parameters would do as well",
}
