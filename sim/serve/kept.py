"""The latest answers, and the files that can be had of each. All of it stays in memory."""

import threading
from collections import OrderedDict
from dataclasses import dataclass

from ..errors import ScenarioError
from ..report.streams import json_text
from ..report.text import csv_text
from ..runs.identity import digest
from ..runs.options import Options, check_max_time
from . import limits
from .headline import standing_of
from .messages import Inputs
from .questions import Work
from .regions import View


@dataclass(frozen=True)
class Answer:
    id: str
    view: View
    work: Work

    @property
    def command(self) -> str:
        """A result does not hold its time limit, but a run that needed a longer one will need it again."""
        seconds = check_max_time(self.work.keywords["max_time"])
        return self.view.recipe().line(*["--max-time", f"{seconds:g}s"] * (seconds != Options.max_time))

    @property
    def scenarios(self) -> dict[str, str]:
        """The files that the command names, as they were written."""
        return dict(zip(self.view.recipe().files, self.work.texts, strict=False))

    def file(self, name: str) -> str:
        match name:
            case "report.html":
                return self.view.page()
            case "result.json":
                return json_text(self.view.data())
            case "table.csv":
                return csv_text(self.view.rows())
        if name not in self.scenarios:
            raise ScenarioError("this answer has no such file.")
        return self.scenarios[name]


class Kept:
    def __init__(self) -> None:
        self._answers, self._lock = OrderedDict[str, Answer](), threading.Lock()

    def keep(self, inputs: Inputs, view: View, work: Work) -> Answer:
        answer = Answer(_id(inputs), view, work)
        with self._lock:
            self._answers.pop(answer.id, None)
            self._answers[answer.id] = answer
            if len(self._answers) > limits.ANSWERS_KEPT:
                self._answers.popitem(last=False)
        return answer

    def final_answer_to(self, inputs: Inputs) -> Answer | None:
        """One that fell short is worth another try."""
        answer = self._answers.get(_id(inputs))
        is_final = answer and standing_of(answer.view) == "final"
        return self.keep(inputs, answer.view, answer.work) if answer and is_final else None

    def __getitem__(self, id: str) -> Answer:
        if (answer := self._answers.get(id)) is None:
            raise ScenarioError("the server no longer has this answer. Reload the page to work it out again.")
        return answer


def _id(inputs: Inputs) -> str:
    return digest(inputs.model_dump_json())
