"""What energy costs and earns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tariff:
    """Prices per kWh. A flat price here overrides the timeline's series."""

    markup_per_kwh: float = 0.0
    delivery_per_kwh: float = 0.0
    retail_per_kwh: float | None = None
    export_per_kwh: float | None = None
    emission_cost_per_kwh: float = 0.0
    sharing_charge_per_kwh: float = 0.0
    """What a buyer pays the DSO on each shared kWh."""
