"""Positive LPs as people write them. Each rule returns a simpler model, and pushes its way back."""
