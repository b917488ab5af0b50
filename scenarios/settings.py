"""The keys of a case file, with their defaults and ranges."""

from typing import Any, Literal

from pydantic import Field

from .section import Section
from .series.settings import SeriesSettings

CASE_FORMAT = 1


class GridSettings(Section):
    source: str
    v_min_pu: float = Field(0.90, gt=0, le=1.5)
    v_max_pu: float = Field(1.10, gt=0, le=1.5)
    base_kv: float | None = Field(None, gt=0)
    slack_bus: str | None = Field(None, coerce_numbers_to_str=True)
    slack_pu: float | None = Field(None, ge=0.5, le=1.5)
    generation: Literal["sun", "constant", "off"] | None = None


class ScenarioSettings(Section):
    method: Literal["all", "joint", "product"] = "all"
    count: int | None = Field(None, ge=1)
    hours: tuple[int, int] | None = None


class MemberSettings(Section):
    source: str
    weight_seed: int | None = Field(None, ge=0)
    weight_range: tuple[float, float] = (-10.0, 10.0)
    weight_scale: float = Field(1.0, ge=0)


class PvSettings(Section):
    panel_kw: float = Field(0.2, gt=0)
    efficiency: float = Field(0.95, gt=0, le=1)
    cost_per_w: float = Field(ge=0)
    om_per_kw_year: float = Field(10.0, ge=0)
    interest: float = Field(0.05, ge=0, lt=1)
    years: float = Field(20, ge=1, le=100)
    hosting_kw: float | None = Field(None, ge=0)


class TariffSettings(Section):
    markup: float | None = None
    delivery: float | None = Field(None, ge=0)
    retail: float | None = None
    export: float | None = None
    emission_cost: float = Field(0.0125, ge=0)
    sharing_charge: float = Field(0.0, ge=0)


class MarketSettings(Section):
    rule: str = "stackelberg"
    fee: float = Field(0.05, ge=0, lt=1)
    leader: str = "informed"
    follower: str = "truthful"
    split: Literal["pro_rata", "shapley"] = "pro_rata"
    seed: int = Field(0, ge=0)


class Settings(Section):
    format: Literal[1]
    name: str = ""
    currency: str = "EUR"
    grid: GridSettings | None = None
    series: SeriesSettings
    scenarios: ScenarioSettings = ScenarioSettings()
    members: MemberSettings
    pv: PvSettings
    tariff: TariffSettings
    market: MarketSettings = MarketSettings()
    rules: dict[str, dict[str, Any]] = {}
    """Parameters by rule name, such as `[rules.fixed]` with `price`, `discount` or `rationing`."""
    strategies: dict[str, dict[str, Any]] = {}
    """Parameters by the name of a leader or follower strategy."""
