"""The numbers by which equations of state are compared."""

from typing import Any

from nsinfer.eos.load import Eos
from nsinfer.eos.model import NuclearModel, Saturation, saturation_of
from nsinfer.structure.stars import StarFamily


def structure_notes(family: StarFamily) -> list[str]:
    """What a user should know about how these stars were built."""
    eos, notes = family.eos, list(family.eos.notes)
    n_top = family.heaviest().n_centre_fm3
    if family.limited_by != "stability":
        notes.append(f"the maximum mass is set by {family.limited_by}, at {n_top:.3f} fm^-3")
    if eos.tabulated and eos.n_acausal_fm3 is not None and eos.n_acausal_fm3 < n_top:
        notes.append(f"the table is acausal above {eos.n_acausal_fm3:.3f} fm^-3 and is used as given")
    if not eos.cannot_cool:
        notes += [f"direct Urca closes again at {n:.3f} fm^-3" for n in eos.urca_windows_fm3[0][:, 1] if n < n_top]
    return notes


def eos_properties(model: Eos, L_MeV: float | None = None) -> dict[str, Any]:
    """Saturation values, Urca thresholds and stellar properties; None where undefined."""
    eos = model.table(L_MeV)
    family = StarFamily(eos)
    found: dict[str, Any] = {"model": model.name, "family": model.family, **dict.fromkeys(Saturation._fields)}
    if isinstance(model, NuclearModel):
        found |= saturation_of(model.functional(L_MeV), model.name)._asdict()
    for index, lepton in enumerate(("e", "mu")):
        windows, star = eos.urca_windows_fm3[index], family.urca_threshold(index)
        found[f"n_urca_{lepton}_fm3"] = float(windows[0, 0]) if windows.size and not eos.cannot_cool else None
        found[f"M_urca_{lepton}_Msun"] = star and star.mass_Msun
    heaviest = family.heaviest()
    canonical = family.by_mass(1.4) if family.min_mass_Msun <= 1.4 <= family.max_mass_Msun else None
    return found | {
        "Mmax_Msun": family.max_mass_Msun,
        "R14_km": canonical and canonical.radius_km,
        "Lambda14": canonical and canonical.tidal_deformability,
        "R_at_Mmax_km": heaviest.radius_km,
        "n_centre_at_Mmax_fm3": heaviest.n_centre_fm3,
        "n_acausal_fm3": eos.n_acausal_fm3,
        "n_core_start_fm3": eos.n_core_start_fm3,
        "notes": structure_notes(family) + ([f"cannot cool: {eos.cannot_cool}"] if eos.cannot_cool else []),
    }
