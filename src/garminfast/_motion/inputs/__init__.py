"""What the motion functions are given: arguments, and a table of any library and with any names."""
