"""fcracc-plus, our own extension of the method. `README.md` in this folder says where to start."""
