"""Build the site into build/site. A warning fails the build, and leaves the last site as it is."""

import argparse

from website.build import SITE, build
from website.explorer import FULL, SMALL

parser = argparse.ArgumentParser(prog="python -m website", description=__doc__)
parser.add_argument("--small", action="store_true", help="give the explorer only a few runs")
build(SITE, SMALL if parser.parse_args().small else FULL)
megabytes = sum(path.stat().st_size for path in SITE.rglob("*") if path.is_file()) / 1e6
print(f"Open {SITE / 'index.html'}, or copy its folder ({megabytes:.0f} MB) to a static host.")
