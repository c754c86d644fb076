"""The factor-revealing LP of Jain, Mahdian and Saberi."""
