"""AR-f0, and the features of a contour's modulation that tell playing techniques apart."""
