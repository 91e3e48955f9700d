"""Long lists skip validation. What they write must be what their models would."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from app.formats.records import ObservationRecord
from app.schemas.common import Page
from app.schemas.objects import TrackedObject
from app.schemas.observations import Observation
from app.schemas.orbits import Orbit, Residual
from app.settings import Settings
from app.store.observations import ObservationRow

LISTS = {
    "observations": Observation,
    "observations?withdrawn=true": Observation,
    "objects": TrackedObject,
    "orbits": Orbit,
    "fits/1/residuals": Residual,  # stored
    "fits/2/residuals": Residual,  # computed
}


@pytest.mark.filterwarnings("error::UserWarning")  # pydantic warns when it writes a value of the wrong type
def test_the_fast_path_agrees_with_the_models(tmp_path, started):
    with closing(sqlite3.connect(tmp_path / "almucantar.db")) as connection:
        connection.executescript((Path(__file__).parents[1] / "stores" / "0004.sql").read_text())
    with started(Settings(data_dir=tmp_path, database_url=None, admin_key=None)) as client:
        for path, model in LISTS.items():
            answer = client.get(f"/v1/{path}")
            checked = Page[model].model_validate_json(answer.text, strict=True)
            written = checked.model_dump_json(exclude_unset=model is Observation)
            assert checked.items and json.dumps(json.loads(written)) == json.dumps(answer.json()), path


def test_a_stored_observation_has_every_field_of_a_record():
    assert ObservationRecord.model_fields.keys() - set(ObservationRow._fields) == {"station"}
