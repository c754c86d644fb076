"""Online algorithms (Azar, Bhaskar, Fleischer and Panigrahi, 2013), and the guarded greedy rules."""
