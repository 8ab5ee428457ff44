"""The table that says how often a slope fails, and how large the failures are."""

from pydantic import Field

from gis_risk.settings.base import Number, Section


class Size(Section):
    volume_m3: Number = Field(gt=0, le=1e12)
    share: Number = Field(gt=0)


class Hazard(Section):
    """How often a slope fails."""

    f_failure: Number = Field(1.57286e-3, ge=0, le=1000)
    """Failures a year of one slide's worth of ground. The default is Hong Kong's (Lu et al. 2020, eq. 6)."""
    f_per_face_ha: Number | None = Field(None, ge=0, le=1000)
    """In place of f_failure: failures a year on a hectare of face, which is plan area × mean gradient."""
    sizes: tuple[Size, ...] = Field((), max_length=20)
    """Sizes of failure, as in [{ volume_m3 = 5, share = 0.9 }, ...]. None passes its scar. Empty: scars fail whole."""
