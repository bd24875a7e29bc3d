"""What a channel's label and place say: electrodes, left/right pairs and positions."""
