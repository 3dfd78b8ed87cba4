import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def public_data():
    """The folder of public feeds and ridership, which is not part of the repository."""
    folder = Path(os.environ.get("RERAIL_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public data is absent: set RERAIL_DATA to its folder")
    return folder
