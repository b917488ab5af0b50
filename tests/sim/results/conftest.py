from result_support import results, saved  # noqa: F401
