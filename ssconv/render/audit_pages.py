"""Tables about implementations: a report, a simulation and a search."""

import math
from collections.abc import Sequence

from ssconv.arithmetic.computation import sample_word
from ssconv.audit import wording
from ssconv.audit.implementation import Audit
from ssconv.audit.measure import Measurement
from ssconv.core.filter import Filter
from ssconv.core.mask import MaskCheck
from ssconv.core.options import Implementation
from ssconv.core.stability import Stability
from ssconv.render.filter_pages import filter_facts, numbers_text, poles_page, roots_text
from ssconv.render.page import (
    Cell,
    Page,
    Paragraph,
    Table,
    Toned,
    complex_figure,
    figure,
    findings_page,
    shortened,
    toned,
    verdict,
)
from ssconv.render.sketch import sketch
from ssconv.tasks.reporting import Report
from ssconv.tasks.searching import Search
from ssconv.tasks.simulating import Simulation


def report_page(report: Report) -> Page:
    filter, properties, reduction = report.filter, report.properties, report.properties.reduction
    facts = filter_facts(filter)
    if properties.mask:
        facts.append(("Mask", _mask_cell(filter, properties.mask)))
    reach = f"{'' if reduction.controllable else 'not '}controllable, {'' if reduction.observable else 'not '}observable"
    facts.append(("States", f"{reach}, minimal order {reduction.minimal_order}"))
    page: Page = [Table("Filter", facts), *poles_page(filter), *_modes_page(report), *_paths_page(report)]
    if properties.stability.verdict != "unstable":
        page.append(sketch(filter))
    if report.judged:
        page.append(audit_table(filter, report.implementations[0]))
    elif report.implementations:
        page += _survey_page(report)
    page += findings_page(report.findings)
    return [*page, *([Paragraph(report.advice)] if report.advice else []), Paragraph(verdict(report.passed))]


def _mask_cell(filter: Filter, check: MaskCheck) -> Cell:
    margin = round(check.margin_db, 6) + 0.0
    text = f"margin {margin:.3g} dB at {wording.frequency(filter, check.frequency)}, tolerance {check.tolerance_db:g} dB"
    return Toned(f"met: {text}", "good") if check.met else Toned(f"missed: {text}", "bad")


def _modes_page(report: Report) -> Page:
    modes = report.properties.reduction.modes
    if all(count == mode.order for mode in modes for count in (*mode.reached_by_input, *mode.seen_by_output)):
        return []

    def channels(counts: list[int], order: int) -> Cell:
        names = [
            f"{number}" + (f" ({count} of {order})" if count < order else "")
            for number, count in enumerate(counts, 1)
            if count
        ]
        return wording.listed(names, 8) or Toned("none", "warning")

    rows: list[Sequence[Cell]] = [
        [
            complex_figure(mode.poles[0], 6),
            str(mode.order),
            channels(mode.reached_by_input, mode.order),
            channels(mode.seen_by_output, mode.order),
        ]
        for mode in modes
    ]
    return [Table("Modes", shortened(rows), ["Pole", "States", "Driven by input", "Seen at output"])]


def _paths_page(report: Report) -> Page:
    rows: list[Sequence[Cell]] = []
    for path in report.paths:
        rows.append(
            (
                f"{path.output},{path.input}",
                f"zeros {roots_text(path.roots.zeros)}; gain {path.roots.gain:.6g}",
            )
        )
        rows += [("", f"b = {numbers_text(path.polynomials.b, 6)}")] if path.polynomials else []
        rows.append(("", f"Markov parameters {numbers_text(path.markov, 6)}"))
    if report.paths and (shared := report.paths[0].polynomials):
        rows.append(("all", f"a = {numbers_text(shared.a, 6)}"))
    return [Table("Paths, as OUT,IN", shortened(rows, 49))] if len(report.paths) > 1 else []


def _short_variant(options: Implementation) -> str:
    return str(options.structure) + " +d" * bool(options.delta) + " +ef" * bool(options.error_feedback)


def _outcome(stability: Stability, run: Measurement, meets_mask: bool | None = None) -> Cell:
    if stability.verdict != "stable":
        return toned(stability.verdict) if stability.verdict != "unstable" else Toned("UNSTABLE", "bad")
    if run.diverged:
        return Toned("DIVERGED", "bad")
    if run.snr_db < 6:
        return Toned("drowned", "bad")
    return Toned("misses mask", "warning") if meets_mask is False else Toned("ok", "good")


def _snr(run: Measurement) -> str:
    return "exact" if run.snr_db == math.inf else figure(run.snr_db)


def _options_note(options: Sequence[Implementation]) -> Paragraph:
    """The options in force, which differ only between floats, fixed point and CMSIS-DSP's own rules."""
    kinds: dict[str, str] = {}
    for each in sorted(options, key=lambda each: each.scaling == "none"):
        kind = "cmsis" if each.post_shift is not None else "fixed point" if each.fixed_point else "floats"
        kinds.setdefault(kind, " ".join(wording.other_flags(each)))
    legend = (
        " +d is --delta and +ef is --error-feedback."
        if any(each.delta or each.error_feedback for each in options)
        else ""
    )
    return Paragraph(" ".join(f"In {kind}: {flags}." for kind, flags in kinds.items()) + legend)


def _survey_page(report: Report) -> Page:
    audits = report.implementations + report.alternatives
    precisions = list(dict.fromkeys(each.options.precision for each in audits))
    rows = [
        [
            str(each.options.precision),
            _short_variant(each.options),
            _outcome(each.stability, each.run, each.meets_mask),
            wording.radius(each.stability.pole_radius or 0),
            "lost"
            if each.deviation_db > 200
            else figure(each.deviation_db, ".2g" if each.deviation_db < 10 else ".0f"),
            _snr(each.run),
        ]
        for each in sorted(audits, key=lambda each: precisions.index(each.options.precision))
    ]
    columns = ["In", "Structure", "Verdict", "Pole radius", "Deviation dB", "SNR dB"]
    return [
        Table("Implementations, measured on uniform noise", rows, columns, 3),
        _options_note([each.options for each in audits]),
    ]


def audit_table(filter: Filter, audit: Audit) -> Table:
    options, proofs, cost = audit.options, audit.proofs, audit.cost
    assert proofs is not None
    noise, overflow, cycles = proofs.noise, proofs.overflow, proofs.limit_cycles
    rows: list[tuple[str, Cell]] = [("Options", wording.flags(options))]
    rows.append(
        ("Stability", toned(audit.stability.verdict, f", {wording.worst_pole(audit.stability)} as stored"))
    )
    rows += [("Mask", _mask_cell(filter, audit.mask))] if audit.mask else []
    rows.append(("Deviation", figure(audit.deviation_db, ".3g", " dB in the passband")))
    predicted = (
        figure(audit.predicted_snr_db, unit=" dB predicted")
        if not math.isnan(audit.predicted_snr_db)
        else "no prediction"
    )
    rows.append(("SNR", f"{_snr(audit.run)}{' dB' * math.isfinite(audit.run.snr_db)} measured, {predicted}"))
    if not math.isnan(noise.coefficient_snr_db):
        rows.append(
            (
                "  from",
                f"coefficients {figure(noise.coefficient_snr_db, unit=' dB')}, round-off {figure(noise.roundoff_snr_db, unit=' dB')}",
            )
        )
    if noise.worst_nodes:
        rows.append(("  noisiest", ", ".join(f"{name} {share:.0%}" for name, share in noise.worst_nodes)))
    if proofs.error_bound < math.inf:
        steps = (
            f" ({wording.upper_bound(proofs.error_bound / sample_word(options).step)} LSB)"
            if options.fixed_point
            else ""
        )
        rows.append(
            (
                "Error bound",
                f"{wording.upper_bound(proofs.error_bound)}{steps} proved, {audit.run.max_error:.3g} measured",
            )
        )
    else:
        rows.append(("Error bound", "unknown"))
    rows.append(
        (
            "Overflow",
            Toned(f"possible at {wording.listed(overflow.at_risk)}", "warning")
            if overflow.at_risk
            else toned("impossible", " inside, proved"),
        )
    )
    rows.append(
        (
            "Clipping",
            Toned("possible at the output", "warning")
            if overflow.clipping
            else toned("impossible", ", proved"),
        )
    )
    rows.append(("Limit cycles", toned(cycles.verdict, f": {cycles.reason}")))
    rows.append(
        (
            "Cost",
            f"{cost.multiplies} multiplies, {cost.adds} adds, {cost.state_bits} state bits, {cost.coefficient_bits} coefficient bits",
        )
    )
    return Table("Implementation", rows)


def simulation_page(result: Simulation) -> Page:
    options = [run.options for run in result.runs]
    facts = [
        ("Input", f"{result.signal}; {result.samples} samples"),
        ("Reference", "a well-conditioned float64 run of the same input"),
    ]
    facts += [("Options", wording.flags(options[0]))] if len(options) == 1 else []
    rows = [
        [
            _short_variant(run.options),
            str(run.options.precision),
            _outcome(run.stability, run.measurement),
            _snr(run.measurement),
            figure(run.measurement.max_error, ".3g"),
            figure(run.measurement.peak, ".4g"),
            str(sum(run.measurement.overflows.values())),
        ]
        for run in result.runs
    ]
    page: Page = [
        Table("Simulation", facts),
        Table(
            "Measured", rows, ["Structure", "In", "Verdict", "SNR dB", "Max error", "Peak", "Overflows"], 3
        ),
    ]
    page += [_options_note(options)] if len(options) > 1 else []
    drifts = [
        [
            _short_variant(run.options),
            figure(run.drift.amplitude_db, "+.3g"),
            figure(run.drift.frequency_ppm, "+.3g"),
        ]
        for run in result.runs
        if run.drift
    ]
    page += (
        [Table("Drift by the end of the run", drifts, ["Structure", "Amplitude dB", "Frequency ppm"], 1)]
        if drifts
        else []
    )
    return [
        *page,
        *findings_page(result.findings),
        *([Paragraph(verdict(result.passed))] if len(options) == 1 else []),
    ]


def search_page(result: Search) -> Page:
    chosen = result.best.program.options
    rows = []
    for candidate in result.trade_off:
        options, cost = candidate.program.options, candidate.cost
        extras = [
            options.section_order,
            "reverse" * (options.pairing == "reverse"),
            "nudged" * bool(options.nudges),
            options.scaling if options.scaling not in ("l1", "none") else "",
        ]
        name = " ".join([_short_variant(options), *filter(None, extras)])
        snr = figure(candidate.snr_db) + (" m" if candidate.measured else " p")
        rows.append(
            [
                Toned(f"{name} <", "good") if options == chosen else name,
                str(cost.multiplies),
                str(cost.adds),
                str(cost.state_bits),
                snr,
            ]
        )
    page: Page = [Table("Filter", filter_facts(result.filter)), *poles_page(result.filter)]
    if rows:
        page.append(
            Table(
                f"Cost against SNR in {chosen.precision}, of {result.tried} tried",
                rows,
                ["Structure", "Multiplies", "Adds", "State bits", "SNR dB"],
                1,
            )
        )
        page.append(Paragraph("p is predicted and m measured. +d is --delta and +ef is --error-feedback."))
    page += [audit_table(result.filter, result.best.audit), *findings_page(result.findings)]
    outcome = "The cheapest that passes is" if result.passed else "Nothing passes. The best that was found is"
    ceiling = f"Rounding only the output to {chosen.precision} gives {figure(result.ceiling_db)} dB: that is the ceiling."
    return [
        *page,
        Paragraph(f"{outcome} {wording.label(chosen)}, at {_snr(result.best.audit.run)} dB. {ceiling}"),
        Paragraph(verdict(result.passed)),
    ]
