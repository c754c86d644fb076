"""Builders that restate one problem as another. The checker may use none of them."""
