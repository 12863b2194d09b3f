"""Build the manual with Sphinx: python docs/tools/build.py [FOLDER]. Any warning is an error."""

import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

TOOLS = Path(__file__).resolve().parent
ROOT = TOOLS.parent.parent


def build(site: Path) -> int:
    """Replace ``site`` if the build succeeds, and return the exit status."""
    if site.exists() and any(site.iterdir()) and not (site / "searchindex.js").exists():
        sys.exit(f"{site} is not a build of the manual, and will not be replaced")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "site")
        options = ["--quiet", "--fail-on-warning", "--conf-dir", TOOLS, "--doctree-dir", scratch]
        if status := build_main([*map(str, options), str(ROOT), str(draft)]):
            return status
        shutil.copy(draft / "README.html", draft / "index.html")
        shutil.rmtree(site, ignore_errors=True)
        shutil.move(draft, site)
    print(f"Wrote {site / 'index.html'}.")
    return 0


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "site"))
