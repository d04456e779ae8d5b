"""Public benchmark files, which are not ours to bundle: TSPLIB, MovingAI and Crazyswarm."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("ETSP_DATA") or Path(__file__).resolve().parents[3] / "shared" / "data")
public = pytest.mark.skipif(not DATA.is_dir(), reason="set ETSP_DATA to a folder of public files")
