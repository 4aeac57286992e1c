"""sg_controller: inputs and an output, around a loop that steps a controller."""
