"""Digital PID laws, and the structures in which a controller is programmed."""
