"""Where the default configuration and the sample are: inside an installed package, or beside `src` in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent.parent
BASE_CONFIGURATION = ROOT / "conf" / "base"
SAMPLE = ROOT / "data" / "01_raw"
