"""The laboratory's calculators and their reports. Importing the list loads no numerical library."""
