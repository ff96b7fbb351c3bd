"""The parts of the training page: its result, the tools that change it, and its address."""
