"""Newer Earth orientation and space weather than the packages bring."""

import re
from typing import TypeAlias

from app.compute.earth import orientation, space_weather
from app.formats.reading import Format, FormatError, Hints, Reading

Table: TypeAlias = orientation.Bulletin | space_weather.Indices


def _orientation(text: str, hints: Hints) -> Reading[Table]:
    try:
        return Reading.of([orientation.read_bulletin(text)])
    except ValueError as error:
        raise FormatError(f"this is not a sound finals2000A file: {error}") from None


def _weather(text: str, hints: Hints) -> Reading[Table]:
    try:
        return Reading.of([space_weather.read_indices(text)])
    except (ValueError, IndexError, KeyError) as error:
        raise FormatError(f"this is not a sound table of space weather: {error}") from None


ORIENTATION = Format("finals", re.compile(r"^[ \d]{6} \d{5}\.00 [IP] ", re.MULTILINE), _orientation)
WEATHER = Format("cssi", re.compile(r"CssiSpaceWeather|DATE,BSRN"), _weather)
