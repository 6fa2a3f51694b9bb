"""Reading a BIDS dataset as people really store them. Nothing here writes."""
