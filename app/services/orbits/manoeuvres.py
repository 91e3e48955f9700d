"""Manoeuvres, between the wire and the core."""

import numpy as np

from app.compute.fitting.errors.solution import Burn
from app.compute.fitting.manoeuvres import Manoeuvre
from app.compute.motion.burns import PlannedBurn
from app.compute.motion.manoeuvres import Impulse
from app.schemas import manoeuvres as shown
from app.store.orbits import OrbitRow

_AS_PLANNED = 0.1  # one sigma of a declared delta-v, as a share of its size
_UNKNOWN = 10.0  # m/s: one sigma of a delta-v that is not given


def show_manoeuvre(each: Manoeuvre) -> shown.Manoeuvre:
    return shown.Manoeuvre(
        time=each.time,
        earliest=each.earliest,
        latest=each.latest,
        delta_v_m_s=each.delta_v.tolist(),
        sigma_m_s=each.sigma.tolist(),
        declared=each.declared,
    )


def as_declared(burn: PlannedBurn, impulses: list[Impulse]) -> shown.Manoeuvre:
    """A finite burn is shown once, at the mean time of its impulses, between its ignition and its end."""
    start, delta_v = burn.ignition, np.sum([each.delta_v for each in impulses], axis=0)
    time = start + round(float(np.mean([each.time - start for each in impulses])), 6)
    sigma = np.full(3, _AS_PLANNED * np.linalg.norm(delta_v))
    return show_manoeuvre(Manoeuvre(time, start, start + burn.duration, delta_v, sigma, declared=True))


def known_to(orbit: OrbitRow) -> list[Manoeuvre]:
    """Its own, and those before its arc."""
    stored = [*orbit.report.get("earlier_manoeuvres", ()), *orbit.report.get("manoeuvres", ())]
    return [
        Manoeuvre(
            each.time, each.earliest, each.latest, np.array(each.delta_v_m_s), np.array(each.sigma_m_s), each.declared
        )
        for each in map(shown.Manoeuvre.model_validate, stored)
    ]


def burn_of(declared: shown.DeclaredManoeuvre) -> Burn:
    expected = np.array(declared.delta_v_m_s or [0.0] * 3, dtype=float)
    usual = _UNKNOWN if declared.delta_v_m_s is None else _AS_PLANNED * np.linalg.norm(expected)
    return Burn(
        declared.time,
        np.full(3, usual if declared.sigma_m_s is None else declared.sigma_m_s, dtype=float),
        expected,
        True,
    )


def declared_again(orbit: OrbitRow) -> list[Burn]:
    """For a refit. Sigmas that may rest on the same observations are widened, but not without end."""
    burns = []
    for each in (each for each in known_to(orbit) if each.declared):
        sigma = each.sigma
        if orbit.source == "fit" and int(each.time) < orbit.data_until:
            widened = np.maximum(np.minimum(3 * sigma, _UNKNOWN), _AS_PLANNED * np.linalg.norm(each.delta_v))
            sigma = np.maximum(widened, sigma) * (sigma > 0)
        burns.append(Burn(each.time, sigma, each.delta_v, declared=True))
    return burns
