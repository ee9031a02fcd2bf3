"""CSV, TSV and typed text: tables of numbers, and labelled lists."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ssconv.core.errors import InputError, shown, within
from ssconv.files.cells import (
    Row,
    bracketed_rows,
    is_numeric,
    parse_row,
    split_cells,
    uses_decimal_comma,
    without_wrappers,
)
from ssconv.files.layouts import SECTION_COLUMNS, from_stages, from_table, is_header, with_gains
from ssconv.files.numbers import format_number, try_number, with_plain_minus
from ssconv.files.source import Document, Hints
from ssconv.files.variables import RATE_NAMES, from_variables, role_of
from ssconv.files.yaml_json import parse_json

_COMMENT = re.compile(r"(?:^|(?<=[\s;,]))(?:#(?![\d,;\t]|VALUE|DIV|N/A|REF|NAME|NUM)|%|//)")
_LABEL = re.compile(r"""[\s,;]*["']?([^\W\d][\w ()#./-]{0,60}?)["']?\s*[:=]""")
_BARE_LABEL = re.compile(r"""[\s,;]*["']?([^\W\d]\w{0,40})["']?(?:\s*[,;]|\s|$)""")
_SECTION_LABEL = re.compile(
    r"""[\s,;]*["']?(?:section|stage|biquad|row|sec)[ _#]*\d+["']?\s*[:=,;\s]""", re.IGNORECASE
)
_OWN_COMMENT = re.compile(
    r"^# (ssconv|name|fs|analog|mask|implementation|require): (.*?)[,;\t ]*$", re.MULTILINE
)
# Facts about a design that a title may state, and that its coefficients do not need.
_DESCRIPTIVE = re.compile(
    r"order|section|stage|^n$|freq|cut|^f\w{0,4}$|ripple|atten|^q$|date|version|length|taps|bits|^[ra][ps]$"
)
MAX_LINES = 100_000


@dataclass
class _Block:
    line: int
    label: str | None
    rows: list[str] = field(default_factory=list)
    is_open: bool = False  # a label alone on its line takes the rows below it


def read_text(text: str, hints: Hints) -> Document:
    blocks, header, shared = _blocks(text)
    if _OWN_COMMENT.match(text):
        shared |= {key: parse_json(value) for key, value in _OWN_COMMENT.findall(text)}
    if not blocks:
        raise InputError(
            "no filter was found in it; allowed: YAML or JSON keys, rows of numbers, or lists such as b = [1, 2]"
        )
    comma = uses_decimal_comma((row for block in blocks for row in block.rows), hints.decimal)
    table: list[Row] = []
    labelled: list[tuple[_Block, Any]] = []
    for block in blocks:
        with within(f"line {block.line}"):
            rows = [parse_row(row, comma) for row in block.rows]
            if block.label is None:
                table += rows
            else:
                labelled.append((block, _value(block, rows)))
    document = _from_labels(labelled, hints) if not table else _from_rows(table, header, labelled, hints)
    return Document({**document.keys, **shared}, document.sign, document.notes + ["decimal commas"] * comma)


def write_text(keys: dict[str, Any]) -> str:
    """Sections, or b and a. Everything else goes into comments, which spreadsheets and NumPy pass over."""
    if "sos" not in keys and "b" not in keys:
        raise InputError("CSV holds sections or b and a; add --to sos, or write .yaml, .json, .mat or .npz")
    lines = []
    for key, value in keys.items():
        if key not in ("sos", "gain", "b", "a"):
            # A separator in a name could start a new cell, and that cell a formula.
            written = json.dumps(value)
            lines.append(
                f"# {key}: "
                + (written.replace(",", r"\u002c").replace(";", r"\u003b") if key == "name" else written)
            )
    lines += [f"# {','.join(SECTION_COLUMNS)}"] * ("sos" in keys)
    lines += [",".join(map(format_number, row)) for row in keys.get("sos", [])]
    lines += [",".join([key, *map(format_number, keys[key])]) for key in ("b", "a") if key in keys]
    lines += [f"gain,{format_number(keys['gain'])}"] if "gain" in keys else []
    return "\n".join(lines) + "\n"


def _logical_lines(text: str) -> Iterator[tuple[int, str, str]]:
    """Number, content and comment. A bracket that opens a list keeps it going over line ends."""
    lines = with_plain_minus(text).split("\n")
    if len(lines) > MAX_LINES:
        raise InputError(f"it has {len(lines)} lines; the limit for a table is {MAX_LINES}")
    pending: list[str] = []
    depth = 0
    for number, line in enumerate(lines, 1):
        mark = _COMMENT.search(line)
        content, comment = (line[: mark.start()], line[mark.end() :]) if mark else (line, "")
        pending.append(content)
        depth += sum(map(content.count, "[{")) - sum(map(content.count, "]}"))
        if depth <= 0 or number == len(lines):
            # MATLAB allows `b = [1 2]; a = [1 3];` on one line.
            for statement in re.split(
                r"(?<=[\])])[;, ]+(?=[A-Za-z]\w{0,40} ?[=:])(?!dtype)", "\n".join(pending)
            ):
                yield number - len(pending) + 1, statement, comment
            pending, depth = [], 0


def _blocks(text: str) -> tuple[list[_Block], list[str] | None, dict[str, Any]]:
    blocks: list[_Block] = []
    header, shared = None, {}
    for number, line, comment in _logical_lines(text):
        names = [
            cell.lower().replace("_", "")
            for cell in split_cells((line if line.strip() else comment)[:400], False)
        ]
        if is_header(names):
            if header not in (None, names):
                raise InputError(
                    f"line {number}: a second, different header begins another table; keep one filter to a file"
                )
            header = names
        elif line.strip(" \t,;\"'"):
            with within(f"line {number}"):
                _add_line(blocks, shared, number, line)
    return [block for block in blocks if block.rows or not block.is_open], header, shared


def _add_line(blocks: list[_Block], shared: dict[str, Any], number: int, line: str) -> None:
    label, rest = _split_label(line)
    if label is not None and label.lower() in (*RATE_NAMES, "sample_rate_hz", "fs_hz"):
        if "fs" in shared:
            raise InputError("the sample rate is given twice")
        shared["fs"] = rest.strip(" \t,;\"'")
        return
    role = role_of(label) if label is not None else None
    known = label if role else None
    rest = without_wrappers(rest)
    if rest.lstrip().startswith("[") and (known or re.match(r"[\s\[]*[+-]?\.?\d[\d.,eE+-]*[\s,;\]]", rest)):
        is_vector = role is None or (role[0] not in ("sos", "c", "d") and label not in ("A", "B"))
        rows = bracketed_rows(
            rest,
            is_vector and not re.match(r"\s*\[\s*(?:\S+[ \t]+){5}\S+[ \t]*\n", rest if role is None else ""),
        )
    elif is_numeric(rest):
        rows = [rest]
    elif known and not rest.strip(" \t,;"):
        blocks.append(_Block(number, known, is_open=True))
        return
    else:
        check_is_prose(rest if known else line, known)
        return
    if label is not None and not known:
        is_single = (
            len(rows) == 1
            and len(re.findall(r"[^\s;]+", rows[0].strip(" \t,;"))) == 1
            and rows[0].strip(" \t,;").count(",") < 2
        )
        if is_single and _DESCRIPTIVE.search(label.lower()):
            return
        if is_single or (
            re.search(r"\d", label) is None
            and label.lower() not in ("coeffs", "coefficients", "coefs", "ans")
        ):
            raise InputError(
                f"the numbers labelled {shown(label)} would be skipped; allowed labels: b, a, sos, gain, z, p, k, A, B, C, D, fs"
            )
    if known or not blocks or not blocks[-1].is_open:
        blocks.append(_Block(number, known))
    blocks[-1].rows += rows


def _split_label(line: str) -> tuple[str | None, str]:
    if match := _SECTION_LABEL.match(line):
        return (
            _split_label(line[match.end() :]) if not _SECTION_LABEL.match(line, match.end()) else (None, line)
        )
    match = _LABEL.match(line)
    if (
        not match
        and (bare := _BARE_LABEL.match(line))
        and (role_of(bare[1]) or bare[1].lower() in RATE_NAMES)
    ):
        # Without a colon, only numbers show that `A` is a label and not the first word of a title.
        follows = line[bare.end() :].strip(" \t,;\"'")
        match = (
            bare if not follows or re.match(r"[\[+-]?\.?\d[\d.,eE+/-]*(?:[\s,;\]\"']|$)", follows) else None
        )
    if not match:
        return None, line
    label = re.sub(r"\s+", "_", re.sub(r"\(.*?\)|\bcoeff\w*(?<=\w\w)$", "", match[1]).strip() or match[1])
    return label, line[match.end() :]


def check_is_prose(line: str, label: str | None) -> None:
    """A title is passed over. A damaged row of numbers is not."""
    cells = [
        cell
        for cell in split_cells(without_wrappers(line).replace("[", " ").replace("]", " "), False)
        if cell
    ]
    words = [cell for cell in cells if try_number(cell) is None]
    starts_as_number = (
        len(cells) <= 2
        and re.match(r"[+-]?\d*[.,]\d|#[A-Z]", line.strip())
        and not re.fullmatch(r"\d+\.\d+\.\d+", cells[0])
    )
    numbers = len(cells) - len(words)
    if words and (starts_as_number or numbers > len(words) or (label and numbers)):
        raise InputError(
            f"{shown(words[0])} is not a number, and its row would be skipped; mend it, or make it a # comment"
        )


def _value(block: _Block, rows: list[Row]) -> Any:
    rows = [row[next((index for index, cell in enumerate(row) if cell is not None), 0) :] for row in rows]
    if any(None in row for row in rows):
        raise InputError(f"{block.label} has an empty cell; write 0 if that is meant")
    is_matrix = len({len(row) for row in rows}) == 1 and len(rows) > 1
    role = role_of(str(block.label))
    if not is_matrix and len(rows) > 1 and not (block.is_open and role and role[0] in ("a", "b", "gain")):
        raise InputError(f"the rows of {block.label} are not equally long")
    return rows if is_matrix else [cell for row in rows for cell in row]


def _from_rows(
    table: list[Row], header: list[str] | None, labelled: list[tuple[_Block, Any]], hints: Hints
) -> Document:
    for index, (block, _) in enumerate(labelled):
        if index or (role_of(str(block.label)) or "?")[0] != "gain":
            raise InputError(
                f"line {block.line}: {block.label} stands beside rows with no label, and one of them would be skipped"
            )
    document = from_table(table, hints, header)
    if not labelled:
        return document
    gains = labelled[0][1]
    if "sos" in document.keys and len(gains) > 1:
        return with_gains(document, gains)
    return Document({**document.keys, "gain": gains}, document.sign, document.notes)


def _from_labels(labelled: list[tuple[_Block, Any]], hints: Hints) -> Document:
    labels = [str(block.label) for block, _ in labelled]
    roles = [(role_of(label) or "?")[0] for label in labels]
    if len(set(labels)) == len(labels):
        document = from_variables({label: value for label, (_, value) in zip(labels, labelled)}, hints)
        if ", not " in document.notes[0] and hints.select is None:
            raise InputError(
                f"the numbers labelled {document.notes[0].split(', not ')[1]} would be skipped; remove them"
            )
        return document
    gains = [value for role, (_, value) in zip(roles, labelled) if role == "gain"]
    halves = [(role, value) for role, (_, value) in zip(roles, labelled) if role != "gain"]
    pairs = [dict(halves[index : index + 2]) for index in range(0, len(halves), 2)]
    if len(pairs) < 2 or any(pair.keys() != {"b", "a"} for pair in pairs):
        twice = next(block for index, (block, _) in enumerate(labelled) if block.label in labels[:index])
        raise InputError(
            f"line {twice.line}: {twice.label} is given twice; a cascade needs one b and one a for each stage"
        )
    document = from_stages([(pair["b"], pair["a"]) for pair in pairs])
    if gains and "sos" not in document.keys:
        raise InputError("a gain beside repeated b and a needs three numbers in each; multiply it into one b")
    return with_gains(document, [value for gain in gains for value in gain]) if gains else document
