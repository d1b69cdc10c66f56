"""The loss distribution model of the Advanced Measurement Approach. `oprisk_lib.ama` holds its public names."""
