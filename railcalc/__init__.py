"""Railway fatigue and reliability: the maths of five papers, and the ledger that checks them.

The public names are listed in ``__init__.pyi``. Each is imported on first use, which keeps the
command line quick to start.
"""

import lazy_loader

__version__ = "1.0.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
