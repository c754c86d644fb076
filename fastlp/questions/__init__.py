"""What is being asked: an instance with everything that defines the optimum, and the shape of an answer."""
