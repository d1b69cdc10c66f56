"""This is the loss distribution model of the AMA. `oprisk_lib.ama` holds its public names."""
