"""The options that several commands share."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ssconv.core.errors import InputError, within
from ssconv.core.options import CHOICES, READ_FORMATS, WRITE_FORMATS

if TYPE_CHECKING:
    from ssconv.files.reading import Reading
    from ssconv.files.source import Hints

Decorator = Callable[[Any], Any]

FILE = click.Path(path_type=Path, allow_dash=True, readable=False)


class Parsed(click.ParamType):
    """A value read by one of the parsers in `files.numbers`, as it would be in a file."""

    def __init__(self, name: str, parser: str, many: bool = False) -> None:
        self.name, self._parser, self._many = name, parser, many

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from ssconv.files import numbers

        parse = getattr(numbers, self._parser)
        with within(param.opts[0] if param else self.name):
            return [parse(item) for item in value.strip("[] ").split(",")] if self._many else parse(value)


HERTZ = Parsed("HZ", "parse_frequency")
DECIBELS = Parsed("DB", "parse_decibels")
REAL = Parsed("X", "parse_real")


def together(*options: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def one_of(*values: Any) -> click.Choice[Any]:
    return click.Choice(values, case_sensitive=False)


def _choice(*flags: str, help: str, metavar: str | None = None) -> Decorator:
    key = flags[0].removeprefix("--").replace("-", "_")
    return click.option(*flags, key, type=one_of(*CHOICES[key]), help=help, metavar=metavar)


def _switch(flag: str, help: str) -> Decorator:
    """None unless it is given, so that it overrides a file's key only then."""
    return click.option(flag, is_flag=True, default=None, help=help)


reading = together(
    click.option(
        "--from",
        "from_format",
        type=one_of(*READ_FORMATS),
        metavar="FORMAT",
        help=f"The file's format, if its content does not show it: {', '.join(READ_FORMATS)}.",
    ),
    click.option("--fs", type=HERTZ, help="The sample rate."),
    click.option("--analog", "--analogue", "analog", is_flag=True, help="The filter is in s, not in z."),
    click.option(
        "--feedback-sign", type=one_of("standard", "negated"), help="negated: the file holds -a1, -a2."
    ),
    click.option("--post-shift", type=int, metavar="N", help="Of an integer table, as in CMSIS-DSP."),
    click.option("--layout", type=one_of("sos", "tf"), help="What bare rows of numbers are."),
    click.option("--select", metavar="NAME", help="Which of several filters in the file."),
    click.option("--decimal", type=one_of("point", "comma"), help="The file's decimal mark."),
)

writing = together(
    click.option(
        "-o", "--output", type=FILE, metavar="FILE", help="Save the filter, in the format of the extension."
    ),
    click.option(
        "--format",
        "output_format",
        type=one_of(*WRITE_FORMATS, "csv"),
        metavar="FORMAT",
        help=f"Write it as {', '.join(WRITE_FORMATS)}.",
    ),
    click.option("-q", "--quiet", is_flag=True, help="Print no tables."),
)

implementation = together(
    _choice("--precision", metavar="P", help="f64, f32, or q7 to q31."),
    _choice(
        "--structure",
        metavar="S",
        help=f"{', '.join(CHOICES['structure'])}. Default: the file's own, else auto.",
    ),
    _switch("--delta/--no-delta", "Store A - I, so that poles near 1 keep their digits."),
    _switch("--error-feedback/--no-error-feedback", "Carry what rounding drops into the next sum."),
    _switch("--full-feedback/--no-full-feedback", "Error feedback through every coefficient of a loop."),
    _choice("--scaling", help="Default: l1 in fixed point, none in floats."),
    _choice("--rounding", help="Default: nearest."),
    _choice("--overflow", help="Default: saturate."),
    _choice("--quantise", "--quantize", help="Default: all."),
    _choice("--accumulator", help="Bits. Default: 64."),
    click.option("--headroom", type=DECIBELS, help="How far the input stays below full scale. Default: 0."),
    _choice("--pairing", help="Which poles choose their zeros first: the sharpest, or the reverse."),
    _choice("--section-order", help="Default: quietest."),
)

gates = together(
    click.option("--min-snr", "min_snr_db", type=DECIBELS, help="Fail if the measured SNR is lower."),
    click.option(
        "--max-deviation", "max_deviation_db", type=DECIBELS, help="Fail if the passband moves by more."
    ),
    click.option(
        "--mask-tolerance", "mask_tolerance_db", type=DECIBELS, help="Fail if the mask is missed by more."
    ),
    _switch("--no-overflow", "Fail if a node overflows or the output clips."),
    _switch("--no-limit-cycles", "Fail unless limit cycles are proved impossible."),
    _switch("--allow-marginal", "Let a pole on the unit circle pass."),
)

file_argument = click.argument("file", type=FILE, required=False)


def take_hints(options: dict[str, Any]) -> "Hints":
    """Remove the reading options from a command's keywords."""
    from ssconv.files.source import Hints

    keys = ("from_format", "fs", "analog", "feedback_sign", "post_shift", "layout", "select", "decimal")
    return Hints(*(options.pop(key) for key in keys))


def read_filter(file: Path | None, hints: "Hints") -> "Reading":
    from ssconv.files.reading import read_file, read_stream

    if file is not None and str(file) != "-":
        return read_file(file, hints)
    if (
        sys.stdin is not None
        and not sys.stdin.isatty()
        and (reading := read_stream(sys.stdin.buffer, "standard input", hints))
    ):
        return reading
    command = click.get_current_context().info_name
    raise InputError(
        f"no filter was given; name a file, `ssconv {command} FILE`, or pipe one in, "
        f"`ssconv design FILE | ssconv {command}`"
    )
