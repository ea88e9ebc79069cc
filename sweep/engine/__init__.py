"""The driver's loop, and the executors that it drives."""
