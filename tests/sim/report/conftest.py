from browser_support import browser  # noqa: F401
from result_support import results, saved  # noqa: F401
