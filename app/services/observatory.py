"""The one place that builds the parts of a running service."""

from app.compute.warm_up import warm_up
from app.services.catalogue import Catalogue
from app.services.demo import seed
from app.services.jobs import FitQueue
from app.services.passes import PassFinder
from app.settings import Settings
from app.store.database import Database


class Observatory:
    def __init__(self, settings: Settings, demo: bool = False) -> None:
        """Open and migrate the store, and make the core ready. Raises StoreError."""
        self.settings = settings
        self.database = Database(settings)
        self.database.migrate()
        warm_up()
        if demo:
            seed(self.database)
        self.catalogue = Catalogue()
        self.passes = PassFinder(self.database, self.catalogue)
        self.fits = FitQueue(self.database, settings)

    def start(self) -> None:
        self.fits.start()

    def close(self) -> None:
        self.fits.stop()
        self.database.engine.dispose()
