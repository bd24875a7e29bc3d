"""The cohort, its design, and the tests that every measure gets. It draws nothing."""
