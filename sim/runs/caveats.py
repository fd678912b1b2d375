"""What a reader must be told about a run before trusting its figures."""

from collections.abc import Iterator

from ..estimate import mttdl, unavailability
from ..estimate.mttdl import SurvivalCurve, TimeToLoss
from ..estimate.probability import Probability
from ..estimate.unavailability import Unavailability
from ..results.run import Metric
from ..sampler.sums import Sums
from ..scenario.arrays.model import ArrayScenario
from ..scenario.model import Scenario
from .models import simulator_of
from .options import Options
from .plan import Plan

_INSTEAD = "Go by the loss probability, over a mission as long as matters."
_DOUBTS: dict[mttdl.Doubt | unavailability.Doubt, str] = {
    "cut off": "Some missions never lost data, so the true MTTDL is longer than this, and may be infinite.",
    "unsettled": (
        "The MTTDL cannot be trusted: it carries on the loss rate at the end of its missions, but this system may not "
        f"have settled by then. {_INSTEAD}"
    ),
    "drifting": (
        "The MTTDL cannot be trusted: it carries on the loss rate at the end of its missions, but that rate or the "
        f"backlog of repairs was still changing. {_INSTEAD}"
    ),
    "few early losses": (
        "The MTTDL cannot be trusted: it rests on the first loss among many groups, but too few of the simulated "
        "group's losses came so early. Raise --max-time."
    ),
    "few late losses": (
        "The MTTDL cannot be trusted: it rests on the loss rate of the long run, but too few of the losses came so "
        "late. Raise --max-time."
    ),
    "placements": (
        "The MTTDL cannot be trusted: some placements are much safer than others, as where only some have a group "
        "crowded into one rack, or groups or stripes are very few. A system keeps its placement, so the true MTTDL "
        f"may be far longer than this, which follows their mean loss rate. {_INSTEAD}"
    ),
    "survivors": (
        "The MTTDL cannot be trusted: nearly all missions lose data soon, but a rare one that survives its first "
        "disks, or has very long-lived ones, would last so long that the true MTTDL may be far longer. "
        "Raise --max-time."
    ),
    "none forced": (
        "The unavailability cannot be trusted: no mission met a state in which outages could block a group, though "
        "the scenario allows one. Raise --max-time."
    ),
    "long restarts": (
        "The unavailability cannot be trusted: the restarts that make up most of it are too rare for this run to have "
        "counted enough of them. Raise --max-time, or use the engine numba and the method auto."
    ),
    "losses while down": (
        "The unavailability cannot be trusted: data is often lost while the controllers are down, which ends the "
        "interruption, and the estimate follows that only roughly. With --method plain the hours are counted."
    ),
}
_ALLOWANCES: dict[mttdl.Doubt, str] = {
    "placements": "as placements differ in risk and a system keeps its own. More time will hardly narrow that.",
    "survivors": "for a rare mission that lasts far longer than those that were seen. Raise --max-time.",
}


def caveats(scenario: Scenario, options: Options, name: str, metric: Metric, plan: Plan, tally: Sums) -> Iterator[str]:
    estimator = plan.estimator
    doubts = [] if isinstance(estimator, Probability) else list(estimator.doubts(tally))
    yield from (_DOUBTS[doubt] for doubt in doubts)
    if not plan.sampler.weighting.can_be_trusted:
        yield (
            f"The {name} cannot be trusted: the pilot could not survey all the states that may lead to it, so the true "
            "risk may be far higher. More time will not help. Try another seed, or the method plain."
        )
    elif not (metric.trusted or doubts):
        yield _of_weights(scenario, name, metric, tally, watches=isinstance(estimator, Unavailability))
    if metric.method == "plain" and options.method == "rare" and not isinstance(estimator, Unavailability):
        yield f"The pilot found no damage to make more common, so the {name} was sampled plainly."
    if isinstance(estimator, TimeToLoss | SurvivalCurve) and metric.estimate and not (metric.converged or doubts):
        for cause, allowance in estimator.reading(tally).allowances.items():
            if allowance > options.precision:
                yield f"The MTTDL's interval reaches {allowance:.1%} further up, {_ALLOWANCES[cause]}"
    if isinstance(estimator, Unavailability) and not doubts and estimator.allowance(tally) > options.precision:
        yield (
            "The unavailability's interval allows for what the estimate leaves out, such as losses during an "
            "interruption. More time will hardly narrow it."
        )


def _of_weights(scenario: Scenario, name: str, metric: Metric, tally: Sums, watches: bool) -> str:
    if not tally.is_sound:
        return (
            f"A few paths carry most of the {name} (effective sample size {metric.effective_samples:.0f}), "
            "so its interval cannot be trusted. Raise --max-time."
        )
    doubt = "the pilot found a route that this run has hardly taken"
    if routes := simulator_of(scenario, watches).unforced_routes(scenario.horizon):
        doubt = f"this run has hardly met some route, such as {routes[-1].cause}"
    return (
        f"The {name} cannot be trusted: {doubt}, so the true risk may be far higher. Raise --max-time, or try "
        "another seed."
    )


def remarks(scenario: Scenario) -> Iterator[str]:
    """What the model takes for granted that may make the risk look low."""
    for part in scenario.parts:
        if not (isinstance(part, ArrayScenario) and part.layout.distributed_spares is not None and part.spares):
            continue
        if not part.spares.delivery.mean:
            yield "A dRAID's new disks are taken to arrive at once, so its spares never run out. Set spares.delivery."
        if part.rebuild.after_wait:
            yield (
                "A rebuild onto a distributed spare is taken to be spread perfectly over the dRAID's disks. Real ones "
                "are slower: if you have measured one, set rebuild.time."
            )
