#: The installed version.
__version__ = "0.1.0"
