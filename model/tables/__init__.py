"""The frozen arrays that a network is made of."""
