import numpy as np
from engines.harness import MISS

from stripesim.runs.answers import answer_of
from stripesim.runs.composite import plan_for
from stripesim.runs.job import FIGURES
from stripesim.runs.options import Options


def answer_after(chunks, scenario, metric, engine="numba", method="auto", confidence=1 - MISS):
    """That of a run which has done so many chunks, however far that is from its end."""
    stop = np.zeros(1, np.uint8)
    plan = plan_for(scenario, metric, engine, method, 1, stop)
    first, *others = (plan.run_chunk(chunk, stop) for chunk in range(chunks))
    return answer_of(scenario, Options(confidence=confidence), FIGURES[metric], plan, sum(others, first))


def kinds(holder):
    """Of its notes, whether they are about the whole or a part."""
    return [note.values.get("note", note).kind for note in getattr(holder, "remarks", holder.notes)]
