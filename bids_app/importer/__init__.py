"""From a folder of recordings and a spreadsheet to a BIDS dataset."""
