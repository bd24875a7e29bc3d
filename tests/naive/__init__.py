"""The slow, obvious twin of each kernel, written straight from the definitions."""
