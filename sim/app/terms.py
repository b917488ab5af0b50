"""What each setting means, and each of the built-in choices."""

SETTINGS = {
    "pv_kw": "The peak power of all the coalition's solar (PV) panels together.",
    "battery_kwh": "The storage that the owners of the panels add to any that they have.",
    "fee_percent": "The share of each local sale that the trading platform keeps.",
    "spread": (
        "How far the neighbours' willingness to pay (WTP) lies from the retail price. "
        "At 0 nobody cares where the power comes from."
    ),
    "v_max_pu": (
        "The highest voltage that the distribution system operator (DSO) allows. "
        "1.05 per unit (p.u.) is 5% above the nominal voltage."
    ),
}
CHOICES = {
    "rule": {
        "none": "Nothing is shared, and all the surplus is exported.",
        "stackelberg": "The coalition leads: it posts one price, which buyers take or leave.",
        "fixed": "The price is agreed beforehand.",
        "mid_market": "The price comes from the midpoint of the retail and export prices.",
        "supply_demand_ratio": "The price falls from retail to export as the surplus grows.",
        "bill_sharing": "The surplus is free, and is spread over all who order.",
        "uniform_auction": "The highest bids win, and all winners pay the same price.",
        "pay_as_bid": "The highest bids win, and each winner pays its own bid.",
        "vcg": (
            "The Vickrey–Clarke–Groves auction: the highest bids win, and each winner pays the "
            "bids that it pushes out."
        ),
    },
    "leader": {
        "informed": "The leader sees every bid, and picks the price that earns most.",
        "probing": "The leader sees no bids, and searches for the stairs by the orders it gets.",
        "bandit": "The leader sees no bids. It tries prices, and repeats those that have paid.",
    },
    "follower": {
        "truthful": "Each buyer bids its true willingness to pay (WTP).",
        "strategic": "Each buyer learns how far to bid below its willingness to pay (WTP).",
    },
    "battery": {
        "self_consumption": "Storage takes any surplus, and keeps it for its owners' own use.",
        "community": "Storage follows the schedule that costs the whole community least.",
        "leader": "The coalition charges and discharges so as to earn most for itself.",
    },
    "flex": {
        "at_once": "A load that could wait, such as a car's charger, runs as soon as it can.",
        "price_led": "A load that can wait runs when its owner expects power to be cheapest.",
        "community": "A load that can wait runs when that costs the whole community least.",
    },
}
