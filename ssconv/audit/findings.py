"""A finding: what is wrong or worth knowing, under a code that never changes. docs/findings.md lists them."""

from dataclasses import dataclass

CODES = (
    "unstable", "marginal", "stability-unknown", "estimated", "oscillator", "close-poles", "hidden-modes",
    "complex-output", "mask-missed", "quantised-unstable", "quantised-marginal", "quantised-mask-missed",
    "deviation-too-large", "snr-too-low", "diverged", "run-overflowed", "input-clipped", "short-run",
    "overflow-possible", "output-can-clip", "loose-bound", "no-noise-prediction", "dead-band",
    "limit-cycle", "limit-cycles-unknown", "rescaled", "unscaled", "coefficient-clipped", "burst",
    "structure-skipped", "response-error", "stability-changed", "mask-lost", "states-removed",
    "poles-kept-together", "ill-conditioned-transform", "unreadable",
)  # fmt: skip


@dataclass(frozen=True)
class Finding:
    code: str
    severity: str  # error (it fails the command), warning or info
    message: str  # what was found, and then what to do about it

    def __post_init__(self) -> None:
        assert self.code in CODES


class CheckFailed(Exception):
    """The result failed a check. `findings` says why; `force=True` returns it anyway."""

    def __init__(self, findings: list[Finding]) -> None:
        super().__init__(" ".join(finding.message for finding in findings if finding.severity == "error"))
        self.findings = findings


def passes(findings: list[Finding]) -> bool:
    return all(finding.severity != "error" for finding in findings)


def severity_if(gate: object, otherwise: str = "warning") -> str:
    return "error" if gate else otherwise
