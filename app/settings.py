"""Settings, read from variables that start with ALMUCANTAR_."""

from pathlib import Path

from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ALMUCANTAR_", env_ignore_empty=True, hide_input_in_errors=True)

    data_dir: Path = Path("almucantar-data")
    database_url: str | None = None
    admin_key: SecretStr | None = None
    fit_threads: int = Field(2, ge=1, le=64)
