"""The public functions, one file each. They take lenient inputs and put the layers together."""
