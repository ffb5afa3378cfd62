"""The examples import each other as scripts in one folder do."""

import sys

from support.helpers import ROOT

sys.path.append(str(ROOT / "examples" / "receivers"))
