"""Other people's files, which the repository may not hold. `PVSHARE_SAMPLES` names their folder."""

import os
from pathlib import Path

import pytest

_NAMED = os.environ.get("PVSHARE_SAMPLES")
SAMPLES = Path(_NAMED or "no samples").absolute()
if _NAMED and not SAMPLES.is_dir():
    raise FileNotFoundError(f"PVSHARE_SAMPLES names no folder: {SAMPLES}. Mend or unset it")

needs_samples = pytest.mark.skipif(not _NAMED, reason="PVSHARE_SAMPLES names no folder of samples")
