"""The figures and tables of Pessoa et al., IEEE Access 8, 2020, from the rural profiles."""
