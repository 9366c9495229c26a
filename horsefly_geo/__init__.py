"""Plan deliveries by a truck that carries drones.

The names in ``__all__`` are the public interface. Every submodule is private.
"""
