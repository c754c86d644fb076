"""k-center and max-cover, where a site is either near enough or not."""
