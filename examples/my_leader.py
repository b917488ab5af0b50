"""Two leaders. Try: pvshare simulate --leader examples/my_leader.py:Haggler"""

from pvshare.sim import Leader


def sell_out(call):
    """The highest price that sells the whole surplus. A function is sent the demand curve."""
    enough = call.curve.bid_per_kwh[call.curve.reach_kw >= call.surplus_kw]
    return max([call.export_per_kwh, *enough])


class Haggler(Leader):
    """Sees no bids. It asks more after selling out, and less after being left with surplus."""

    def __init__(self, stride_per_kwh=0.005):
        self.stride_per_kwh = stride_per_kwh
        self.premium_per_kwh = 0.0

    def price(self, call):
        self.sellable_kw = min(call.surplus_kw, call.total_demand_kw)
        self.premium_per_kwh = max(self.premium_per_kwh, call.export_per_kwh - call.retail_per_kwh)
        return max(call.retail_per_kwh + self.premium_per_kwh, 0.0)

    def learn(self, report):
        sold_out = report.ordered_kw >= self.sellable_kw
        self.premium_per_kwh += self.stride_per_kwh if sold_out else -self.stride_per_kwh
