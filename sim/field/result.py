"""The result of a fit."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from ..errors import ScenarioError
from ..results.display import displayed
from ..results.run import Estimate
from ..scenario.durations import lasting
from ..version import VERSION
from .doubts import Doubt
from .lifetimes import Lifetime
from .likelihood import FAMILIES
from .observed import KINDS, Reading
from .rates import Band, Curve, ModelRate

FORMAT = 1


@dataclass(frozen=True)
class Fit:
    """What drive records say about failures. Rates are failures per drive-year, and ages are in hours."""

    reading: Reading
    confidence: float
    drives: int | None
    drive_years: float
    failures: int
    afr: Estimate
    fits: dict[str, Lifetime]  # by distribution, the lowest AIC first
    chosen: str | None  # the one that `lifetime` is from; None without failures
    lifetime: str | None  # the line to paste into a scenario; None if there are doubts, unless they were overruled
    covered_hours: tuple[float, float] | None  # the ages at which enough drives were observed
    afr_by_age: tuple[Band, ...]
    kaplan_meier: Curve | None
    notes: tuple[str, ...]  # whatever the reader must know before trusting the figures
    version: str = VERSION
    doubts: tuple[Doubt, ...] = ()  # reasons to think that the figures are wrong
    by_model: tuple[ModelRate, ...] = ()  # only if it was asked for

    def __post_init__(self) -> None:
        # Some libraries refuse a subclass of `str`, so the notes as data are kept apart from those that users get.
        vars(self).update(remarks=self.notes, notes=tuple(map(str, self.notes)))

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain data, as `--json` prints it."""
        data: dict[str, Any] = {
            "format": FORMAT,
            "kind": "fit",
            "doubts": [],
            **TypeAdapter(Fit).dump_python(self, mode="json"),
        }
        for name, fit in self.fits.items():
            estimates = dict.fromkeys(FAMILIES[name].parameters if name in FAMILIES else (), None)
            data["fits"][name] |= estimates | {key: value.estimate for key, value in fit.parameters.items()}
            line = fit.line if fit.converged and self.lifetime else None
            data["fits"][name] |= {"converged": fit.converged, "aic": fit.aic, "lifetime": line}
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Fit":
        """The fit that `to_dict` gave."""
        if data.get("kind") != "fit" or data.get("format") != FORMAT:
            raise ScenarioError(f"this is not a saved fit of format {FORMAT}. Fit the records again.")
        try:
            fit = TypeAdapter(cls).validate_python(data)
            fit._check()
        except (ValueError, KeyError, ArithmeticError):
            raise ScenarioError("the saved fit is damaged. Fit the records again.") from None
        return fit

    def to_frame(self) -> pd.DataFrame:
        """A row for each parameter of each distribution, or for each model if the fit is by model."""
        frame = self._models_frame() if self.by_model else self._fits_frame()
        return frame.assign(doubts=" ".join(doubt.text for doubt in self.doubts)) if self.doubts else frame

    def _models_frame(self) -> pd.DataFrame:
        rows = pd.json_normalize([asdict(model) for model in self.by_model], sep="_")
        return rows.rename(columns={"afr_estimate": "afr"})

    def _fits_frame(self) -> pd.DataFrame:
        rows = []
        for name, fit in self.fits.items():
            parameters = fit.parameters | {f"afr_from_{piece.start_hours:g}_h": piece.afr for piece in fit.pieces}
            for parameter, value in parameters.items() or [("", Estimate(None, None, None))]:
                facts = {"aic": fit.aic, "chosen": name == self.chosen, "problem": fit.problem}
                rows.append({"dist": name, "parameter": parameter, **asdict(value), **facts})
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        return displayed("text", self)

    def _repr_html_(self) -> str:
        return displayed("html", self)

    def _check(self) -> None:
        """Raise unless the parts fit together, as they do in every fit that was not edited."""
        json.dumps(asdict(self), allow_nan=False)
        for fit in self.fits.values():
            if fit.converged and type(lasting(fit.table)) is not type(fit.distribution):
                raise ValueError(fit.dist)
        curve = self.kaplan_meier
        if curve and not len(curve.hours) == len(curve.failed) == len(curve.low) == len(curve.high) > 1:
            raise ValueError("kaplan_meier")
        if self.reading.kind not in (*KINDS, "quoted") or (self.chosen and not self.fits[self.chosen].converged):
            raise ValueError("kind or chosen")
        if not (self.lifetime or self.doubts):
            raise ValueError("lifetime")
