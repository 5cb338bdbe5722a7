"""python3 -m midspin.plot is the command midspin-plot."""
import sys

from .command import main

sys.exit(main())
