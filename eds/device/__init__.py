"""Features on a microcontroller: the calls of their C twins, the order and memory of those, and the cost."""
