"""A bound on work that does not depend on the machine or its load, so that the same data give the same answer."""

import math
from collections.abc import Callable


class Budget:
    """Work is counted in nominal seconds: what each operation takes on an idle core of about 2024."""

    def __init__(self, seconds: float = math.inf, report: Callable[[float], None] = lambda share_done: None) -> None:
        """`report` is told of the progress, and may raise to stop the work."""
        self._seconds, self._report, self.spent = seconds, report, 0.0

    def spend(self, seconds: float) -> None:
        self.spent += seconds
        self._report(self.spent / (self.spent + 1.0))  # most fits take about a second

    @property
    def half_spent(self) -> bool:
        """Nothing should be begun that may take as much again."""
        return self.spent > self._seconds / 2

    @property
    def exhausted(self) -> bool:
        """Nothing new should be begun."""
        return self.spent > self._seconds

    @property
    def overdrawn(self) -> bool:
        """Even what was begun should end, unless it is about to succeed."""
        return self.spent > 1.15 * self._seconds
