"""`search`: the cheapest implementation that passes the gates.

Candidates are ranked by predicted SNR, and a winner stands only once a bit-true run and the full audit
agree. Cheapest means the shortest word, then the fewest multiplies, state bits and adds.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ssconv.arithmetic.program import Program
from ssconv.arithmetic.realise import build_program, with_defaults
from ssconv.audit.bench import Bench
from ssconv.audit.cost import Cost, cost_of
from ssconv.audit.findings import Finding, passes
from ssconv.audit.limit_cycles import QUICK_SEARCH, check_limit_cycles
from ssconv.audit.noise import ceiling_db, predict_noise
from ssconv.audit.overflow import check_overflow
from ssconv.audit.properties import properties_of
from ssconv.audit.verdicts import check_gates_apply
from ssconv.core.errors import InputError
from ssconv.core.filter import Filter
from ssconv.core.options import CHOICES, Implementation, stated
from ssconv.structures.catalogue import CATALOGUE, comparable_structures
from ssconv.tasks.nudging import nudged, response_shortfall
from ssconv.tasks.realising import configured
from ssconv.tasks.reporting import Judgement, judge

_PREDICTION_SLACK_DB = 1.5
_NEAR_MISS_DB = 6  # what another section order or scaling may gain
_WITHOUT_GATE_DB = 3  # with no SNR gate, this close to the quietest is good enough
_SHORTLIST = 6
_MAX_CONFIRMATIONS = 12
_MAX_NUDGED = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    asked: Implementation
    program: Program
    cost: Cost
    snr_db: float  # predicted, or measured where the noise model does not apply
    measured: bool
    shortfall_db: float  # by how much the response misses the mask or the deviation gate
    provable: bool  # as far as a quick look at the overflow and limit-cycle gates can tell

    @property
    def is_sound(self) -> bool:
        return self.provable and self.shortfall_db <= 0


@dataclass(frozen=True, eq=False)
class Search:
    filter: Filter  # with the winner, or else the best that was found, as its implementation
    best: Judgement
    findings: list[Finding]
    trade_off: list[Candidate]  # each is quieter than all cheaper ones
    ceiling_db: float
    tried: int

    @property
    def passed(self) -> bool:
        return passes(self.findings)


def search(filter: Filter, *, on_progress: Callable[[str], None] | None = None, **options: Any) -> Search:
    """The keywords are implementation options, which are held fixed, and gates."""
    filter = configured(filter, **options)
    held = filter.implementation
    if held.structure in ("auto", "all"):
        held = replace(held, structure=None)
    check_gates_apply(filter, replace(held, precision=held.precision or "q31"))
    with_defaults(replace(held, precision=held.precision or "q15"))
    if not (held.precision or filter.mask or filter.require.on_implementation):
        raise InputError("search needs something to aim for: a gate such as --min-snr 60, or a --precision")
    bench = Bench(filter)
    explorer = _Explorer(bench, held, on_progress or (lambda _: None))
    best = explorer.best_at(held.precision) if held.precision else explorer.best_of_any_length()
    asked = best.program.options
    # The post-shift follows from the scaling; written down, it would mark a table that is never scaled.
    implementation = replace(asked, post_shift=held.post_shift)
    findings = [
        finding for finding in properties_of(filter).findings if finding.severity == "error"
    ] + best.findings
    return Search(
        replace(filter, implementation=implementation),
        best,
        findings,
        explorer.trade_off(str(asked.precision)),
        ceiling_db(bench, best.program),
        explorer.tried,
    )


class _Explorer:
    def __init__(self, bench: Bench, held: Implementation, progress: Callable[[str], None]) -> None:
        self.bench, self.held, self.progress, self.require = bench, held, progress, bench.filter.require
        self.candidates: dict[Implementation, Candidate | None] = {}
        self.judged: dict[Implementation, Judgement] = {}
        self.first_error: InputError | None = None

    @property
    def tried(self) -> int:
        return len(self.candidates)

    def best_of_any_length(self) -> Judgement:
        """Bisect with the few quietest candidates, then search in full from there."""
        longest = 15 if self.held.accumulator == 32 else 31
        shortlist = sorted(
            self._rated(self._basic(f"q{longest}")), key=lambda each: (not each.is_sound, -each.snr_db)
        )[:_SHORTLIST]
        low, high = 7, longest
        while low < high:
            middle = (low + high) // 2
            rated = self._rated(replace(each.asked, precision=f"q{middle}") for each in shortlist)
            reachable = any(
                each.is_sound and each.snr_db >= self._target(rated) - _PREDICTION_SLACK_DB for each in rated
            )
            low, high = (low, middle) if reachable else (middle + 1, high)
        for fraction in range(low, longest + 1):
            best = self.best_at(f"q{fraction}")
            if passes(best.findings):
                break
        return best

    def best_at(self, precision: str) -> Judgement:
        pool = self._rated(self._basic(precision))
        if not pool:
            raise self.first_error or InputError("no structure can take these options")
        target = self._target(pool)
        winner = self._confirmed(pool, target)
        promising = [
            each
            for each in pool
            if each.snr_db >= min(target, max(other.snr_db for other in pool)) - _NEAR_MISS_DB
        ]
        promising = sorted(
            (each for each in promising if not winner or each.cost < winner.audit.cost),
            key=lambda each: -each.snr_db,
        )[:_SHORTLIST]
        pool += self._rated(asked for each in promising for asked in self._reordered(each.asked))
        winner = self._confirmed(pool, target) or winner
        if not winner:
            near = sorted(
                (
                    each
                    for each in pool
                    if each.provable and not each.is_sound and each.snr_db >= target - _NEAR_MISS_DB
                ),
                key=lambda each: each.shortfall_db,
            )
            pool += self._rated(
                nudged(self.bench, each.asked) for each in near[:_MAX_NUDGED] if not self.held.nudges
            )
            winner = self._confirmed(pool, target)
        if not winner:  # last, since only l1 rules out overflow, and the other roundings are seldom quieter
            quietest = sorted(pool, key=lambda each: (not each.is_sound, -each.snr_db))[:_MAX_NUDGED]
            pool += self._rated(asked for each in quietest for asked in self._riskier(each.asked))
            winner = self._confirmed(pool, target)
        return winner or self._judge(max(pool, key=lambda each: (each.is_sound, each.snr_db)))

    def trade_off(self, precision: str) -> list[Candidate]:
        front: list[Candidate] = []
        sound = [
            each
            for each in self.candidates.values()
            if each and each.is_sound and each.asked.precision == precision
        ]
        for each in sorted(sound, key=lambda each: (each.cost, -each.snr_db)):
            if each.snr_db > (front[-1].snr_db + 0.1 if front else 0):
                front.append(each)
        return front

    def _target(self, pool: list[Candidate]) -> float:
        if self.require.min_snr_db is not None:
            return self.require.min_snr_db
        return max([0, *(each.snr_db - _WITHOUT_GATE_DB for each in pool if each.is_sound)])

    def _varied(self, base: Implementation, **choices: Iterable[Any]) -> Iterator[Implementation]:
        free = {key: values for key, values in choices.items() if key not in stated(self.held)}
        return (replace(base, **dict(zip(free, values))) for values in itertools.product(*free.values()))

    def _basic(self, precision: str) -> Iterator[Implementation]:
        base = replace(self.held, precision=precision)
        # Error feedback keeps a residue for ever, and rounding toward zero is what ends a cycle.
        quiet = base.fixed_point and self.require.no_limit_cycles
        feedback = (False, True) if base.fixed_point and not quiet else (False,)
        roundings = (None, "zero") if quiet else (None,)
        return self._varied(
            base,
            structure=comparable_structures(self.bench.form),
            delta=(False, True),
            error_feedback=feedback,
            rounding=roundings,
        )

    def _reordered(self, base: Implementation) -> Iterator[Implementation]:
        if CATALOGUE[str(base.structure)].has_sections:
            yield from self._varied(base, pairing=CHOICES["pairing"], section_order=CHOICES["section_order"])

    def _riskier(self, base: Implementation) -> Iterator[Implementation]:
        if base.fixed_point:
            yield from self._varied(base, scaling=("linf", "l2", "none"))
            yield from self._varied(base, rounding=("even", "floor"))

    def _rated(self, wanted: Iterable[Implementation]) -> list[Candidate]:
        rated = []
        for asked in wanted:
            if asked not in self.candidates:
                self.progress(f"{asked.structure} in {asked.precision}")
                self.candidates[asked] = self._rate(asked)
            if candidate := self.candidates[asked]:
                rated.append(candidate)
        return rated

    def _rate(self, asked: Implementation) -> Candidate | None:
        try:
            program = build_program(self.bench.form, asked)
        except InputError as error:
            self.first_error = self.first_error or error
            return None
        if not program.stability.acceptable(self.require.allow_marginal):
            return Candidate(asked, program, cost_of(program), -math.inf, False, math.inf, False)
        snr = predict_noise(program, self.bench).snr_db
        if measured := math.isnan(snr):
            snr = self.bench.standard_runs([program])[0].snr_db
        overflow = check_overflow(program)
        # Where l1 is the scaling, a candidate that it cannot protect is not worth shipping.
        provable = not (
            overflow.at_risk
            and program.options.scaling == "l1"
            and program.stability.stable
            and not self.held.structure
        )
        if self.require.no_overflow:
            provable = not (overflow.at_risk or overflow.clipping)
        if self.require.no_limit_cycles and provable:
            provable = check_limit_cycles(program, 10 * QUICK_SEARCH).verdict == "impossible"
        return Candidate(
            asked,
            program,
            cost_of(program),
            -math.inf if math.isnan(snr) else snr,
            measured,
            response_shortfall(self.bench, program),
            provable,
        )

    def _confirmed(self, pool: list[Candidate], target: float) -> Judgement | None:
        slack = 0 if self.require.min_snr_db is None else _PREDICTION_SLACK_DB
        hopeful = [
            each for each in pool if each.is_sound and each.snr_db >= target - (0 if each.measured else slack)
        ]
        for candidate in sorted(hopeful, key=lambda each: (each.cost, -each.snr_db))[:_MAX_CONFIRMATIONS]:
            verdict = self._judge(candidate)
            if passes(verdict.findings):
                return verdict
        return None

    def _judge(self, candidate: Candidate) -> Judgement:
        if candidate.asked not in self.judged:
            self.progress(f"auditing {candidate.asked.structure} in {candidate.asked.precision}")
            self.judged[candidate.asked] = judge(self.bench, candidate.program)
        return self.judged[candidate.asked]
