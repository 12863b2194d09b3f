"""Will an anisotropic diffusion solution stay within its bounds, and what does that cost?"""

import lazy_loader

# __init__.pyi lists the public names. Each is imported on first use, to keep commands quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
