"""Serial and USB ports, behind one interface."""
