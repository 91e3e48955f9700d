"""The diffusion of 1/a, from the paper's histogram, a posted one, or a catalogue."""

import numpy as np

from app.compute.comets import diffusion
from app.compute.comets.diffusion import Kicks, diffuse
from app.compute.comets.original_orbits import barycentric_inverse_axis
from app.compute.constants import AU
from app.notices import Notice
from app.schemas.comets import Diffused, Diffusion, DiffusionRequest
from app.services.comets.catalogue import members_of
from app.services.errors import ClientError
from app.store.database import Database

_ASSUMPTIONS = [
    "The result depends on the bin widths, which the paper does not give.",
    "Each table of kicks is scaled to sum to a half on either side, and is uniform within its bins.",
    "There is no galactic tide, no change of perihelion and no supply of new comets.",
]


def run(database: Database, request: DiffusionRequest) -> Diffusion:
    edges, counts = np.array(request.edges_per_million_au, dtype=float), np.array(request.initial, dtype=float)
    warnings = []
    if request.initial_from:
        members = members_of(database, request.initial_from)
        originals = [barycentric_inverse_axis(each.orbit, future=False) for each in members if each.orbit]
        counts = 1.0 * np.histogram([1e6 * AU * each for each in originals if each is not None], edges)[0]
        if not counts.any():
            raise ClientError("none of these comets has an original orbit within the edges", "initial_from")
        text = f"{counts.sum():.0f} of the {len(members)} comets have an original orbit within the edges."
        warnings.append(Notice("comets_counted", text))
    stars = Kicks.tabulated(request.stellar_weights, request.stellar_bin_per_million_au)
    planets = Kicks.tabulated(request.planetary_weights, request.planetary_bin_per_million_au)
    oort = Kicks.gaussian(request.oort_sigma_per_million_au or planets.rms)

    both, planets_only, by_oort = (
        diffuse(edges, counts, kicks, request.disruption, request.scale, request.revolutions)
        for kicks in ([stars, planets], [planets], [oort])
    )
    if both.coarse or planets_only.coarse or by_oort.coarse:
        text = "The grid is too coarse for the kicks, so the shares are rough: use fewer bins or revolutions."
        warnings.append(Notice("grid_too_coarse", text))
    return Diffusion(
        edges_per_million_au=edges.tolist(),
        initial=(counts / counts.sum()).tolist(),
        stars_and_planets=_show(both),
        planets_only=_show(planets_only),
        oort=_show(by_oort),
        oort_sigma_per_million_au=oort.rms,
        assumptions=_ASSUMPTIONS,
        warnings=warnings,
    )


def _show(found: diffusion.Diffused) -> Diffused:
    return Diffused(
        histogram=found.histogram.tolist(),
        bound=found.bound,
        above=found.above,
        ejected=found.ejected,
        disrupted=found.disrupted,
    )
