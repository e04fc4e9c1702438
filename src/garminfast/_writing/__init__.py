"""Tables as files and pictures. Each file format has a module of its own."""
