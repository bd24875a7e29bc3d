"""The participant level: the loop, the workers, and one recording's task."""
