"""Copying a SQLite store while it is in use."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

STORE_FILE = "almucantar.db"


def back_up(data_dir: Path, target: Path) -> Path:
    """Into a folder that can serve as a data folder, or to a file if the name has a suffix. Raises OSError."""
    source = data_dir / STORE_FILE
    target = target / STORE_FILE if target.is_dir() or not target.suffix else target
    if not source.is_file():
        raise FileNotFoundError(f"there is no store at {source}: set ALMUCANTAR_DATA_DIR")
    if target.exists():
        raise FileExistsError(f"{target} exists already, and is left as it is")
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{target.name}.{os.getpid()}.partial")
    try:
        with closing(sqlite3.connect(source, timeout=60)) as live, closing(sqlite3.connect(partial)) as copy:
            live.backup(copy)  # in one step, so it is one moment's store
            copy.execute("PRAGMA journal_mode = DELETE")
        return partial.rename(target)
    except sqlite3.Error as error:
        raise OSError(f"the copy failed: {error}") from error
    finally:
        partial.unlink(missing_ok=True)
