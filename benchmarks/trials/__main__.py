"""python benchmarks/trials --help"""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parent.parent)
    from trials.command import main

    sys.exit(main())
