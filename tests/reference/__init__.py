"""What we test against: the output of R, and the method written again from its page."""
