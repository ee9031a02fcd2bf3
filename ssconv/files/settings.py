"""What travels beside a filter in its file: the mask, the implementation and the gates."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ssconv.core.errors import InputError, within
from ssconv.core.filter import Band
from ssconv.core.options import CHOICES, Implementation, Requirements
from ssconv.files.fields import Fields
from ssconv.files.numbers import parse_decibels, parse_frequency, parse_whole

MAX_BANDS = 1000

_PRECISION_ALIASES = {"float32": "f32", "float": "f32", "single": "f32", "float64": "f64", "double": "f64"}


def read_mask(
    bands: Any, unit: float, top: float, rate_changed: bool, decimal: str | None
) -> tuple[Band, ...]:
    bands = [bands] if isinstance(bands, Mapping) else bands
    if not isinstance(bands, list | tuple) or len(bands) > MAX_BANDS:
        raise InputError(
            f"it must be a list of at most {MAX_BANDS} bands such as {{from: 0, to: 100, min_db: -1}}"
        )
    mask = []
    for number, keys in enumerate(bands, 1):
        with within(f"band {number}"):
            given = Fields(
                keys, ("from", "to", "min_db", "max_db"), {"min": "min_db", "max": "max_db"}, decimal
            )
            start = (given.number("from", parse_frequency) or 0.0) * unit
            stop = given.number(
                "to",
                lambda value, mark: (
                    None if str(value).lower() in ("inf", ".inf") else parse_frequency(value, mark)
                ),
            )
            band = Band(
                start,
                max(top, start) if stop is None else stop * unit,
                given.number("min_db", parse_decibels),
                given.number("max_db", parse_decibels),
            )
        if not rate_changed or band.start < top:
            mask.append(replace(band, stop=min(band.stop, top)) if rate_changed else band)
    return tuple(mask)


def read_implementation(keys: Any, decimal: str | None) -> Implementation:
    given = Fields(
        keys,
        Implementation.__dataclass_fields__,
        {"quantize": "quantise", "headroom_db": "headroom"},
        decimal,
    )

    def nudges(pairs: Any) -> tuple[tuple[int, int], ...]:
        if not isinstance(pairs, list | tuple) or not all(
            isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
        ):
            raise InputError("it must be a list of pairs [coefficient, steps], as `search` writes it")
        return tuple((parse_whole(index), parse_whole(steps)) for index, steps in pairs)

    return Implementation(
        **{
            key: given.choice(key, allowed, _PRECISION_ALIASES if key == "precision" else None)
            for key, allowed in CHOICES.items()
        },
        delta=given.flag("delta"),
        error_feedback=given.flag("error_feedback"),
        full_feedback=given.flag("full_feedback"),
        headroom=given.number("headroom", parse_decibels),
        post_shift=given.number("post_shift", parse_whole),
        nudges=given.read("nudges", nudges) or None,
    )


def read_requirements(keys: Any, decimal: str | None) -> Requirements:
    names = Requirements.__dataclass_fields__
    given = Fields(keys, names, {name.removesuffix("_db"): name for name in names}, decimal)
    values: dict[str, Any] = {
        name: given.number(name, parse_decibels) if name.endswith("_db") else given.flag(name)
        for name in names
    }
    return Requirements(**values)
