"""Run the named benchmarks, or all of them."""

import argparse
import os
import platform
import warnings

from benchmarks import chains, peers, targets

_PARTS = {
    "peers": peers.compare,
    "chains": chains.chained_calls,
    "large": targets.large_problems,
    "start-up": targets.start_up,
    "sweeps": targets.sweeps,
    "worksheets": targets.worksheets,
}

parser = argparse.ArgumentParser("run-benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(_PARTS))
chosen = parser.parse_args().parts or list(_PARTS)
if unknown := set(chosen) - _PARTS.keys():
    parser.error(f"no such part: {', '.join(sorted(unknown))}")
warnings.simplefilter("ignore")  # the peers warn freely
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for part in chosen:
    for line in _PARTS[part]():
        print(line, flush=True)
