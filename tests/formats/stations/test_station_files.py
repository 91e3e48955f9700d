import json

import pytest

from tests.formats.reading_support import parts, records, refusal

HOME = {"code": "home", "latitude_deg": -32.9, "longitude_deg": -105.5, "height_m": 1524}


@pytest.mark.parametrize(
    "text",
    [
        "Code,Lat,Lon,Alt\nhome,-32.9,-105.5,1524\n",
        "Site,Latitude (S),Longitude (W),Elevation (ft)\nhome,32.9,105.5,5000\n",
        "Station ID;Lat [deg N];Long (west positive);Height [km]\nhome;-32,9;105,5;1,524\n",
        "Code,Lat,N/S,Lon,E/W,Height (m)\nhome,32.9,S,105.5,W,1524\n",
        "Code,Lat,Lon,Height\n,deg S,deg W,ft\nhome,32 54 00,105 30 00,5000\n",
        "Code,Lon (W),Lat,Elev\nhome,105°30'W,32°54'00\" s,5000 ft\n",
        "code lat lon height_m\nhome 32.9 S 105.5 W 1524\n",
        "# Longitudes are west-positive\nCode,Lat,Lon,H (m)\nhome,-32.9,105.5,1524\n",
        "Code,Lat deg,Lat min,Lon,Alt,Min elevation\nhome,-32,54,-105.5,1524,10\n",
        json.dumps(HOME),
        json.dumps({"items": [HOME | {"network": None, "name": None}], "next": None}, indent=1),
    ],
)
def test_a_station_in_any_plain_spelling(text):
    assert records(text) == [pytest.approx(HOME)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Code,Lat,Lon (W),Height (m)\nhome,1,-105.5,0\n", "both a minus sign and the side W"),
        ("Code,Lat,Lon,Elevation (deg)\nhome,1,2,10\n", "the height is missing"),
        ("Code,Geocentric latitude,Lon,Height (m)\nhome,1,2,10\n", "'geocentric'"),
    ],
)
def test_a_doubtful_station_is_refused(text, cause):
    assert cause in refusal(text)


def test_the_titles_of_a_cospar_list_leave_it_one_unless_they_say_otherwise():
    row = "\n43210 AB 32.9 105.5 1524 Ann\n"
    (usual,), (western,) = (
        parts(f"No ID Latitude {title} Elev Observer{row}".replace("No ID", names))
        for names, title in (("No ID", "Longitude"), ("Code Initials", "Lon(W)"))
    )
    found = [
        (each.format.name, record.code, record.longitude_deg)
        for each in (usual, western)
        for _, record in each.reading.records
    ]
    assert found == [("cospar", "43210", 105.5), ("csv", "43210", -105.5)]


def test_gpredict_counts_longitude_eastwards():
    assert records("[QTH]\nLOCATION=home\nWX=EKCH\nLAT=-32.9\nLON=-105.5\nALT=1524\n") == [HOME | {"name": "home"}]
