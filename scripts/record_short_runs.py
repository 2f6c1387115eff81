"""Record each algorithm's short run anew. New numbers need a new revision first."""

import json
import sys

from fcracc.experiments import short_runs

if __name__ == "__main__":
    now, before = short_runs.make(), short_runs.recorded()
    if stale := [n for n in short_runs.changed(now) if now[n]["identity"] == before[n]["identity"]]:
        sys.exit(f"Raise a revision in fcracc/recognition/revisions.py for: {', '.join(stale)}")
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(run)}" for name, run in now.items())
    short_runs.FILE.write_text(f"{{\n{lines}\n}}\n")
