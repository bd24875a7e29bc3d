"""The BIDS app. Its interface is the command line; the modules in here are not public."""
