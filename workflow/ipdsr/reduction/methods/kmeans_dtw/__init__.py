"""KM-D is k-means with dynamic time warping. `method` clusters, and `dtw` computes the distances and means."""
