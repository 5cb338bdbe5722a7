"""python3 -m midspin.mx3"""
import sys

from .command import main

sys.exit(main())
