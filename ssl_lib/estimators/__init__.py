"""Every method as a scikit-learn classifier.

`__init__.pyi` lists them. Each is imported when it is first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
