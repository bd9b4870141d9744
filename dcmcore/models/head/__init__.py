"""What a current dipole in the brain gives at the sensors. MNE computes the fields."""
