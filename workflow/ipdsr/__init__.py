"""Problem-driven scenario reduction for stochastic optimisation with CVaR."""
