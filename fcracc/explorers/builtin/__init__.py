"""The explorers that come with the package, and the controls that choose their runs."""
