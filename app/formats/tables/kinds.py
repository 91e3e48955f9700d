"""Whether titles head a table of observations or one of stations. Each score is a `grid.Score`."""

from collections.abc import Sequence

from app.formats.records import MEASUREMENTS
from app.formats.tables.titles import title_of

TIMES = {"time", "date", "jd", "mjd", "unix", "year"}


def observation_score(titles: Sequence[str]) -> int:
    """Observations may give their station's latitude. A list of stations may have dates or ranges, but hardly both."""
    known = [title.quantity for title in map(title_of, titles) if title.quantity and not title.unknown]
    measured = set(known) & set(MEASUREMENTS) - {"elevation_deg"}
    if "latitude_deg" in known:
        return len(known) if TIMES & set(known) and (measured or {"object", "number"} & set(known)) else 0
    return len(known) if measured and len(known) > 1 else 0


def station_score(titles: Sequence[str]) -> int:
    known = [title.quantity for title in map(title_of, titles) if title.quantity]
    return len(known) if "latitude_deg" in known and len(known) > 1 and not observation_score(titles) else 0
