"""The study of Xu et al., rerun on our data."""

from .study import reproduce

__all__ = ["reproduce"]
