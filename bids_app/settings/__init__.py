"""What the user asked for: flags, settings files and presets."""
