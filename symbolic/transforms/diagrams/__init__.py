"""Block diagrams with samplers, written as equations between starred signals."""
