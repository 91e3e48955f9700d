"""Requests that the OpenAPI page offers for the first-orbit routes. Those that name an object work on the demo."""

from app.api.parameters import examples
from app.compute.earth.instant import Instant

# Surnin 1968, table 2: hours of UT, elevation and azimuth. The paper's sidereal time is that of this day.
_DAY = Instant.parse("1965-08-23T00:00:00Z")
_POINTINGS = [
    (14.76447, 21.1, 125.8), (14.76537, 21.4, 125.3), (14.76650, 21.7, 124.7), (14.76755, 21.9, 124.1),
    (14.76861, 22.2, 123.5), (16.55379, 24.0, 206.4), (16.55492, 24.5, 206.5), (16.55549, 24.8, 206.6),
    (16.55677, 25.4, 206.8), (16.55800, 25.9, 207.0), (16.56773, 30.6, 208.9), (16.56831, 30.9, 209.0),
    (16.56897, 31.3, 209.2), (16.56984, 31.7, 209.3), (16.57107, 32.4, 209.6), (16.63080, 72.0, 289.0),
    (16.63124, 72.0, 290.6), (16.63167, 71.9, 292.3), (16.63203, 71.9, 293.9), (16.63239, 71.8, 295.2),
    (16.70345, 25.7, 6.8), (16.70429, 25.4, 6.9), (16.70513, 25.0, 7.1), (16.70600, 24.6, 7.2), (16.70711, 24.2, 7.4),
]  # fmt: skip
CIRCULAR = examples(
    {
        "Table 2 of the paper": {
            "elevation_deg": 25,
            "stations": [{"code": "paper", "latitude_deg": 54.997, "longitude_deg": 83.235, "height_m": 200}],
            "observations": [
                {"station": "paper", "time": str(_DAY + 3600 * hours), "elevation_deg": up, "azimuth_deg": azimuth}
                for hours, up, azimuth in _POINTINGS
            ],
        }
    }
)

_NOON = "2026-03-21T12:00:00Z"
_FIRST, _LAST = {"position_m": [40e6, 20e6, 0]}, {"position_m": [-20e6, 0, 20e6]}
STATE = examples({"A low orbit": {"epoch": _NOON, "position_m": [7e6, 0, 0], "velocity_m_s": [0, 4_700, 5_950]}})
THREE_POSITIONS = examples(
    {
        "Posted positions": {"positions": [_FIRST, {"time": _NOON, "position_m": [20e6, 20e6, 20e6]}, _LAST]},
        "A stored radar pass": {"object": "simulated-leo"},
    }
)
TWO_POSITIONS = examples(
    {
        "Posted positions": {"positions": [_FIRST | {"time": _NOON}, _LAST | {"time": "2026-03-21T17:31:15.110109Z"}]},
        "Stored radar passes": {"object": "simulated-leo", "stop": "2026-03-20T08:00:00Z"},
    }
)
THREE_DIRECTIONS = examples({"A stored pass": {"object": "simulated-sphere"}})
RADAR = examples({"Stored passes": {"object": "simulated-leo"}})
GEOSTATIONARY = examples(
    {
        "Three stored directions": {
            "object": "simulated-geo",
            "start": "2026-03-20T21:00:00Z",
            "stop": "2026-03-20T21:40:00Z",
        }
    }
)
