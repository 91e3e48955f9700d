"""Fitting each orbit that might be the right one, and asking whether one of them stands alone."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from app.compute.arrays import norms
from app.compute.constants import YEAR
from app.compute.errors import ComputeError
from app.compute.fitting.approach import Approach
from app.compute.fitting.descent import Descent
from app.compute.fitting.problem import Trial
from app.compute.fitting.rivals import RIVAL, are_distinct, rarity, unlikelihood
from app.compute.fitting.step_rules import follow
from app.compute.fitting.verdict import Judgement, is_poor, judge
from app.compute.motion.elements import Elements
from app.compute.motion.trajectory import Trajectory

_MOST_RIVALS = 4
_MOST_RESERVES = 3
_MANY_PASSES = 6  # too many for a wrong orbit to foretell by chance
_NO_CANDIDATE = "no first orbit follows from these observations; import an orbit, or give one as `initial`"
_PERIOD_UNITS = {"earth": ("min", 60.0), "sun": ("years", YEAR)}
_SAME = 0.005  # of the radius and of the speed


class Standing(IntEnum):
    """What a candidate has to recommend it. Each of the last three has all that those before it have."""

    RESERVE = auto()  # found by the search, and tried only if the others fail
    OUTSIDER = auto()  # fits a little worse than the best, and is worth trying if it lies near the observations
    CONTENDER = auto()  # fits about as well as the best
    STORED = auto()  # known beforehand
    ASKED = auto()  # if it is near the observations, it wins a tie
    TRUSTED = auto()  # if it foretold them, that tie leaves no doubt


@dataclass(frozen=True)
class Candidate:
    trajectory: Trajectory
    source: str
    standing: Standing


@dataclass(frozen=True)
class Entry:
    candidate: Candidate
    descent: Descent
    unlikelihood: float
    began_close: bool
    steps: list[float]
    warnings: list[str]

    @property
    def foretold(self) -> bool:
        return self.began_close and self.candidate.standing == Standing.TRUSTED

    @property
    def rank(self) -> float:
        if self.began_close and self.candidate.standing >= Standing.ASKED:
            return self.unlikelihood - RIVAL
        orbit = self.descent.trial.orbit
        eccentricity = Elements.of(orbit.initial, orbit.gm).eccentricity  # about the Sun, only a hyperbola is rare
        return self.unlikelihood + float(rarity(eccentricity if orbit.center == "earth" else max(eccentricity - 1, 0)))


class Contest:
    """Candidates come best first. Any but a contender joins the reserves if it misses the observations."""

    def __init__(self, approach: Approach, candidates: Iterable[Candidate], deadline: float) -> None:
        self._approach, self._deadline = approach, deadline
        self._entries: list[Entry] = []
        self._unfinished = False
        self._errors: list[ComputeError] = []
        reserves: list[tuple[Candidate, Trial | None]] = []
        for candidate in candidates:
            if candidate.standing == Standing.RESERVE:
                if len(reserves) >= _MOST_RESERVES or not self._wanting():
                    break
                reserves.append((candidate, None))
            elif first := self._begin(candidate):
                if candidate.standing != Standing.CONTENDER and not first.close:
                    reserves.append((candidate, first))
                else:
                    self._enter(candidate, first)
            if self._is_settled():
                break
        for candidate, first in reserves[:_MOST_RESERVES]:
            if self._wanting() and self._has_time() and (first := first or self._begin(candidate)):
                self._enter(candidate, first)
        if not self._entries:
            raise self._errors[0] if self._errors else ComputeError(_NO_CANDIDATE)

    @property
    def winner(self) -> Entry:
        return min(self._entries, key=lambda entry: entry.rank)

    @property
    def rivals(self) -> list[Entry]:
        if len(self._entries) < 2:
            return []
        kept = [self.winner]
        for entry in sorted(self._entries, key=lambda entry: entry.unlikelihood):
            close = entry.unlikelihood < kept[0].unlikelihood + RIVAL and judge(entry.descent).verdict != "rejected"
            if close and all(entry is not other and are_distinct(other.descent, entry.descent) for other in kept):
                kept.append(entry)
        return kept[1:]

    def judgement(self) -> Judgement:
        winner = self.winner
        judgement = judge(winner.descent)
        doubts, warnings = [], judgement.warnings + winner.warnings
        if rivals := self.rivals:
            periods = ", ".join(_period(entry) for entry in rivals)
            doubts.append(f"Other orbits fit about as well, with periods of {periods} against {_period(winner)}.")
        if self._unfinished:
            doubts.append("The search ran out of time before it had tried every likely orbit.")
        if doubts and winner.foretold:
            warnings += [
                *doubts,
                "This orbit was chosen because the stored one foretold the observations.",
            ]
        elif doubts and judgement.verdict == "accepted":
            return Judgement("poorly_determined", doubts, warnings)
        return Judgement(judgement.verdict, judgement.reasons + doubts * (not winner.foretold), warnings)

    def _wanting(self) -> bool:
        return not self._entries or is_poor(self.winner.descent)

    def _has_time(self) -> bool:
        return not self._entries or time.monotonic() < self._deadline

    def _is_settled(self) -> bool:
        if self._entries and self.winner.foretold and not self._wanting():
            return self._approach.model.observations.passes().max() + 1 >= _MANY_PASSES
        return len(self.rivals) >= _MOST_RIVALS

    def _begin(self, candidate: Candidate) -> Trial | None:
        if any(_leads_to(candidate, entry.descent) for entry in self._entries):
            return None
        if not self._has_time():
            self._unfinished |= candidate.standing == Standing.CONTENDER
            return None
        try:
            return self._approach.begin(candidate.trajectory)
        except ComputeError as error:
            self._errors.append(error)
            return None

    def _enter(self, candidate: Candidate, first: Trial) -> None:
        approach, rule = self._approach, self._approach.options.step_rule
        patient = not self._entries and candidate.standing != Standing.RESERVE
        began_close, warnings = first.close, []
        steps: list[float] = []
        if rule != "gauss":
            first, steps, converged = follow(approach.problem, first, rule)
            warnings = [f"The {rule} steps did not converge, so Gauss steps were taken instead."] * (not converged)
        try:
            descent = approach.descend(first, self._deadline, self._wanting(), patient)
        except ComputeError as error:
            self._errors.append(error)
            return
        cut_short = not descent.converged and time.monotonic() > self._deadline
        self._unfinished |= cut_short and candidate.standing == Standing.CONTENDER
        self._entries.append(Entry(candidate, descent, unlikelihood(descent), began_close, steps, warnings))


def _leads_to(candidate: Candidate, descent: Descent) -> bool:
    """Whether a candidate is the orbit of a good fit that has been made already."""
    if candidate.standing >= Standing.STORED or is_poor(descent):
        return False
    state = candidate.trajectory.central_state(candidate.trajectory.epoch).reshape(2, 3)
    fitted = descent.trial.arc.central_state(candidate.trajectory.epoch).reshape(2, 3)
    periods = np.array([Elements.of(each.ravel(), descent.trial.orbit.gm).period for each in (state, fitted)])
    turns = np.ptp(descent.problem.model.observations.time.mjd) * 86_400 / periods
    return bool(np.all(norms(state - fitted) < _SAME * norms(state)) and np.ptp(turns) < 0.25)


def _period(entry: Entry) -> str:
    orbit = entry.descent.trial.orbit
    period, (unit, size) = Elements.of(orbit.initial, orbit.gm).period, _PERIOD_UNITS[orbit.center]
    return f"{period / size:.2f} {unit}" if np.isfinite(period) else "infinite"
