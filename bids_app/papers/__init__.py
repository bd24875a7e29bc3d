"""What each paper adds to the two levels and to the reports."""
