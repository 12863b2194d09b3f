"""Will an anisotropic diffusion solution stay within its bounds, and what does that cost?"""

import os

import lazy_loader

__version__ = "0.1.0"

# A checkout without symbolic links, as on Windows, has the linked folders one folder up.
if not os.path.isdir(os.path.join(__path__[0], "symbolic")):
    __path__.append(os.path.dirname(__path__[0]))

# __init__.pyi lists the public names. Each is imported on first use, to keep commands quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
