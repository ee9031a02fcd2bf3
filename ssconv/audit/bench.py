"""What every audit of one filter shares: its reference, and the standard run."""

from collections.abc import Sequence
from functools import cached_property

from ssconv.arithmetic.program import Program, Stream
from ssconv.arithmetic.realise import reference_program
from ssconv.audit.measure import Measurement, Trial, measure
from ssconv.audit.signals import built_in, default_samples
from ssconv.core.filter import Filter
from ssconv.core.model import model_of
from ssconv.core.options import Implementation
from ssconv.core.signal import Signal
from ssconv.structures.catalogue import runnable

NOISE_AMPLITUDE = 0.5


def standard_amplitude(options: Implementation) -> float:
    return min(NOISE_AMPLITUDE, options.input_limit)


class Bench:
    def __init__(self, filter: Filter) -> None:
        self.filter = filter
        self.form = runnable(filter.form)
        self.model = model_of(self.form)
        self.samples = default_samples(self.model)

    @cached_property
    def reference(self) -> Program:
        return reference_program(self.form)

    def noise(self, options: Implementation) -> Signal:
        return built_in("noise", self.samples, self.model.inputs, standard_amplitude(options))

    def standard_runs(self, programs: Sequence[Program], keep_traces: bool = False) -> list[Measurement]:
        """What a plain `simulate` measures, for programs of one precision."""
        if not programs:
            return []
        reference = Stream(self.reference, expected_samples=self.samples).process
        trials = [
            Trial(program, Stream(program, expected_samples=self.samples), reference) for program in programs
        ]
        return measure(trials, self.noise(programs[0].options), programs[0].options, keep_traces=keep_traces)
