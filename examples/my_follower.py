"""Two followers. Try: pvshare simulate --follower examples/my_follower.py:Stubborn"""

from pvshare.sim import Follower


def cautious(wtp_per_kwh, demand_kw, margin_per_kwh=0.02):
    """Bids a little under its willingness to pay, and refuses any price above its bid."""
    return wtp_per_kwh - margin_per_kwh


class Stubborn(Follower):
    """Bids less each time it is served, and gives way each time it is not."""

    def __init__(self, stride_per_kwh=0.002):
        self.stride_per_kwh = stride_per_kwh
        self.margin_per_kwh = 0.0

    def bid(self, wtp_per_kwh, demand_kw):
        return wtp_per_kwh - self.margin_per_kwh

    def learn(self, receipt, wtp_per_kwh, demand_kw):
        change = self.stride_per_kwh if receipt.quantity_kw > 0 else -self.stride_per_kwh
        self.margin_per_kwh = max(self.margin_per_kwh + change, 0.0)
