"""Lead, lag and PD design, on the root locus and on the Bode plot."""
