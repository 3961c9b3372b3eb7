"""The checks of conditions: what always or never holds, what comes in turn, and how soon."""

import math
from itertools import pairwise

import numpy as np

from emulator.engine.block import Floats
from emulator.scenarios.expression import Columns
from emulator.scenarios.judges import Judge, Undecided, at_most, column
from emulator.scenarios.outcome import Finding, Status


class Always(Judge):
    needs: tuple[str, ...] = ("always",)

    def prepare(self) -> str:
        (key,) = self.needs
        self.holds, self.wanted, self.broken = self.condition(key), key == "always", math.inf
        return f"{key} {getattr(self.spec, key)}"

    def take(self, time: Floats, columns: Columns) -> None:
        wrong = column(self.holds, time, columns) != self.wanted
        self.broken = time[wrong].min(initial=self.broken)

    def decided(self) -> tuple[bool, float] | None:
        return (False, float(self.broken)) if self.broken < math.inf else None

    def finding(self) -> Finding:
        if self.broken == math.inf:
            return Finding(Status.PASSED, "held throughout" if self.wanted else "never happened")
        was = "not so" if self.wanted else "so"
        return Finding(Status.FAILED, f"it was {was} at {self.broken:g} s")


class Never(Always):
    needs = ("never",)


class Order(Judge):
    needs = ("order",)
    is_kept_up = False

    def prepare(self) -> str:
        self.texts = self.spec.order or []
        self.stages = [self.condition("order", text) for text in self.texts]
        self.firsts = [math.inf] * len(self.stages)
        return ", then ".join(self.texts)

    def take(self, time: Floats, columns: Columns) -> None:
        for n, stage in enumerate(self.stages):
            self.firsts[n] = time[column(stage, time, columns)].min(initial=self.firsts[n])

    def decided(self) -> tuple[bool, float] | None:
        for earlier, later in pairwise(self.firsts):
            if later <= earlier and later < math.inf:
                return False, float(later)
        return (True, float(self.firsts[-1])) if self.firsts[-1] < math.inf else None

    def finding(self) -> Finding:
        for n, (text, first) in enumerate(zip(self.texts, self.firsts, strict=True)):
            if first == math.inf:
                return Finding(Status.FAILED, f"{text} never came")
            if n and first <= self.firsts[n - 1]:
                earlier = self.texts[n - 1]
                return Finding(Status.FAILED, f"{text} came at {first:g} s, not after {earlier}")
        return Finding(Status.PASSED, f"at {', '.join(f'{each:g}' for each in self.firsts)} s")


class Reaction(Judge):
    """Every rise of the trigger must be answered in time."""

    needs, takes = ("response",), ("within", "trigger")
    is_kept_up = False

    def prepare(self) -> str:
        spec = self.spec
        self.answer = self.condition("response")
        self.trigger = self.condition("trigger") if spec.trigger else None
        self.limit = math.inf if spec.within is None else spec.within
        self.was_triggered, self.slowest = False, -math.inf
        self.asked: float | None = None
        within = "" if spec.within is None else f" within {spec.within:g} s"
        return f"{spec.response}{within}" + (f" after {spec.trigger}" if spec.trigger else "")

    def take(self, time: Floats, columns: Columns) -> None:
        on = column(self.trigger, time, columns) if self.trigger else np.ones(len(time), np.bool_)
        asked = time[on & ~np.concatenate([[self.was_triggered], on[:-1]])]
        self.was_triggered = bool(on[-1])
        if self.asked is not None:
            asked = np.concatenate([[self.asked], asked])
        answers = np.append(time[column(self.answer, time, columns)], math.inf)
        waits = answers[np.searchsorted(answers, asked)] - asked
        self.slowest = waits[waits < math.inf].max(initial=self.slowest)
        self.asked = next(iter(asked[waits == math.inf]), None)

    def decided(self) -> tuple[bool, float] | None:
        waited = max(self.slowest, -math.inf if self.asked is None else self.end - self.asked)
        if at_most(waited, self.limit, "s", "").status is Status.FAILED:
            return False, self.end if self.trigger else self.begin + self.limit
        if self.trigger or self.slowest < 0.0:
            return None
        return True, self.begin + float(self.slowest)

    def finding(self) -> Finding:
        if self.asked is not None:
            if self.end - self.asked < self.limit < math.inf and self.slowest <= self.limit:
                raise Undecided(f"the run ended {self.end - self.asked:g} s after it was due")
            return Finding(Status.FAILED, f"it had not come by {self.end:g} s")
        if self.slowest < 0.0:
            raise Undecided(f"its trigger, {self.spec.trigger}, never came")
        text = f"came after {self.slowest:.4g} s" if self.slowest else "it was so from the outset"
        found = at_most(float(self.slowest), self.limit, "s", text)
        return found if self.limit < math.inf else found._replace(margin=None)
