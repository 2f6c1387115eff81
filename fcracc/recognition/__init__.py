"""Tell whether an objective is still the same: by its code, and by its values."""
