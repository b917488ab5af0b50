"""A battery and a flexible load. Try:

pvshare simulate village --add-battery-kwh 20 --battery examples/my_devices.py:after_eleven
"""


def after_eleven(state, hour=11):
    """It leaves the morning's surplus to the neighbours, and stores the noon peak."""
    if state.feed_in_kw > 0:
        return state.nearest(state.feed_in_kw) if state.hour >= hour else 0.0
    return state.nearest(-state.withdrawal_kw)


def around_noon(window):
    """A timer: it runs as near to 13:00 as its window allows, whatever the price."""
    return window.cheapest_first(abs(window.hour - 13))
