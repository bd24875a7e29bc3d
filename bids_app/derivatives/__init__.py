"""The output folder: a record per recording, and the files of the results."""
