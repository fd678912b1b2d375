"""What a reader must be told about a run before trusting its figures."""

from collections.abc import Iterator

from ..estimate.mttdl import SurvivalCurve, TimeToLoss
from ..estimate.probability import Probability
from ..estimate.unavailability import Unavailability
from ..results.run import Metric
from ..sampler.sums import Tally
from ..scenario.arrays.model import ArrayScenario
from ..scenario.model import Scenario
from .models import simulator_of
from .options import Options


def caveats(
    scenario: Scenario,
    options: Options,
    name: str,
    metric: Metric,
    estimator: Probability | TimeToLoss | SurvivalCurve | Unavailability,
    tally: Tally,
) -> Iterator[str]:
    if isinstance(estimator, TimeToLoss) and metric.losses < metric.paths:
        yield "Some missions never lost data, so the true MTTDL is longer than this, and may be infinite."
    elif isinstance(estimator, SurvivalCurve) and not estimator.settled and not metric.trusted:
        yield (
            f"The MTTDL assumes that the loss rate stays as it was after {estimator.onset:.3g} h, but with these "
            "lifetimes it may not have settled by then, so its interval may miss."
        )
    elif not metric.trusted and tally.is_sound:
        doubt = "the pilot found a route that this run has hardly taken"
        if simulator_of(scenario, watches=isinstance(estimator, Unavailability)).unforced_routes(scenario.horizon):
            doubt = "this run has hardly met some route, such as a rare placement that crowds a group into few racks"
        yield (
            f"The {name} cannot be trusted: {doubt}, so the true risk may be far higher. Raise --max-time, or try "
            "another seed."
        )
    elif not metric.trusted:
        yield (
            f"A few paths carry most of the {name} (effective sample size {metric.effective_samples:.0f}), "
            "so its interval cannot be trusted. Raise --max-time."
        )
    if metric.method == "plain" and options.method == "rare" and not isinstance(estimator, Unavailability):
        yield f"The pilot found no damage to make more common, so the {name} was sampled plainly."
    if isinstance(estimator, SurvivalCurve) and 0 < simulator_of(scenario).random_placements() <= 30:
        pieces = "stripes" if scenario.kind == "array" else "groups"
        yield f"So few {pieces} make placements differ in risk. The MTTDL follows their mean loss rate, so it errs low."


def remarks(scenario: Scenario) -> Iterator[str]:
    """What the model takes for granted that may make the risk look low."""
    if len(scenario.parts) > 1 and scenario.until_healthy:
        yield (
            "Each part is simulated on its own, in missions that last as long on average as the whole system's. "
            "The interval does not allow for the error in that length, which is seldom over 1%."
        )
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
