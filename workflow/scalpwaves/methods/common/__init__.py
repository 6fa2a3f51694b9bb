"""What methods have in common: the interface they implement, and the pieces that several use."""
