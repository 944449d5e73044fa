"""PyPSA networks with scenarios. `recognising` works without PyPSA; the other modules need it."""
