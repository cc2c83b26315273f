"""Tables and progress, in a terminal, a notebook or a pipe."""
