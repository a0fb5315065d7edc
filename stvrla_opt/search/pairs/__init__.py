"""The methods that rule out the other pairs of winners in a 2-seat election."""
