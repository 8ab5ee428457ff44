"""The table that says how far each input may be wrong."""

from pydantic import Field

from gis_risk.settings.base import Number, Section, Whole


class Uncertainty(Section):
    """Ranges of risk and rank are computed only when this table is given. Its built-in ranges are illustrations.

    Each range is from 5% to 95%. A factor of 3 means from a third to three times the value, and 1 means no error.
    """

    draws: Whole = Field(1000, ge=20, le=100_000)
    """How many times the run is worked out again."""
    seed: Whole = Field(0, ge=0)
    """The same seed gives the same draws."""
    frequency_shared: Number = Field(3, ge=1, le=1000)
    """The factor by which the failure frequencies of all slopes may be wrong together."""
    frequency_own: Number = Field(3, ge=1, le=1000)
    """The factor by which each slope's may be wrong by itself."""
    volume_shared: Number = Field(1.5, ge=1, le=100)
    """The factor on the volume of all slides. Mobility and slide width follow it."""
    volume_own: Number = Field(2, ge=1, le=100)
    """The factor on the volume of one slope's slides."""
    dem_shared_m: Number = Field(0.5, ge=0, le=100)
    """Metres, either way, on the height H of all slopes."""
    dem_own_m: Number = Field(2, ge=0, le=100)
    """Metres, either way, on one slope's H."""
    traffic_shared: Number = Field(1.2, ge=1, le=10)
    """The factor on the flow of all roads."""
    traffic_own: Number = Field(1.5, ge=1, le=10)
    """The factor on the flow of one road feature."""
    vulnerability_shared: Number = Field(2, ge=1, le=100)
    """The factor on both vulnerabilities of all slopes. No vulnerability passes 1."""
    vulnerability_own: Number = Field(1.5, ge=1, le=100)
    """The factor on both vulnerabilities of one slope."""
