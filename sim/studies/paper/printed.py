"""The figures that Xu et al. print. Money is in dollars, and their kVA are our kW."""

COST_PER_W = 3.05
HOURS = (6, 18)
DAYS_PER_SERIES = 5
PEAK_HOURS = (10, 16)
"""Their reading of Figure 7: the price is low between these, and high before and after."""

TABLE_II_KW = {
    "2": 148.4,
    "3": 129.0,
    "6": 259.0,
    "9": 269.0,
    "11": 63.2,
    "14": 165.6,
    "20": 151.8,
    "24": 218.6,
    "28": 240.0,
    "30": 255.4,
}
TABLE_III = {
    True: {"capacity_kw": 1900.0, "investment": 4.3e6, "revenue_per_day": 110.27},
    False: {"capacity_kw": 640.0, "investment": 1.45e6, "revenue_per_day": 32.45},
}
"""With sharing, and without."""
TABLE_IV_MILP_S = {1: 2.91, 8: 120.57, 27: 3961.12}
TABLE_IV_SEARCH_S = {1: 4.38, 8: 20.05, 27: 67.66, 64: 160.38, 125: 313.25}
TABLE_V_KW = {
    "5": 298.67,
    "14": 97.37,
    "19": 663.21,
    "26": 394.31,
    "35": 87.65,
    "38": 222.52,
    "43": 67.30,
    "47": 96.56,
    "51": 139.54,
    "55": 1300.40,
    "63": 279.10,
    "75": 64.01,
    "77": 386.75,
    "84": 241.06,
    "86": 634.42,
    "93": 444.33,
    "103": 305.76,
    "112": 70.35,
    "119": 15.68,
    "120": 191.07,
}
