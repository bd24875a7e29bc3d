"""What every measure shares: windows, bands, filters, running a kernel, and the registry."""
