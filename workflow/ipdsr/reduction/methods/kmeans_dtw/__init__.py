"""KM-D, k-means with dynamic time warping."""
