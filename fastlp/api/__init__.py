"""The public functions. Each makes an instance of its arguments, and hands the pipeline a request."""
