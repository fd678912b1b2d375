"""Notes and doubts about a fit. The kind of a doubt is its `cause` in the JSON."""

from collections.abc import Callable, Sequence

from ...field.records.names import first_few
from ...wording import counted, percent, period
from . import imports, predictions, records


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
    **imports.WORDS,
    **predictions.WORDS,
    **records.WORDS,
    # Doubts.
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
